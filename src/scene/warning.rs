//! Warnings: what deserves a remark, though the run goes on.

use std::fmt;

use rustc_hash::FxHashSet;

/// What a [`Warning`] is about, for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A model needed repair, or part of its file was not used.
    Model,
    /// A body starts inside a collider, the terrain or a town.
    Overlap,
    /// A body has been given fewer substeps than are sure to be stable.
    FewSubsteps,
    /// A body blew up, and is held in its last good state.
    BlewUp,
    /// The graphics device failed, and the CPU has taken over.
    Device,
    /// About the terrain, its source or a stamp.
    Terrain,
    /// About a bridge, a castle or a town.
    Scenery,
    /// A key has no effect or cannot be simulated truly, or a `[[change]]` was refused.
    Setting,
    /// One from a snapshot of format 1, which did not keep kinds.
    Other,
}

/// Something that deserves a remark, though the run goes on. It prints as its message.
///
/// ```
/// use squishbox::{Scene, WarningKind};
///
/// let mut world = Scene::parse("[body.ball]\n[collider.floor]", "sunk.toml")?.build()?;
/// assert_eq!(world.take_warnings()[0].kind(), WarningKind::Overlap);
/// # Ok::<(), squishbox::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(super) kind: WarningKind,
    pub(super) message: String,
    /// The table of a body with few substeps; otherwise empty.
    pub(super) subject: String,
}

impl Warning {
    pub(super) fn new(kind: WarningKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), subject: String::new() }
    }

    pub(super) fn about(self, subject: &str) -> Self {
        Self { subject: subject.into(), ..self }
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// What has happened, and what to do about it.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Warnings that agree in this are given once. A table has too few substeps once, however far a slider is dragged.
    fn identity(&self) -> (WarningKind, String) {
        (self.kind, if self.kind == WarningKind::FewSubsteps { &self.subject } else { &self.message }.clone())
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// Oldest first, with no repeats.
#[derive(Default)]
pub(super) struct Warnings {
    pub all: Vec<Warning>,
    /// Those of `all`, as [`World::warnings`](crate::World::warnings) lends them.
    pub messages: Vec<String>,
    given: FxHashSet<(WarningKind, String)>,
}

impl Warnings {
    pub fn add(&mut self, warning: Warning) {
        if self.given.insert(warning.identity()) {
            self.messages.push(warning.message.clone());
            self.all.push(warning);
        }
    }
}

impl FromIterator<Warning> for Warnings {
    fn from_iter<I: IntoIterator<Item = Warning>>(all: I) -> Self {
        let mut warnings = Self::default();
        for warning in all {
            warnings.add(warning);
        }
        warnings
    }
}
