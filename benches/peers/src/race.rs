//! Timing the engines side by side.

use std::time::{Duration, Instant};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::engines::{Contest, ENGINES};
use crate::gate::Quality;
use crate::setting::Setting;
use crate::trial::Trial;
use crate::work::Work;

/// Engines take turns of this many frames, so that a busy machine slows all alike.
const TURN: usize = 20;
/// The job is run again until this much time has gone by, and the median is kept.
const ENOUGH: Duration = Duration::from_secs(3);

/// What the search found for a job.
#[derive(Clone, Serialize, Deserialize)]
pub struct Entries {
    pub work: String,
    pub contest: Contest,
    /// For each of the [`ENGINES`]; `None` if nothing passes.
    pub settings: Vec<Option<Setting>>,
}

pub struct Lap {
    pub ms_per_frame: f64,
    pub quality: Quality,
}

pub struct Race {
    pub entries: Entries,
    pub threads: usize,
    /// For each engine.
    pub laps: Vec<Option<Lap>>,
}

impl Race {
    pub fn run(work: &Work, entries: &Entries) -> Result<Self> {
        let (start, mut rounds) = (Instant::now(), Vec::new());
        while start.elapsed() < ENOUGH {
            let begun = ENGINES.iter().zip(&entries.settings).map(|(&engine, setting)| {
                setting.as_ref().map(|setting| Trial::new(engine, work, setting)).transpose()
            });
            let mut trials = begun.collect::<Result<Vec<_>>>()?;
            while !trials.iter().flatten().all(Trial::is_over) {
                trials.iter_mut().flatten().for_each(|trial| trial.advance(TURN));
            }
            let lap = |trial: Trial<'_>| Lap { ms_per_frame: trial.ms_per_frame(), quality: trial.quality };
            rounds.push(trials.into_iter().map(|trial| trial.map(lap)).collect::<Vec<_>>());
        }
        let median = |engine: usize| {
            let mut laps: Vec<_> = rounds.iter_mut().filter_map(|round| round[engine].take()).collect();
            laps.sort_by(|a, b| a.ms_per_frame.total_cmp(&b.ms_per_frame));
            let middle = laps.len() / 2;
            laps.into_iter().nth(middle)
        };
        let laps = (0..ENGINES.len()).map(median).collect();
        Ok(Self { entries: entries.clone(), threads: rayon::current_num_threads(), laps })
    }

    /// An engine's time over that of Squishbox.
    pub fn ratio(&self, engine: usize) -> Option<f64> {
        Some(self.laps[engine].as_ref()?.ms_per_frame / self.laps[0].as_ref()?.ms_per_frame)
    }
}
