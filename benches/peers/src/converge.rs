//! The runs behind the answers that no theory gives: finer and finer, in Squishbox and in independent engines.

use anyhow::Result;

use crate::engines::Engine;
use crate::job::{Job, Kind};
use crate::setting::Setting;
use crate::{probe, report};

const RUNS: &[(Kind, Engine, &str)] = &[(Kind::Bunny, Engine::Squishbox, "")];

pub fn print(kinds: &[Kind]) -> Result<()> {
    report::print_heading(&["Job", "Engine", "Setting", "Result"]);
    for &(kind, engine, setting) in RUNS.iter().filter(|run| kinds.contains(&run.0)) {
        let summary = probe::here(&Job::open(kind)?, engine, &Setting::parse(setting), None).verdict.summary;
        let setting = if setting.is_empty() { "automatic".into() } else { format!("`{setting}`") };
        println!("| {} | {} | {setting} | {summary} |", kind.name(), engine.name());
    }
    Ok(())
}
