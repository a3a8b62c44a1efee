//! A trial within a budget. A search runs each in a process of its own, since a bad setting can hang an engine.

use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::Result;

use crate::engines::Engine;
use crate::job::{Job, Kind};
use crate::judge::Verdict;
use crate::record::Record;
use crate::setting::Setting;
use crate::trial::{Clock, Trial, cpu_time};

/// A trial within a budget is stopped once its error is sure to be this many times what is allowed.
const HOPELESS: f32 = 4.0;
pub const TOO_SLOW: &str = "too slow";

/// `budget` is for the engine's steps, in seconds of processor time.
pub fn here(job: &Job, engine: Engine, setting: &Setting, budget: Option<f64>) -> Record {
    let start = cpu_time();
    let record = |ms_per_frame, verdict, frames| Record {
        setting: setting.clone(),
        ms_per_frame,
        verdict,
        frames,
        seconds: (cpu_time() - start).as_secs_f64(),
    };
    let mut trial = match Trial::new(job, engine, setting, Clock::Cpu) {
        Ok(trial) => trial,
        Err(error) => {
            let reason = format!("refused: {error:#}").split_whitespace().collect::<Vec<_>>().join(" ");
            return record(0.0, Verdict::void(reason), 0);
        }
    };
    while !trial.is_over() {
        // Frames get dearer as bodies meet, so the mean so far is a low estimate of the whole.
        let foreseen = 1e-3 * trial.ms_per_frame() * job.kind.frames() as f64;
        if budget.is_some_and(|budget| foreseen > budget && trial.spent.as_secs_f64() > 0.1 * budget) {
            return record(trial.ms_per_frame(), Verdict::void(TOO_SLOW), trial.frames);
        }
        if budget.is_some() && trial.judge.least_error() > HOPELESS {
            let verdict = Verdict { error: trial.judge.least_error(), summary: "stopped as hopeless".into() };
            return record(trial.ms_per_frame(), verdict, trial.frames);
        }
        trial.step();
    }
    record(trial.ms_per_frame(), trial.verdict(), trial.frames)
}

pub fn in_child(kind: Kind, engine: Engine, setting: &Setting, budget: f64) -> Result<Record> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["try", kind.name(), &engine.name().to_lowercase(), &setting.to_string()]);
    command.arg(format!("--budget={budget}"));
    // Setting up and judging come on top of the budget.
    let seconds = (1.2 * budget) as libc::rlim_t + 10;
    let limit = libc::rlimit { rlim_cur: seconds, rlim_max: seconds };
    // SAFETY: `setrlimit` is a bare system call, which may run between a fork and an exec.
    unsafe {
        command.pre_exec(move || match libc::setrlimit(libc::RLIMIT_CPU, &limit) {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        })
    };
    let before = seconds_of_children();
    let output = command.output()?;
    let record = match String::from_utf8_lossy(&output.stdout).lines().last() {
        Some(line) if output.status.success() => Record::parse(line)?,
        _ => {
            let verdict = Verdict::void(format!("crashed or hung ({})", output.status));
            Record { setting: setting.clone(), ms_per_frame: 0.0, verdict, frames: 0, seconds: 0.0 }
        }
    };
    Ok(Record { seconds: seconds_of_children() - before, ..record })
}

fn seconds_of_children() -> f64 {
    // SAFETY: the record is plain numbers, and the call writes only to it.
    let usage = unsafe {
        let mut usage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime].iter().map(|time| time.tv_sec as f64 + 1e-6 * time.tv_usec as f64).sum()
}
