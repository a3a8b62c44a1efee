//! How far a slow build has got. The builder writes, and whoever shows it reads from another thread at its own pace,
//! so reporting takes no clock and never waits for a display.

use std::fmt::Display;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

/// A handle through which work names its tasks and says how much of each is done. The default reports to nobody.
///
/// A handle from [`Self::task`] stands for a whole task, and one from [`Self::part`] or [`Self::next`] for a stretch of
/// it. Each counts its own work from 0 to 1, so a function need not know what it is a part of.
#[derive(Clone, Default)]
pub struct Progress {
    board: Option<Arc<Board>>,
    span: Option<Span>,
}

/// What the handles of one [`Progress::watched`] share.
#[derive(Default)]
struct Board {
    /// In the order in which they began.
    tasks: Mutex<Vec<Weak<Task>>>,
    #[cfg(test)]
    history: Mutex<Vec<Report>>,
}

struct Task {
    name: String,
    /// The bits of an `f64` from 0 to 1, which are ordered as the numbers are.
    done: AtomicU64,
}

/// The stretch of a task that a handle stands for, in shares of the whole task.
#[derive(Clone)]
struct Span {
    task: Arc<Task>,
    start: f64,
    end: f64,
}

/// A task at one moment.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub task: String,
    /// From 0 to 1.
    pub done: f64,
}

impl Progress {
    /// A handle whose tasks can be read with [`Self::current`].
    pub fn watched() -> Self {
        Self { board: Some(Arc::default()), span: None }
    }

    /// Begins a task, which lasts until the returned handle and all its parts are dropped. Until then it hides any task
    /// that began earlier.
    #[must_use = "the task ends when its handle is dropped"]
    pub fn task(&self, name: impl Display) -> Self {
        let Some(board) = &self.board else { return Self::default() };
        let task = Arc::new(Task { name: name.to_string(), done: AtomicU64::new(0) });
        let mut tasks = lock(&board.tasks);
        tasks.retain(|task| task.strong_count() > 0);
        tasks.push(Arc::downgrade(&task));
        Self { board: Some(board.clone()), span: Some(Span { task, start: 0.0, end: 1.0 }) }
    }

    /// Says that a share of this handle's work is done, from 0 to 1. A task never goes back, so threads may report in
    /// any order.
    pub fn set(&self, done: f64) {
        let Some(span) = &self.span else { return };
        span.task.done.fetch_max(span.at(done).to_bits(), Ordering::Relaxed);
        #[cfg(test)]
        if let Some(board) = &self.board {
            lock(&board.history).push(span.task.report());
        }
    }

    /// A handle for the stretch of this one's work between two shares. All before it counts as done.
    pub fn part(&self, from: f64, to: f64) -> Self {
        self.set(from);
        let part = |span: &Span| Span { task: span.task.clone(), start: span.at(from), end: span.at(to) };
        Self { board: self.board.clone(), span: self.span.as_ref().map(part) }
    }

    /// A handle for a `share` of what is left of this one's work. It suits attempts whose number is not known ahead.
    pub fn next(&self, share: f64) -> Self {
        let left = |span: &Span| Span { start: span.task.done().max(span.start).min(span.end), ..span.clone() };
        Self { board: self.board.clone(), span: self.span.as_ref().map(left) }.part(0.0, share)
    }

    /// The latest task that has not ended.
    pub fn current(&self) -> Option<Report> {
        lock(&self.board.as_ref()?.tasks).iter().rev().find_map(Weak::upgrade).map(|task| task.report())
    }

    /// What a reader could have seen after each report.
    #[cfg(test)]
    pub fn history(&self) -> Vec<Report> {
        self.board.as_ref().map_or(Vec::new(), |board| lock(&board.history).clone())
    }
}

impl Task {
    fn done(&self) -> f64 {
        f64::from_bits(self.done.load(Ordering::Relaxed))
    }

    fn report(&self) -> Report {
        Report { task: self.name.clone(), done: self.done() }
    }
}

impl Span {
    /// From a share of this stretch to a share of the task. NaN, as from `0.0 / 0.0`, counts as nothing done.
    fn at(&self, share: f64) -> f64 {
        if share > 0.0 { self.start + share.min(1.0) * (self.end - self.start) } else { self.start }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_task_only_advances_and_ends_with_its_handles() {
        let progress = Progress::watched();
        let shown = || progress.current().map(|report| format!("{} {}", report.task, report.done));
        let cage = progress.task("cage");
        let half = cage.part(0.5, 1.0);
        for done in [0.5, 0.25, -1.0, f64::NAN] {
            half.set(done);
            assert_eq!(shown().unwrap(), "cage 0.75");
        }
        half.next(0.5).set(7.0);
        assert_eq!(shown().unwrap(), "cage 0.875");

        let inner = half.task("inner");
        assert_eq!(shown().unwrap(), "inner 0");
        drop((inner, cage));
        assert_eq!(shown().unwrap(), "cage 0.875");
        drop(half);
        assert_eq!(shown(), None);
        assert_eq!(Progress::default().task("unseen").current(), None);
    }
}
