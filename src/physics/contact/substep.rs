//! What the contact solvers are told of a substep.

use super::{Collider, Ground};
use crate::base::arena::Arena;
use crate::physics::soft::Span;

/// The substep just integrated.
pub(crate) struct Substep<'a> {
    pub colliders: &'a Arena<Collider>,
    pub ground: Option<Ground<'a>>,
    /// The place of the island's first member.
    pub first_place: usize,
    /// Seconds from the start of the fixed step to that of the substep.
    pub start: f32,
    /// Its length in seconds.
    pub h: f32,
    /// Seconds from its start to the end of the fixed step.
    pub remaining: f32,
    /// Seconds from the start of the fixed step to the end of this substep's window, when all tubes are renewed.
    pub window_end: f32,
    /// Whether impulses are summed for contact events.
    pub sums_impulses: bool,
}

impl Substep<'_> {
    pub fn span(&self) -> Span {
        Span { start: self.start, h: self.h, window_end: self.window_end }
    }
}
