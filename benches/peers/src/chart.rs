//! Error against time as an SVG, on logarithmic axes, with a panel for each job.

use anyhow::Result;

use crate::engines::{Engine, PEERS};
use crate::race::{Lap, Race};
use crate::record;

/// For each [`Engine`].
const COLORS: [&str; 5] = ["#d1495b", "#00798c", "#c98a00", "#6b6f76", "#6a4cc2"];
/// In pixels: a panel with its labels, and the plot inside it.
const PANEL: [f64; 2] = [325.0, 270.0];
const PLOT: [f64; 2] = [255.0, 195.0];
const CORNER: [f64; 2] = [52.0, 32.0];
const COLUMNS: usize = 3;
/// The range of the error over what is allowed. What lies beyond is drawn at the edge.
const ERRORS: [f64; 2] = [0.05, 30.0];

/// The ms of a frame, and the error.
type Point = (f64, f64);

fn text(x: f64, y: f64, style: &str, words: &str) -> String {
    format!("<text x='{x:.0}' y='{y:.0}' {style}>{words}</text>\n")
}

/// `races` are on one thread.
pub fn svg(races: &[Race]) -> Result<String> {
    let mut panels = races.iter().map(panel).collect::<Result<Vec<_>>>()?;
    panels.push(legend());
    let (width, height) = (PANEL[0] * COLUMNS as f64, PANEL[1] * panels.len().div_ceil(COLUMNS) as f64);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' font-family='sans-serif' font-size='12'>\n\
         <rect width='100%' height='100%' fill='white'/>\n"
    );
    for (index, panel) in panels.iter().enumerate() {
        let (x, y) = (PANEL[0] * (index % COLUMNS) as f64 + CORNER[0], PANEL[1] * (index / COLUMNS) as f64 + CORNER[1]);
        svg += &format!("<g transform='translate({x} {y})'>\n{panel}</g>\n");
    }
    Ok(svg + "</svg>\n")
}

/// Each engine's finished trials, from the quickest. They were timed in the search, so they are scaled by how its chosen
/// setting's time has changed since.
fn clouds(race: &Race) -> Result<Vec<(Engine, Vec<Point>)>> {
    let mut clouds = Vec::new();
    for lap in race.laps[1..].chunk_by(|a, b| a.entry.engine == b.entry.engine).map(|laps| &laps[0]) {
        let mut records = record::load(race.kind, lap.entry.engine)?;
        records.retain(|record| record.is_complete(race.kind));
        let chosen = records.iter().find(|record| record.setting == lap.entry.setting);
        let scale = chosen.map_or(1.0, |record| lap.ms_per_frame / record.ms_per_frame);
        let mut points: Vec<Point> =
            records.iter().map(|own| (scale * own.ms_per_frame, own.verdict.error.into())).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        clouds.push((lap.entry.engine, points));
    }
    Ok(clouds)
}

