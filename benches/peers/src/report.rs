//! The results, as Markdown tables.

use crate::engines::{Contest, ENGINES};
use crate::race::Race;

pub fn title(contest: Contest) -> &'static str {
    match contest {
        Contest::Full => "Edges and bending on",
        Contest::Preset => "Squishbox in its hollow rubber",
        Contest::Open => "Any settings",
    }
}

/// To two significant digits, or as a whole number.
pub fn figure(number: f64) -> String {
    format!("{number:.*}", (1.0 - number.log10().floor()).max(0.0) as usize)
}

/// `races` are of one contest and one thread count.
pub fn print_times(races: &[Race]) {
    let Some(first) = races.first() else { return };
    println!(
        "\n{}, threads: {}. In ms a frame, and times that of Squishbox.\n",
        title(first.entries.contest),
        first.threads
    );
    println!("| Work | {} |\n|{}", ENGINES.map(|engine| engine.name()).join(" | "), " --- |".repeat(ENGINES.len() + 1));
    for race in races {
        let cell = |engine: usize| {
            let Some(lap) = &race.laps[engine] else { return "nothing passes".into() };
            let ratio = race.ratio(engine).filter(|_| engine > 0).map(|ratio| format!(" ({}×)", figure(ratio)));
            let caveat = if lap.quality.passes() { "" } else { ", fails the gate" };
            format!("{}{}{caveat}", figure(lap.ms_per_frame), ratio.unwrap_or_default())
        };
        println!("| {} | {} |", race.entries.work, (0..ENGINES.len()).map(cell).collect::<Vec<_>>().join(" | "));
    }
    let mean = |engine: usize| {
        let logarithms: Vec<_> = races.iter().filter_map(|race| race.ratio(engine)).map(f64::ln).collect();
        let over = if logarithms.len() < races.len() { format!(" (of {})", logarithms.len()) } else { String::new() };
        match logarithms.len() {
            0 => "-".into(),
            count => format!("{}×{over}", figure((logarithms.iter().sum::<f64>() / count as f64).exp())),
        }
    };
    println!("| Geometric mean | | {} |", (1..ENGINES.len()).map(mean).collect::<Vec<_>>().join(" | "));
}

pub fn print_settings(races: &[Race]) {
    println!("\n| Work | Engine | Volume | Shape error | Settings |\n|{}", " --- |".repeat(5));
    for race in races {
        for ((engine, lap), setting) in ENGINES.iter().zip(&race.laps).zip(&race.entries.settings) {
            let Some((lap, setting)) = lap.as_ref().zip(setting.as_ref()) else { continue };
            let (volume, error) = (100.0 * lap.quality.volume, lap.quality.shape_error);
            println!("| {} | {} | {volume:.1}% | {error:.4} | {setting} |", race.entries.work, engine.name());
        }
    }
}
