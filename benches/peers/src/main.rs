//! Squishbox beside Rapier, Jolt, Bullet and MuJoCo, at equal accuracy. `docs/comparison.md` gives the method.

mod chart;
mod converge;
mod engines;
mod job;
mod judge;
mod mesh;
mod probe;
mod race;
mod record;
mod report;
mod search;
mod setting;
mod trial;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::engines::Engine;
use crate::job::{Job, Kind};
use crate::race::Race;
use crate::setting::Setting;
use crate::trial::Clock;

/// Judges and times Squishbox, with automatic settings, beside each peer's fastest setting that passes.
#[derive(Parser)]
#[command(name = "benches/peers/run", bin_name = "benches/peers/run")]
struct Options {
    /// [default: all]
    #[arg(long, global = true, value_delimiter = ',')]
    jobs: Vec<Kind>,
    /// [default: all]
    #[arg(long, global = true, value_delimiter = ',')]
    engines: Vec<Engine>,
    #[command(flatten)]
    timing: Timing,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Args)]
struct Timing {
    /// The numbers of threads to time with
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "1,2")]
    threads: Vec<usize>,
    /// Count processor time on one thread, for a busy machine
    #[arg(long, conflicts_with = "threads")]
    cpu_time: bool,
    /// Draw error against time, for the first number of threads
    #[arg(long, value_name = "FILE.svg")]
    chart: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Search the engines' settings again, and rewrite `searches/`
    Search {
        /// Keep the trials that are there, and go on from them
        #[arg(long)]
        resume: bool,
        /// Multiplies the processor time that each search may take
        #[arg(long, default_value_t = 1.0)]
        effort: f64,
    },
    /// Judge one setting on one thread, and print it as a row of `searches/`
    Try {
        job: Kind,
        engine: Engine,
        /// Such as "resolution=2 substeps=8"; for Squishbox, keys of a body
        #[arg(default_value = "")]
        setting: String,
        /// Stop if it will take more processor time than this, or is far from passing
        #[arg(long, value_name = "SECONDS")]
        budget: Option<f64>,
    },
    /// Repeat the fine runs that the bunny is judged against
    Converge,
}

/// This crate's.
fn folder() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn main() -> Result<()> {
    let Options { jobs, engines, timing, command } = Options::parse();
    let jobs = if jobs.is_empty() { Kind::value_variants() } else { &jobs };
    let engines = if engines.is_empty() { Engine::value_variants() } else { &engines };
    match command {
        None => compare(jobs, engines, &timing),
        Some(Command::Search { resume, effort }) => {
            for &kind in jobs {
                for &engine in engines {
                    search::search(
                        kind,
                        engine,
                        if resume { record::load(kind, engine)? } else { Vec::new() },
                        effort,
                    )?;
                }
            }
            Ok(())
        }
        Some(Command::Try { job, engine, setting, budget }) => with_threads(1, || {
            println!("{}", probe::here(&Job::open(job)?, engine, &Setting::parse(&setting), budget));
            Ok(())
        }),
        Some(Command::Converge) => converge::print(),
    }
}

fn with_threads<T: Send>(threads: usize, action: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(action)
}

fn compare(jobs: &[Kind], engines: &[Engine], timing: &Timing) -> Result<()> {
    let (clock, thread_counts) =
        if timing.cpu_time { (Clock::Cpu, &[1][..]) } else { (Clock::Wall, &timing.threads[..]) };
    let mut races = Vec::new();
    for (pass, &threads) in thread_counts.iter().enumerate() {
        for &kind in jobs {
            let entries = race::entries(kind, engines, pass == 0)?;
            eprintln!("timing the {} with {threads} thread(s)", kind.name());
            races.push(with_threads(threads, || Race::run(&Job::open(kind)?, &entries, clock))?);
        }
    }
    report::print_targets(&races);
    println!("\nAgainst settings that still pass with twice the substeps:");
    report::print_confirmed(&races);
    println!("\nWith a search over Squishbox's settings too:");
    report::print_searched(&races);
    for same_threads in races.chunks(jobs.len()) {
        println!("\nWith {} thread(s):", same_threads[0].threads);
        report::print_details(same_threads);
        report::print_means(same_threads);
    }
    if let Some(path) = &timing.chart {
        let chart = chart::svg(&races[..jobs.len()])?;
        std::fs::write(path, chart).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
