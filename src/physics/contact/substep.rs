//! What the contact solvers are told of a substep.

use super::{Collider, Ground};
use crate::base::arena::Arena;

/// The substep just integrated.
pub(crate) struct Substep<'a> {
    pub colliders: &'a Arena<Collider>,
    pub ground: Option<Ground<'a>>,
    /// The place of the body in each slot, and that of the island's first member.
    pub places: &'a Arena<u32>,
    pub first_place: usize,
    /// Seconds from the start of the fixed step to that of the substep.
    pub start: f32,
    /// Its length in seconds.
    pub h: f32,
    /// Seconds from its start to the end of the fixed step.
    pub remaining: f32,
    /// Whether impulses are summed for contact events.
    pub sums_impulses: bool,
}
