//! What a body keeps for the passes around the substeps: its bounds, its sleep timer and its last good state.

use glam::{DQuat, Vec3};

use crate::geometry::mesh::{Bounds, Bvh};

/// What a pass over all of a body's particles finds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Survey {
    /// From the body's origin.
    pub bounds: Bounds,
    /// The fastest particle's speed, in m/s; not finite if any particle's state is not.
    pub top_speed: f32,
}

/// Where a body is and how far it may get, as of the start of a step.
#[derive(Clone, Debug)]
pub(crate) struct BodyBounds {
    /// From the body's origin.
    pub local: Bounds,
    /// As in [`Survey`].
    pub top_speed: f32,
    /// How far any particle is likely to move in the step, in m.
    pub reach: f32,
    /// The part of `reach` that does not depend on speed.
    pub margin: f32,
    /// Of the step, in seconds.
    pub duration: f32,
    /// How much farther it may get if something hits it, in m. The broad phase sets it.
    pub flung: f32,
    /// Around the particles' velocities. It is only found for a body that may meet something.
    pub velocities: Bounds,
    /// Whether it may have come to cross something, as by being put in its place.
    pub may_cross: bool,
    /// Over the triangles, from the body's origin.
    pub(super) tree: Bvh,
    pub(super) tree_is_current: bool,
    /// What a backend has found at the end of the latest step, so that the particles need not be read.
    pub reported: Option<Survey>,
}

impl BodyBounds {
    /// For a body with this tree at rest. It has yet to be surveyed.
    pub(super) fn new(tree: &Bvh) -> Self {
        Self {
            local: Bounds::EMPTY,
            top_speed: 0.0,
            reach: 0.0,
            margin: 0.0,
            duration: 0.0,
            flung: 0.0,
            velocities: Bounds::EMPTY,
            may_cross: true,
            // A body that meets nothing never fills it, and unwritten pages cost no memory.
            tree: tree.room_for_copy(),
            tree_is_current: false,
            reported: None,
        }
    }

    /// The tree over the triangles, which must have been brought up to date.
    pub fn tree(&self) -> &Bvh {
        debug_assert!(self.tree_is_current);
        &self.tree
    }

    pub fn current_tree(&self) -> Option<&Bvh> {
        self.tree_is_current.then_some(&self.tree)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SleepTimer {
    /// Seconds for which the body has been quiet.
    pub quiet: f32,
    /// Seconds for which it has lingered near `spot`.
    pub lingered: f32,
    pub spot: Vec3,
}

/// A body's last good state, to which it goes back if it blows up.
#[derive(Clone, Debug, Default)]
pub(crate) struct Checkpoint {
    pub origin: Vec3,
    pub orientation: DQuat,
    /// Of the particles, and then of a solid's nodes.
    pub positions: Vec<Vec3>,
}

/// What has been done to all of a body's particles since a backend last took them up: `shift` was taken from every
/// position, and every velocity multiplied by `brake`. A backend with particles of its own repeats that, and so need
/// not send them to and fro.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Adjustment {
    pub shift: Vec3,
    pub brake: f32,
}

impl Adjustment {
    pub const NONE: Self = Self { shift: Vec3::ZERO, brake: 1.0 };
}

/// The slots of what a body passes through, since a joint holds it to that.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exemptions {
    pub bodies: Vec<u32>,
    pub colliders: Vec<u32>,
}
