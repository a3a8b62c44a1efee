//! The results, as Markdown tables.

use crate::engines::PEERS;
use crate::race::{Lap, Race};

/// To three significant digits.
pub fn figure(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize)
}

pub fn print_heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

fn mark(lap: &Lap) -> &'static str {
    match (lap.verdict.passes(), lap.entry.is_confirmed) {
        (false, _) => "**fails**",
        (true, false) => "passes",
        (true, true) => "passes, confirmed",
    }
}

/// Each engine's time, answer and setting.
pub fn print_details(races: &[Race]) {
    print_heading(&["Job", "Engine", "ms a frame", "Gate", "Result", "Setting"]);
    for race in races {
        for (index, lap) in race.laps.iter().enumerate() {
            let (job, setting) = if index == 0 {
                (race.kind.name(), "automatic".into())
            } else {
                ("", format!("`{}`", lap.entry.setting))
            };
            let (engine, time) = (lap.entry.engine.name(), figure(lap.ms_per_frame));
            println!("| {job} | {engine} | {time} | {} | {} | {setting} |", mark(lap), lap.verdict.summary);
        }
    }
}

/// Squishbox against the best peer on each job, beside the target.
pub fn print_targets(races: &[Race]) {
    print_heading(&["Job", "Threads", "Squishbox, ms", "Best peer", "Its ms", "Lead", "Target", "Met"]);
    for race in races {
        let (ours, Some(rival)) = (&race.laps[0], race.rival()) else { continue };
        let lead = race.lead_over(rival);
        let met = match (ours.verdict.passes(), lead) {
            (false, _) => "no: it fails",
            (true, lead) if lead < 1.0 => "no, and slower",
            (true, lead) if lead < race.kind.target() => "no, but faster",
            _ => "yes",
        };
        println!(
            "| {} | {} | {} | {}{} | {} | **{}** | {} | {met} |",
            race.kind.name(),
            race.threads,
            figure(ours.ms_per_frame),
            rival.entry.engine.name(),
            if rival.verdict.passes() { "" } else { " (closest; none passes)" },
            figure(rival.ms_per_frame),
            figure(lead),
            race.kind.target(),
        );
    }
}

/// Squishbox against the best peer whose pass is not luck, on the jobs where it could be.
pub fn print_confirmed(races: &[Race]) {
    print_heading(&["Job", "Threads", "Best peer", "Its ms", "Lead"]);
    for race in races.iter().filter(|race| race.kind.can_pass_by_luck()) {
        let cells = race.confirmed_rival().map_or("none | |".into(), |rival| {
            format!(
                "{} | {} | **{}**",
                rival.entry.engine.name(),
                figure(rival.ms_per_frame),
                figure(race.lead_over(rival))
            )
        });
        println!("| {} | {} | {cells} |", race.kind.name(), race.threads);
    }
}

/// Squishbox against the best peer, when both have had a search.
pub fn print_searched(races: &[Race]) {
    print_heading(&["Job", "Threads", "Squishbox, ms", "Lead over the best peer", "Over the best confirmed one"]);
    for race in races {
        let Some(ours) = race.searched().filter(|lap| lap.verdict.passes()) else { continue };
        let lead =
            |peer: Option<&Lap>| peer.map_or(String::new(), |peer| figure(peer.ms_per_frame / ours.ms_per_frame));
        let (job, time) = (race.kind.name(), figure(ours.ms_per_frame));
        println!(
            "| {job} | {} | {time} | **{}** | {} |",
            race.threads,
            lead(race.rival()),
            lead(race.confirmed_rival())
        );
    }
}

/// Squishbox against each peer, over the jobs that both pass.
pub fn print_means(races: &[Race]) {
    print_heading(&["Peer", "Jobs that both pass", "Squishbox's lead, geometric mean"]);
    for peer in PEERS {
        let lead = |race: &Race| {
            let lap = race.laps.iter().find(|lap| lap.entry.engine == peer)?;
            (lap.verdict.passes() && race.laps[0].verdict.passes())
                .then(|| (race.kind.name(), race.lead_over(lap).ln()))
        };
        let (jobs, logs): (Vec<_>, Vec<_>) = races.iter().filter_map(lead).unzip();
        let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
        let (jobs, mean) =
            if jobs.is_empty() { ("none".into(), String::new()) } else { (jobs.join(", "), figure(mean)) };
        println!("| {} {} | {jobs} | {mean} |", peer.name(), peer.version());
    }
}
