//! What stays the same through a step of the bed, on either backend.

use fearless_simd::Level;

use crate::base::arena::Arena;
use crate::geometry::terrain::Terrain;
use crate::physics::contact::Collider;

#[derive(Clone, Copy)]
pub(crate) struct Conditions<'a> {
    pub terrain: &'a Terrain,
    pub colliders: &'a Arena<Collider>,
    /// `None` for one lane at a time.
    pub level: Option<Level>,
    pub duration: f32,
    pub substeps: u32,
}
