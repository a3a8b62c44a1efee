//! The world's recent states, for scrubbing back in time.

use std::collections::VecDeque;

use super::history::UndoState;

/// In simulated seconds.
const SPAN: f64 = 10.0;
/// A large world's moments are kept further apart, so that they fit in this.
pub(super) const MOST_BYTES: usize = 256 << 20;

#[derive(Default)]
pub(super) struct Timeline {
    /// By time.
    pub moments: VecDeque<(f64, UndoState, usize)>,
    pub bytes: usize,
    /// When the next is due.
    pub due: f64,
    /// Whether the world is at one of the moments, with those after it still kept.
    pub is_scrubbing: bool,
}

impl Timeline {
    /// The times of the first moment and of the last.
    pub fn range(&self) -> Option<[f64; 2]> {
        Some([self.moments.front()?.0, self.moments.back()?.0])
    }

    /// Forgets all from `time` on.
    pub fn cut_at(&mut self, time: f64) {
        while let Some((_, _, bytes)) = self.moments.pop_back_if(|last| last.0 >= time) {
            self.bytes -= bytes;
        }
        (self.due, self.is_scrubbing) = (time, false);
    }

    pub fn add(&mut self, time: f64, past: UndoState, closest: f64) {
        self.cut_at(time);
        let bytes = past.bytes();
        self.due = time + closest.max(SPAN * bytes as f64 / MOST_BYTES as f64);
        self.moments.push_back((time, past, bytes));
        self.bytes += bytes;
        while let Some((_, _, bytes)) =
            self.moments.pop_front_if(|first| first.0 < time - SPAN || self.bytes > MOST_BYTES)
        {
            self.bytes -= bytes;
        }
    }
}