fn panel(race: &Race) -> Result<String> {
    let ([width, height], clouds) = (PLOT, clouds(race)?);
    let times = clouds.iter().flat_map(|(_, points)| points).map(|point| point.0);
    let powers = times.chain(race.laps.iter().map(|lap| lap.ms_per_frame)).map(f64::log10);
    let (first, last) = (powers.clone().fold(f64::MAX, f64::min).floor(), powers.fold(f64::MIN, f64::max).ceil());
    let x_of = |ms: f64| width * (ms.log10() - first) / (last - first);
    let y_of =
        |error: f64| height * (ERRORS[1] / error.clamp(ERRORS[0], ERRORS[1])).ln() / (ERRORS[1] / ERRORS[0]).ln();

    let (gate, grey) = (y_of(1.0), "fill='#555'");
    let mut svg = text(0.0, -10.0, "font-weight='bold' font-size='14'", race.kind.name());
    svg += &format!("<rect y='{gate:.0}' width='{width}' height='{:.0}' fill='#eef7ee'/>\n", height - gate);
    for ms in (first as i32..=last as i32).map(|power| 10f64.powi(power)) {
        svg += &format!("<path d='M{:.0} 0V{height}' stroke='#ddd'/>\n", x_of(ms));
        svg += &text(x_of(ms), height + 15.0, &format!("text-anchor='middle' {grey}"), &ms.to_string());
    }
    for error in [0.1, 1.0, 10.0] {
        let stroke = if error == 1.0 { "stroke='#2e7d32' stroke-dasharray='5 3'" } else { "stroke='#ddd'" };
        svg += &format!("<path d='M0 {:.0}H{width}' {stroke}/>\n", y_of(error));
        svg += &text(-5.0, y_of(error) + 4.0, &format!("text-anchor='end' {grey}"), &error.to_string());
    }
    svg += &text(0.5 * width, height + 31.0, &format!("text-anchor='middle' {grey}"), "ms a frame");
    svg += &text(
        -0.5 * height,
        -32.0,
        &format!("text-anchor='middle' transform='rotate(-90)' {grey}"),
        "error over allowed",
    );

    for (engine, points) in &clouds {
        let (mut dots, mut front, mut least) = (String::new(), String::new(), f64::MAX);
        for &(ms, error) in points {
            let (x, y) = (x_of(ms), y_of(error));
            dots += &format!("M{x:.0} {y:.0}h.1");
            if error < least {
                front += &if front.is_empty() { format!("M{x:.0} {y:.0}") } else { format!("H{x:.0}V{y:.0}") };
                least = error;
            }
        }
        let stroke = format!("fill='none' stroke='{}'", COLORS[*engine as usize]);
        svg += &format!("<path d='{dots}' {stroke} stroke-width='3.5' stroke-linecap='round' opacity='.35'/>\n");
        svg += &format!("<path d='{front}' {stroke} stroke-width='1.5'/>\n");
    }
    let place = |lap: &Lap| (x_of(lap.ms_per_frame), y_of(lap.verdict.error.into()));
    for lap in race.laps[1..].iter().rev() {
        let can_be_lucky = race.kind.can_pass_by_luck() && lap.entry.engine != Engine::Squishbox;
        svg += &dot(lap.entry.engine, place(lap), can_be_lucky && lap.verdict.passes() && !lap.entry.is_confirmed);
    }
    Ok(svg + &diamond(place(&race.laps[0])))
}

/// For Squishbox with automatic settings.
fn diamond((x, y): (f64, f64)) -> String {
    format!(
        "<path d='M{x:.0} {y:.0}m0-9 9 9-9 9-9-9z' fill='{}' stroke='white'/>\n",
        COLORS[Engine::Squishbox as usize]
    )
}

fn dot(engine: Engine, (x, y): (f64, f64), is_hollow: bool) -> String {
    let color = COLORS[engine as usize];
    match is_hollow {
        true => format!("<circle cx='{x:.0}' cy='{y:.0}' r='4.5' fill='white' stroke='{color}' stroke-width='2'/>\n"),
        false => format!("<circle cx='{x:.0}' cy='{y:.0}' r='5.5' fill='{color}' stroke='white'/>\n"),
    }
}

fn legend() -> String {
    let mut svg = diamond((0.0, -14.0)) + &text(16.0, -10.0, "font-size='13'", "Squishbox with automatic settings");
    let mut y = 8.0;
    for engine in [Engine::Squishbox].into_iter().chain(PEERS) {
        let detail = if engine == Engine::Squishbox { "with a search".into() } else { engine.version() };
        svg += &dot(engine, (0.0, y), false);
        svg += &text(16.0, y + 4.0, "font-size='13'", &format!("{} {detail}", engine.name()));
        y += 22.0;
    }
    for line in [
        "One thread. Lower and further left is better,",
        "and the green band passes. Small dots are",
        "settings tried, lines the best for their time,",
        "and large dots the settings chosen. A hollow",
        "one fails with twice the substeps.",
    ] {
        y += 17.0;
        svg += &text(-8.0, y, "fill='#555'", line);
    }
    svg
}
