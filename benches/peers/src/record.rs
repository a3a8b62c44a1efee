//! What searches have tried, kept in `searches/` as a table for each job and engine.

use std::fmt;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use crate::engines::Engine;
use crate::job::Kind;
use crate::judge::Verdict;
use crate::setting::Setting;

const HEADING: &str = "setting\tms a frame\terror over allowed\tframes run\tseconds spent\tresult";

#[derive(Clone)]
pub struct Record {
    pub setting: Setting,
    /// Processor time on one thread.
    pub ms_per_frame: f64,
    /// For a run that was stopped early, as far as it had got.
    pub verdict: Verdict,
    pub frames: usize,
    /// With setting up and judging.
    pub seconds: f64,
}

impl Record {
    pub fn parse(line: &str) -> Result<Self> {
        let [setting, ms, error, frames, seconds, summary] = line.split('\t').collect::<Vec<_>>()[..] else {
            bail!("`{line}` does not have six columns");
        };
        Ok(Self {
            setting: Setting::parse(setting),
            ms_per_frame: ms.parse()?,
            verdict: Verdict { error: error.parse()?, summary: summary.into() },
            frames: frames.parse()?,
            seconds: seconds.parse()?,
        })
    }

    pub fn is_complete(&self, kind: Kind) -> bool {
        self.frames == kind.frames() && self.verdict.error.is_finite()
    }
}

impl fmt::Display for Record {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { setting, ms_per_frame, verdict: Verdict { error, summary }, frames, seconds } = self;
        write!(formatter, "{setting}\t{ms_per_frame:.4}\t{error:.4}\t{frames}\t{seconds:.2}\t{summary}")
    }
}

fn file(kind: Kind, engine: Engine) -> PathBuf {
    crate::folder().join(format!("searches/{}-{}.tsv", kind.name(), engine.name().to_lowercase()))
}

/// Empty if there has been no search.
pub fn load(kind: Kind, engine: Engine) -> Result<Vec<Record>> {
    let file = file(kind, engine);
    let text = if file.exists() { std::fs::read_to_string(&file)? } else { String::new() };
    text.lines().skip(1).map(Record::parse).collect::<Result<_>>().with_context(|| file.display().to_string())
}

pub fn save(kind: Kind, engine: Engine, records: &[Record]) -> Result<()> {
    let (file, mut sorted) = (file(kind, engine), records.to_vec());
    sorted.sort_by(|a, b| b.verdict.passes().cmp(&a.verdict.passes()).then(a.ms_per_frame.total_cmp(&b.ms_per_frame)));
    let rows: String = sorted.iter().map(|record| format!("{record}\n")).collect();
    std::fs::create_dir_all(file.with_file_name(""))?;
    std::fs::write(&file, format!("{HEADING}\n{rows}")).with_context(|| format!("cannot write {}", file.display()))
}

fn cheapest<'a>(records: impl Iterator<Item = &'a Record>) -> Option<&'a Record> {
    records.min_by(|a, b| a.ms_per_frame.total_cmp(&b.ms_per_frame))
}

pub fn fastest_pass(records: &[Record]) -> Option<&Record> {
    cheapest(records.iter().filter(|record| record.verdict.passes()))
}

/// The fastest that passes and still does with twice the substeps. One that does not owes its answer to an error in
/// time that cancels an error in space, as when a solver that has not converged softens a mesh that is too stiff.
pub fn fastest_confirmed(records: &[Record]) -> Option<&Record> {
    let passing = records.iter().filter(|record| record.verdict.passes());
    let is_confirmed = |record: &&Record| {
        let finer = record.setting.with_twice_the_substeps();
        passing.clone().any(|other| other.setting == finer)
    };
    cheapest(passing.clone().filter(is_confirmed))
}

/// The fastest that passes. Otherwise the fastest of those that come within a twentieth of the least error, among
/// those that ran furthest.
pub fn choose(records: &[Record]) -> Option<&Record> {
    fastest_pass(records).or_else(|| {
        let measured = records.iter().filter(|record| record.verdict.error.is_finite());
        let furthest = measured.clone().map(|record| record.frames).max()?;
        let finalists = measured.filter(|record| record.frames == furthest);
        let least = finalists.clone().map(|record| record.verdict.error).fold(f32::MAX, f32::min);
        cheapest(finalists.filter(|record| record.verdict.error <= 1.05 * least))
    })
}
