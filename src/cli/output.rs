//! Results go to standard output; remarks and progress go to standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::progress::{Progress, Report};

/// A build that is quicker than this shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
/// How often a build's bar is drawn.
const REFRESH: Duration = Duration::from_millis(100);

/// A reader that has gone away, as `head` does, is no failure.
pub(super) fn print(text: &str) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to standard output: {error}"), "check where it is redirected")
                .of_kind(ErrorKind::Io))
        }
        _ => Ok(()),
    }
}

pub(super) fn remark(kind: &str, text: &str) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(std::io::stderr(), "{kind}: {text}");
}

pub(super) fn warn(warnings: &[String]) {
    for warning in warnings {
        remark("warning", warning);
    }
}

/// Shown only on a terminal, and cleared when dropped.
pub(super) fn progress(label: &str, total: u64) -> ProgressBar {
    let style = style("{msg} {bar:30} {percent}% {eta}");
    ProgressBar::new(total).with_style(style).with_message(label.to_owned()).with_finish(ProgressFinish::AndClear)
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

/// Runs `build`. If it is slow, a terminal shows what it reports, on a line that is cleared before this returns.
pub(super) fn building<T>(build: impl FnOnce(Progress) -> T) -> T {
    let progress = &Progress::watched();
    thread::scope(|scope| {
        // Dropping the sender, on a panic too, ends the thread.
        let (_running, ended) = mpsc::channel();
        if io::stderr().is_terminal() {
            // If the thread cannot start, the build goes on unseen.
            let _ = thread::Builder::new().spawn_scoped(scope, move || show_build(progress, &ended));
        }
        build(progress.clone())
    })
}

fn show_build(build: &Progress, ended: &Receiver<()>) {
    const TICKS: f64 = 1000.0;
    let outlasts = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
    if !outlasts(PATIENCE) {
        return;
    }
    let bar = progress("", TICKS as u64).with_elapsed(PATIENCE);
    while outlasts(REFRESH) {
        match build.current() {
            Some(Report { task, done }) => {
                bar.set_style(style("{msg} {bar:30} {percent}% {elapsed}"));
                bar.set_message(task);
                bar.set_position((done * TICKS) as u64);
            }
            None => {
                bar.set_style(style("building {elapsed}"));
                bar.tick();
            }
        }
    }
}

/// Runs `work`, and returns how long it took.
pub(super) fn timed(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

/// Lines up rows of cells in columns.
pub(super) fn table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<_> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells: Vec<_> = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
        cells.join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
