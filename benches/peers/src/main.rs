//! Times Squishbox beside Jolt, Rapier and Bullet. `docs/performance.md` gives the method and the results.

mod chart;
mod engines;
mod gate;
mod race;
mod report;
mod search;
mod setting;
mod trial;
mod work;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Parser;

use crate::engines::{Contest, ENGINES};
use crate::race::{Entries, Race};
use crate::work::Work;

/// Searches each engine's settings for the cheapest that keep a dropped body's shape, and times those side by side.
#[derive(Parser)]
struct Options {
    /// Keenan Crane's cow, as a further job on its own 2,930 vertices
    #[arg(long, value_name = "spot.obj")]
    spot: Option<PathBuf>,
    /// Keep what the search finds in this file, and take the peers' settings from it if it is there
    #[arg(long, value_name = "FILE.json")]
    settings: Option<PathBuf>,
    /// The numbers of threads to time with
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "1,2")]
    threads: Vec<usize>,
    /// Draw the times on one thread
    #[arg(long, value_name = "FILE.svg")]
    chart: Option<PathBuf>,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let spot = options.spot.as_deref().map(Work::spot).transpose()?;
    let works: Vec<_> = [Work::ball()?, Work::bunny()?].into_iter().chain(spot).chain([Work::balls()?]).collect();
    let found = with_threads(1, || find_entries(&works, &options))?;

    let mut panels = Vec::new();
    for contest in [Contest::Full, Contest::Preset, Contest::Open] {
        for &threads in &options.threads {
            let race = |work: &Work| {
                let entries = found.iter().find(|entries| (&*entries.work, entries.contest) == (work.name, contest));
                Race::run(work, entries.context("the settings are incomplete; delete their file")?)
            };
            let races = with_threads(threads, || works.iter().map(race).collect::<Result<Vec<_>>>())?;
            report::print_times(&races);
            if threads == 1 {
                report::print_settings(&races);
                panels.push(races);
            }
        }
    }
    if let Some(path) = &options.chart {
        let chart = chart::svg(&panels.iter().map(Vec::as_slice).collect::<Vec<_>>());
        std::fs::write(path, chart).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

fn with_threads<T: Send>(threads: usize, job: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(job)
}

fn find_entries(works: &[Work], options: &Options) -> Result<Vec<Entries>> {
    let saved: Vec<Entries> = match options.settings.as_ref().filter(|path| path.exists()) {
        Some(path) => serde_json::from_slice(&std::fs::read(path)?).with_context(|| path.display().to_string())?,
        None => Vec::new(),
    };
    let mut found: Vec<Entries> = Vec::new();
    for work in works {
        let alone =
            works.iter().find(|other| other.places.len() < work.places.len() && other.positions == work.positions);
        let mut all = [Contest::Full, Contest::Open].map(|contest| Entries {
            work: work.name.into(),
            contest,
            settings: Vec::new(),
        });
        for (index, engine) in ENGINES.into_iter().enumerate() {
            // The full contest's winner is the one to beat in the open contest.
            let mut best = None;
            for entries in &mut all {
                let among = |list: &[Entries], name: &str| {
                    let same = list.iter().find(|other| (&*other.work, other.contest) == (name, entries.contest));
                    same?.settings.get(index).cloned()
                };
                // Squishbox is what changes between runs, and is quick to search. Copies that do not touch take the
                // setting of one alone, unless rounding fails any of them.
                let of_one = || among(&found, alone?.name)?.filter(|setting| search::passes(engine, work, setting));
                let setting = match among(&saved, work.name).filter(|_| index > 0).flatten().or_else(of_one) {
                    Some(known) => Some(known),
                    None => {
                        eprintln!("searching the settings of {} for the {}", engine.name(), work.name);
                        best = search::cheapest(engine, work, engine.families(entries.contest), best)?;
                        best.clone().map(|best| best.setting)
                    }
                };
                entries.settings.push(setting);
            }
        }
        let mut preset = Entries { contest: Contest::Preset, ..all[0].clone() };
        preset.settings[0] =
            search::cheapest(ENGINES[0], work, ENGINES[0].families(Contest::Preset), None)?.map(|best| best.setting);
        found.extend(all.into_iter().chain([preset]));
    }
    if let Some(path) = &options.settings {
        std::fs::write(path, serde_json::to_string_pretty(&found)?).with_context(|| path.display().to_string())?;
    }
    Ok(found)
}
