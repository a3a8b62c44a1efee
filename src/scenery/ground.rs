//! The ground that scenery stands on, and samples of its height.

use glam::{Vec3, Vec3Swizzles};

use crate::geometry::terrain::Terrain;

/// Foundations go this far into a terrain, whose sand may shift; in m.
const BURIAL: f32 = 1.0;

/// What scenery stands on.
#[derive(Clone, Copy, Default)]
pub struct Ground<'a> {
    pub terrain: Option<&'a Terrain>,
    /// The height of a level floor, which counts where there is no terrain.
    pub floor: Option<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GroundSample {
    pub surface: f32,
    /// The height to which a foundation has to reach.
    pub footing: f32,
}

/// The points at which the ground was sampled, and the results.
pub type GroundSamples = Vec<(Vec3, Option<GroundSample>)>;

impl Ground<'_> {
    pub fn terrain_at(&self, point: Vec3) -> Option<f32> {
        Some(self.terrain?.height(point.xz().as_dvec2())? as f32)
    }

    pub fn sample(&self, point: Vec3) -> Option<GroundSample> {
        let on_terrain = self.terrain_at(point).map(|surface| GroundSample { surface, footing: surface - BURIAL });
        on_terrain.or(self.floor.map(|surface| GroundSample { surface, footing: surface }))
    }
}
