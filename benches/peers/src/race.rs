//! Judging and timing the engines side by side.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::engines::Engine;
use crate::job::{Job, Kind};
use crate::judge::Verdict;
use crate::record;
use crate::setting::Setting;
use crate::trial::{Clock, Trial};

/// Engines take turns of this many frames, so that a busy machine slows all alike.
const TURN: usize = 30;
/// An engine runs the job again until it has had this much time, and its median is kept.
const ENOUGH: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Entry {
    pub engine: Engine,
    pub setting: Setting,
    /// Whether the search saw it pass with twice the substeps too.
    pub is_confirmed: bool,
    /// Fewer than the job has if the search gave up on it. It could go on to hang.
    pub frames: usize,
}

pub struct Lap {
    pub entry: Entry,
    pub ms_per_frame: f64,
    pub verdict: Verdict,
}

pub struct Race {
    pub kind: Kind,
    pub threads: usize,
    /// Squishbox with automatic settings is first. An engine's fastest setting is followed by its fastest confirmed one, if that is another.
    pub laps: Vec<Lap>,
}

/// Squishbox as it comes, and what the searches chose for each of the `engines`. Those that fail are often the slowest, so they can
/// be left out where some other passes.
pub fn entries(kind: Kind, engines: &[Engine], with_failures: bool) -> Result<Vec<Entry>> {
    let mut chosen = Vec::new();
    for &engine in engines {
        let records = record::load(kind, engine)?;
        let Some(fastest) = record::choose(&records) else {
            eprintln!("{} has no result on the {}; see `searches/`", engine.name(), kind.name());
            continue;
        };
        let confirmed = record::fastest_confirmed(&records).filter(|_| kind.can_pass_by_luck());
        for record in [fastest].into_iter().chain(confirmed.filter(|own| own.setting != fastest.setting)) {
            let is_confirmed = confirmed.is_some_and(|own| own.setting == record.setting);
            chosen.push((
                Entry { engine, setting: record.setting.clone(), is_confirmed, frames: record.frames },
                record.verdict.passes(),
            ));
        }
    }
    if !with_failures && chosen.iter().any(|&(_, passes)| passes) {
        chosen.retain(|&(_, passes)| passes);
    }
    let ours =
        Entry { engine: Engine::Squishbox, setting: Setting::default(), is_confirmed: false, frames: kind.frames() };
    Ok([ours].into_iter().chain(chosen.into_iter().map(|(entry, _)| entry)).collect())
}

struct Runner {
    lap: Lap,
    times: Vec<f64>,
    spent: Duration,
}

impl Race {
    pub fn run(job: &Job, entries: &[Entry], clock: Clock) -> Result<Self> {
        let runner = |entry| {
            let lap = Lap { entry, ms_per_frame: 0.0, verdict: Verdict::void("") };
            Runner { lap, times: Vec::new(), spent: Duration::ZERO }
        };
        let mut runners: Vec<_> = entries.iter().cloned().map(runner).collect();
        while runners.iter().any(|runner| runner.spent < ENOUGH) {
            round(job, runners.iter_mut().filter(|runner| runner.spent < ENOUGH), clock)?;
        }
        let lap = |Runner { lap, mut times, .. }| {
            times.sort_by(f64::total_cmp);
            Lap { ms_per_frame: times[(times.len() - 1) / 2], ..lap }
        };
        Ok(Self { kind: job.kind, threads: rayon::current_num_threads(), laps: runners.into_iter().map(lap).collect() })
    }

    fn peers(&self) -> impl Iterator<Item = &Lap> {
        self.laps.iter().filter(|lap| lap.entry.engine != Engine::Squishbox)
    }

    /// Squishbox with the setting that a search has chosen.
    pub fn searched(&self) -> Option<&Lap> {
        self.laps[1..].iter().find(|lap| lap.entry.engine == Engine::Squishbox)
    }

    /// The fastest peer that passes, or the most accurate if none does.
    pub fn rival(&self) -> Option<&Lap> {
        let passing = self.peers().filter(|lap| lap.verdict.passes());
        let fastest = passing.min_by(|a, b| a.ms_per_frame.total_cmp(&b.ms_per_frame));
        fastest.or_else(|| self.peers().min_by(|a, b| a.verdict.error.total_cmp(&b.verdict.error)))
    }

    /// The fastest peer that passes with twice the substeps too.
    pub fn confirmed_rival(&self) -> Option<&Lap> {
        let confirmed = self.peers().filter(|lap| lap.entry.is_confirmed && lap.verdict.passes());
        confirmed.min_by(|a, b| a.ms_per_frame.total_cmp(&b.ms_per_frame))
    }

    /// How many times as fast as that peer Squishbox is.
    pub fn lead_over(&self, peer: &Lap) -> f64 {
        peer.ms_per_frame / self.laps[0].ms_per_frame
    }
}

/// Each runs the job once, and is judged if it has not been.
fn round<'a>(job: &Job, runners: impl Iterator<Item = &'a mut Runner>, clock: Clock) -> Result<()> {
    let mut running = Vec::new();
    for runner in runners {
        let (start, Entry { engine, setting, .. }) = (Instant::now(), &runner.lap.entry);
        let mut trial =
            Trial::new(job, *engine, setting, clock).with_context(|| format!("{} {setting}", engine.name()))?;
        (trial.is_judged, trial.length) = (runner.times.is_empty(), runner.lap.entry.frames);
        // Setting up counts a little, or a run of a millisecond would be set up a thousand times.
        runner.spent += start.elapsed() / 4;
        running.push((runner, trial));
    }
    while running.iter().any(|(_, trial)| !trial.is_over()) {
        for (_, trial) in &mut running {
            let until = trial.frames + TURN;
            while trial.frames < until && !trial.is_over() {
                trial.step();
            }
        }
    }
    for (runner, trial) in running {
        if trial.is_judged {
            runner.lap.verdict = trial.verdict();
        }
        runner.times.push(trial.ms_per_frame());
        runner.spent += trial.spent;
    }
    Ok(())
}
