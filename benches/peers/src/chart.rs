//! The results as an SVG: a panel for each contest, with a dot for each engine on a logarithmic scale of time.

use crate::engines::ENGINES;
use crate::race::Race;
use crate::report::{figure, title};

const COLORS: [&str; 4] = ["#d1495b", "#00798c", "#c98a00", "#6b6f76"];
/// In pixels.
const WIDTH: f64 = 760.0;
const MARGIN: f64 = 90.0;
const ROW: f64 = 44.0;

/// `panels` each hold the races of one contest.
pub fn svg(panels: &[&[Race]]) -> String {
    let times =
        panels.iter().copied().flatten().flat_map(|race| race.laps.iter().flatten()).map(|lap| lap.ms_per_frame);
    let (least, most) = (times.clone().fold(f64::MAX, f64::min), times.fold(0.0, f64::max));
    let (first, last) = (least.log10().floor(), most.log10().ceil());
    let x_of = |ms: f64| MARGIN + (WIDTH - MARGIN - 30.0) * (ms.log10() - first) / (last - first);
    let text = |x: f64, y: f64, style: &str, words: &str| format!("<text x='{x:.0}' y='{y:.0}' {style}>{words}</text>");

    let (mut parts, mut y) = (Vec::new(), 24.0);
    for ((engine, color), place) in ENGINES.iter().zip(COLORS).zip(0..) {
        let style = format!("fill='{color}' font-weight='bold'");
        parts.push(text(MARGIN + 110.0 * f64::from(place), y, &style, &format!("● {}", engine.name())));
    }
    for races in panels.iter().filter(|races| !races.is_empty()) {
        y += 34.0;
        let heading =
            format!("{}: ms a frame on one thread, and times that of Squishbox", title(races[0].entries.contest));
        parts.push(text(10.0, y, "font-weight='bold'", &heading));
        let (top, bottom) = (y + 10.0, y + 10.0 + ROW * races.len() as f64);
        for ms in (first as i32..=last as i32).map(|power| 10f64.powi(power)) {
            parts.push(format!("<path d='M{:.0} {top}V{bottom}' stroke='#e3e3e3'/>", x_of(ms)));
            parts.push(text(x_of(ms), bottom + 16.0, "text-anchor='middle' fill='#666'", &ms.to_string()));
        }
        for (race, row) in races.iter().zip(0..) {
            let middle = top + ROW * (f64::from(row) + 0.5);
            parts.push(text(10.0, middle + 4.0, "", &race.entries.work));
            let mut dots: Vec<_> =
                race.laps.iter().enumerate().filter_map(|(i, lap)| Some((i, lap.as_ref()?))).collect();
            dots.sort_by(|a, b| a.1.ms_per_frame.total_cmp(&b.1.ms_per_frame));
            // Labels go above and below in turn, clear of their neighbours.
            for ((engine, lap), offset) in dots.into_iter().zip([-9.0, 17.0, -9.0, 17.0]) {
                let (x, color) = (x_of(lap.ms_per_frame), COLORS[engine]);
                parts.push(format!("<circle cx='{x:.0}' cy='{middle}' r='5' fill='{color}'/>"));
                let style = format!("text-anchor='middle' font-size='11' fill='{color}'");
                let ratio = race.ratio(engine).filter(|_| engine > 0);
                parts.extend(ratio.map(|ratio| text(x, middle + offset, &style, &format!("{}×", figure(ratio)))));
            }
        }
        y = bottom + 16.0;
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{}' font-family='sans-serif' font-size='13'>\n\
         <rect width='100%' height='100%' fill='white'/>\n{}\n</svg>\n",
        y + 12.0,
        parts.join("\n")
    )
}
