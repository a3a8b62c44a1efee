//! What can be undone and redone, in bounded memory.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::Scene;
use crate::world::Moment;

/// Past either of these the oldest are forgotten, though never the latest.
const MOST_ENTRIES: usize = 200;
const MOST_BYTES: usize = 256 << 20;

/// How things were.
#[derive(Clone)]
pub(super) struct Past {
    pub scene: Arc<Scene>,
    /// `None` if only live keys have changed since. Those can be set back while the world runs on.
    pub moment: Option<Arc<Moment>>,
    pub is_dug: bool,
}

impl Past {
    pub fn bytes(&self) -> usize {
        self.moment.as_deref().map_or(0, Moment::bytes)
    }
}

pub(super) struct Entry {
    /// What was done, as it follows "Undo".
    pub label: String,
    /// Edits with the same label and gesture are one, as all that one drag of a slider does.
    pub gesture: Option<u64>,
    pub past: Past,
}

#[derive(Default)]
pub(super) struct History {
    pub undone: VecDeque<Entry>,
    pub done: VecDeque<Entry>,
}

impl History {
    pub fn is_continued_by(&self, label: &str, gesture: Option<u64>) -> bool {
        gesture.is_some()
            && self.undone.is_empty()
            && self.done.back().is_some_and(|last| (last.label.as_str(), last.gesture) == (label, gesture))
    }

    pub fn push(&mut self, entry: Entry) {
        self.undone.clear();
        self.done.push_back(entry);
        self.trim();
    }

    pub fn trim(&mut self) {
        let bytes = |entries: &VecDeque<Entry>| entries.iter().map(|entry| entry.past.bytes()).sum::<usize>();
        while self.done.len() > MOST_ENTRIES || bytes(&self.done) + bytes(&self.undone) > MOST_BYTES {
            let Some(longer) = [&mut self.done, &mut self.undone].into_iter().find(|entries| entries.len() > 1) else {
                break;
            };
            longer.pop_front();
        }
    }
}
