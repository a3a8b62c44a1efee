//! The runs behind the bunny's answer, which no theory gives: finer and finer in Squishbox, and fine in the peers.

use anyhow::Result;

use crate::engines::Engine;
use crate::job::{Job, Kind};
use crate::setting::Setting;
use crate::{probe, report};

const RUNS: &[(Engine, &str)] = &[
    (Engine::Squishbox, ""),
    (Engine::Squishbox, "cells=1000 cage=2500"),
    (Engine::Squishbox, "cells=4000 cage=6000"),
    (Engine::Squishbox, "cells=12000 cage=14000"),
    (Engine::Rapier, "solver=fem model=corotational damping=0 cg=50 passes=3 radius=0.005 resolution=400 substeps=12"),
    (
        Engine::Rapier,
        "solver=constraints model=corotational damping=0.1 passes=0 radius=0.005 resolution=1600 substeps=48",
    ),
    (Engine::Mujoco, "dof=full model=neo-hookean integrator=discrete solver=cg resolution=1600 substeps=8"),
    (Engine::Jolt, "resolution=2500 substeps=128"),
];

pub fn print() -> Result<()> {
    report::print_heading(&["Engine", "Setting", "Result"]);
    for &(engine, setting) in RUNS {
        let summary = probe::here(&Job::open(Kind::Bunny)?, engine, &Setting::parse(setting), None).verdict.summary;
        let setting = if setting.is_empty() { "automatic".into() } else { format!("`{setting}`") };
        println!("| {} | {setting} | {summary} |", engine.name());
    }
    Ok(())
}
