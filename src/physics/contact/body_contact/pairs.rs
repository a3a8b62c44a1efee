//! A pair at each stage of a step.

use glam::{Vec3A, Vec4};

use super::Pairing;

/// A pair that may touch.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    /// The direction along which it was last seen apart.
    pub axis: Vec3A,
    pub pairing: Pairing,
    /// Which of the owner's meetings it belongs to.
    pub meeting: u32,
    /// The owner's cluster and the partner's. A collider has the owner's.
    pub clusters: [u32; 2],
    pub skin: f32,
    /// Its paths are at least this far apart at time 0, in m; and that changes at this rate, in m/s.
    pub clearance: f32,
    pub rate: f32,
    /// The solver may move its two sides this much further in this substep before it must be looked at again, in m.
    pub leeway: f32,
}

/// A pair, and the plane that is to keep it apart at the end of the substep.
#[derive(Clone, Copy)]
pub(super) struct Located {
    /// Which of the owner's meetings it belongs to.
    pub meeting: u32,
    pub pairing: Pairing,
    pub weights: Vec4,
    /// The way to push the owner.
    pub normal: Vec3A,
    /// How far a collider's contact point moves in the substep.
    pub carried: Vec3A,
    /// How far the contact points may approach; negative if they must part.
    pub allowance: f32,
    pub skin: f32,
}

/// A vertex, and the point of a triangle that it must get past.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    /// Which of the owner's meetings it belongs to.
    pub meeting: u32,
    pub pairing: Pairing,
    pub weights: Vec4,
    /// The way to push the owner.
    pub normal: Vec3A,
}
