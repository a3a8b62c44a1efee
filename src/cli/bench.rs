//! `squishbox bench`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::baseline::{self, Baseline};
use super::options::{BackendName, Options, seconds};
use super::{compare, output};
use crate::base::error::{Error, Result};
use crate::base::param::rounded;
use crate::scene::BUILT_IN;
use crate::scene::PhaseTimes;
use crate::{BackendKind, Scene, Simd, Terrain, World};

/// The scalar path is slow, so it is compared over no more than this many steps.
const COMPARED_STEPS: u64 = 60;
const SECONDS: f64 = 4.0;

#[derive(Args)]
pub(super) struct Bench {
    /// Scenes to time [default: all built-in ones; with `--backend all`, from 1,000 to 1,000,000 particles]
    scenes: Vec<PathBuf>,
    /// Simulated time in each run [default: 4; less with `--backend all`]
    #[arg(long, value_name = "S", value_parser = seconds)]
    seconds: Option<f64>,
    /// Fixed steps in each run, instead of a time
    #[arg(long, value_name = "N", conflicts_with = "seconds", value_parser = clap::value_parser!(u64).range(1..))]
    steps: Option<u64>,
    /// Runs of each scene; the median is reported
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u64).range(1..=1000))]
    runs: u64,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
    /// Set the times and states beside those in a saved `--json` result
    #[arg(long, value_name = "FILE.json")]
    compare: Option<PathBuf>,
}

/// Each column's heading, and its field in the JSON.
const COLUMNS: [(&str, &str); 12] = [
    ("scene", "scene"),
    ("particles", "particles"),
    ("cells", "cells"),
    ("substeps", "substeps"),
    ("ms/step", "ms_per_step"),
    ("± %", "spread_percent"),
    ("× real time", "real_time_factor"),
    ("ns/edge", "ns_per_edge"),
    ("ns/cell", "ns_per_cell"),
    ("× scalar", "simd_speedup"),
    ("MB", "memory_mb"),
    ("state hash", "state_hash"),
];

impl Bench {
    pub fn execute(&self, options: &Options) -> Result<()> {
        let is_comparing = options.backend == BackendName::All;
        if is_comparing && self.compare.is_some() {
            return Err(Error::new("`--compare` needs one backend", "give `--backend cpu` or `--backend gpu`"));
        }
        let saved = self.compare.as_deref().map(Baseline::read).transpose()?;
        let mut empty = options.world(&Scene::default())?;
        let (simd, threads) = (empty.simd_name(), rayon::current_num_threads());
        if is_comparing {
            empty.set_backend(BackendKind::Gpu)?;
        }
        let (backend, device) =
            (if is_comparing { "all" } else { empty.backend().name() }, empty.simulation().backend().device_use());

        let measure = |(name, mut scene): (String, Scene)| {
            scene.world.sleep = false;
            match is_comparing {
                true => compare::measure(
                    &name,
                    &scene,
                    self.steps.or(self.seconds.map(|seconds| steps_in(seconds, &scene))),
                    options,
                ),
                false => self.measure(name, &scene, options),
            }
        };
        let mut results = self.scenes(options)?.into_iter().map(measure).collect::<Result<Vec<_>>>()?;
        if let Some(saved) = &saved {
            saved.warn_if_unlike((backend, simd, threads));
            for result in &mut results {
                saved.annotate(result);
            }
        }
        if self.json {
            let adapter = device.map(|device| json!({ "name": device.adapter, "software": device.is_software }));
            let all = json!({
                "format": 1, "backend": backend, "adapter": adapter, "simd": simd, "threads": threads, "scenes": results
            });
            return output::print(&format!("{all:#}"));
        }
        let mut text = match is_comparing {
            true => table(&compare::COLUMNS, &results),
            false => {
                let columns = [&COLUMNS[..], if saved.is_some() { &baseline::COLUMNS } else { &[] }].concat();
                format!("{}\n\n{}\n", table(&columns, &results), phase_table(&results))
            }
        };
        text += &format!("\nbackend {backend}, simd {simd}, threads {threads}, sleep off");
        if !is_comparing {
            text += &format!(", median of {}", self.runs);
        }
        if let Some(device) = device {
            let caveat = " (software: it runs on the CPU, and says nothing of a graphics card's speed)";
            text += &format!("\nadapter {}{}", device.adapter, if device.is_software { caveat } else { "" });
        }
        output::print(&text)
    }

    /// All are opened first: a typo should not wait for the scenes before it.
    fn scenes(&self, options: &Options) -> Result<Vec<(String, Scene)>> {
        if self.scenes.is_empty() && options.backend == BackendName::All {
            return compare::ladder()?
                .into_iter()
                .map(|(name, scene)| Ok((name, options.with_overrides(scene)?)))
                .collect();
        }
        let built_in: Vec<PathBuf> = BUILT_IN.iter().map(|scene| scene.name.into()).collect();
        let sources = if self.scenes.is_empty() { &built_in } else { &self.scenes };
        sources.iter().map(|source| Ok((source.display().to_string(), options.scene(source)?))).collect()
    }

