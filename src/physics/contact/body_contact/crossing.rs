//! What manifolds hand over to the impact zones.

use glam::Vec3A;

use crate::physics::contact::Tolerances;

/// Two rigid bodies that would cross, or one and a collider.
#[derive(Clone, Copy, Default)]
pub(crate) struct Crossing {
    /// Their places in the island. They are the same if the second side is a collider.
    pub seats: [usize; 2],
    pub tolerances: Tolerances,
    /// From a collider to the body. It is zero if none is known.
    pub normal: Vec3A,
    /// How far the body may approach along that, and how far the collider moves there; in m.
    pub room: f32,
    pub carried: Vec3A,
}
