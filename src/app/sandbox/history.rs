//! The undo and redo stacks, in bounded memory.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::Scene;
use crate::scene::WorldState;

/// Past either of these the oldest are forgotten, though never the latest.
const MOST_ENTRIES: usize = 200;
const MOST_BYTES: usize = 256 << 20;

/// The state that an undo restores.
#[derive(Clone)]
pub(super) struct UndoState {
    pub scene: Arc<Scene>,
    /// `None` if only live keys have changed since. Those can be set back while the world runs on.
    pub moment: Option<Arc<WorldState>>,
    pub is_dug: bool,
}

impl UndoState {
    pub fn bytes(&self) -> usize {
        self.moment.as_deref().map_or(0, WorldState::bytes)
    }
}

pub(super) struct Entry {
    /// What was done, as it follows "Undo".
    pub label: String,
    /// Edits with the same label and gesture are one, as all that one drag of a slider does.
    pub gesture: Option<u64>,
    pub past: UndoState,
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

    /// Models and scenery count once, and not at all if the latest entry has them, since the world most likely does
    /// too.
    fn bytes(&self) -> usize {
        let (mut seen, mut bytes) = (FxHashSet::default(), 0);
        for (age, Entry { past, .. }) in
            self.done.iter().rev().chain(&self.undone).filter(|entry| entry.past.moment.is_some()).enumerate()
        {
            let shapes = past.moment.iter().flat_map(|moment| moment.labels.bodies.values()).map(|label| &label.shape);
            let shapes = shapes.map(|shape| (Arc::as_ptr(shape).addr(), shape.bytes()));
            let assemblies =
                past.moment.iter().flat_map(|moment| &moment.scenery).flat_map(|own| &own.model.assemblies);
            let shared = shapes.chain(assemblies.map(|assembly| (Arc::as_ptr(assembly).addr(), assembly.bytes())));
            bytes += past.bytes() + shared.filter(|own| seen.insert(own.0) && age > 0).map(|own| own.1).sum::<usize>();
        }
        bytes
    }

    pub fn trim(&mut self) {
        while self.done.len() > MOST_ENTRIES || self.bytes() > MOST_BYTES {
            let Some(longer) = [&mut self.done, &mut self.undone].into_iter().find(|entries| entries.len() > 1) else {
                break;
            };
            longer.pop_front();
        }
    }
}