    fn measure(&self, name: String, scene: &Scene, options: &Options) -> Result<Value> {
        let steps = self.steps.unwrap_or(steps_in(self.seconds.unwrap_or(SECONDS), scene));
        let bar = output::progress(&name, steps.saturating_mul(self.runs));
        let time_step = |world: &mut World| output::timed(|| world.step_without_readback()).as_secs_f64();

        let mut world = options.world(scene)?;
        let (mut runs, mut memory) = (Vec::new(), None);
        for run in 0..self.runs {
            if run > 0 {
                drop(world);
                world = bar.suspend(|| options.world(scene))?;
            }
            let wall: f64 = (0..steps).map(|_| time_step(&mut world)).inspect(|_| bar.inc(1)).sum();
            runs.push((wall, world.phase_times()));
            world.download();
            if world.backend() != options.backend() {
                output::warn(world.warnings());
                return Err(Error::new(format!("`{name}` did not stay on the GPU"), "time it with `--backend cpu`"));
            }
            memory = memory.max(memory_stats::memory_stats().map(|usage| usage.physical_mem));
        }
        bar.finish_and_clear();
        output::warn(world.warnings());
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let ((wall, phases), range) = (runs[runs.len() / 2], runs[runs.len() - 1].0 - runs[0].0);
        let phases = phases.by_name().map(|(name, time)| (name.into(), json!(1e3 * time.as_secs_f64() / steps as f64)));

        let mut speedup = None;
        if options.simd != Simd::Off && options.backend() == BackendKind::Cpu && world.bodies().len() > 0 {
            let (mut wide, mut scalar) = (options.world(scene)?, scene.build()?);
            scalar.set_simd(Simd::Off);
            // In turns, so that a busy machine slows both alike.
            let turns = (0..steps.min(COMPARED_STEPS)).map(|_| [time_step(&mut scalar), time_step(&mut wide)]);
            let [slow, fast] = turns.fold([0.0; 2], |sum, turn| [sum[0] + turn[0], sum[1] + turn[1]]);
            speedup = Some(slow / fast);
        }
        let nanoseconds_each = |evaluations: u64| (evaluations > 0).then(|| 1e9 * wall / evaluations as f64);
        Ok(json!({
            "scene": name,
            "bodies": world.bodies().len(),
            "particles": world.bodies().map(|body| body.particles()).sum::<usize>(),
            "cells": world.bodies().map(|body| body.cells()).sum::<usize>(),
            "substeps": world.bodies().map(|body| body.substeps()).max(),
            "steps": steps,
            "wall_seconds": wall,
            "ms_per_step": 1e3 * wall / steps as f64,
            "spread_percent": (self.runs > 1).then_some(50.0 * range / wall),
            "phase_ms_per_step": serde_json::Map::from_iter(phases),
            "real_time_factor": world.time() / wall,
            "ns_per_edge": nanoseconds_each(world.simulation().edge_evaluations),
            "ns_per_cell": nanoseconds_each(world.simulation().cell_evaluations),
            "terrain_vertices": world.terrain().map(Terrain::vertex_count),
            "simd_speedup": speedup,
            "memory_mb": memory.map(|bytes| bytes as f64 / 1e6),
            "state_hash": format!("{:016x}", world.state_hash()),
        }))
    }
}

fn steps_in(seconds: f64, scene: &Scene) -> u64 {
    ((seconds * f64::from(scene.world.rate)).round() as u64).max(1)
}

fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Bool(is_so) => if *is_so { "yes" } else { "no" }.into(),
        Value::Number(count) if count.is_u64() => count.to_string(),
        _ => value.as_f64().map_or("-".into(), |number| rounded(number).to_string()),
    }
}

fn phase_table(results: &[Value]) -> String {
    let names = PhaseTimes::default().by_name().map(|phase| phase.0);
    let row = |result: &Value| {
        let times = names.map(|name| format!("{:.3}", result["phase_ms_per_step"][name].as_f64().unwrap_or_default()));
        [cell(&result["scene"])].into_iter().chain(times).collect()
    };
    let headings = ["ms/step in"].into_iter().chain(names).map(String::from).collect();
    output::table([headings].into_iter().chain(results.iter().map(row)))
}

fn table(columns: &[(&str, &str)], results: &[Value]) -> String {
    let rows = results.iter().map(|result| columns.iter().map(|column| cell(&result[column.1])).collect());
    output::table([columns.iter().map(|column| column.0.into()).collect()].into_iter().chain(rows))
}
