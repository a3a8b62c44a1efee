//! What wind and rain share: they act all over the terrain, at random points, and even out its bumps.

use fastrand::Rng;
use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::geometry::terrain::{Terrain, TerrainLocation};

/// Weather does not refine a terrain with more cells of the resolution than this, since it would refine all.
const MOST_CELLS: f64 = 500_000.0;

pub(super) fn area(terrain: &Terrain) -> f64 {
    let [low, high] = terrain.corners();
    (high - low).element_product()
}

pub(super) fn anywhere(terrain: &Terrain, rng: &mut Rng) -> DVec2 {
    let [low, high] = terrain.corners();
    low + (high - low) * DVec2::new(rng.f64(), rng.f64())
}

/// Rounds `mean` up or down at random, without bias.
pub(super) fn about(mean: f64, rng: &mut Rng) -> u32 {
    (mean + rng.f64()) as u32
}

/// The surface at a point where weather is about to move sand.
pub(super) fn spot(terrain: &mut Terrain, at: DVec2, hint: u32) -> TerrainLocation {
    match area(terrain) <= MOST_CELLS * terrain.resolution().powi(2) {
        true => terrain.fine_spot(at, hint),
        false => terrain.locate(at, hint),
    }
}

/// Moves the volume from a vertex to its neighbours, all by one height. A negative one moves back.
pub(super) fn scatter(terrain: &mut Terrain, vertex: u32, volume: f64, ring: &mut Vec<u32>) {
    ring.clear();
    ring.extend(terrain.net.neighbours(vertex));
    terrain.raise(vertex, -volume / terrain.share(vertex));
    terrain.spread(ring, volume);
}

/// How far a vertex stands above the plane that fits its neighbours. No face counts as more than the `steepest` slope.
pub(super) fn bump(terrain: &Terrain, vertex: u32, steepest: f64) -> f64 {
    let (mut slope, mut sum, mut count) = (DVec2::ZERO, DVec3::ZERO, 0.0);
    for edge in terrain.net.fan(vertex) {
        slope += terrain.slope(edge.face()).clamp_length_max(steepest);
        (sum, count) = (sum + terrain.point(terrain.net.ends(edge)[1]).position(), count + 1.0);
    }
    let offset = terrain.point(vertex).position() - sum / count;
    offset.y - offset.xz().dot(slope / count)
}
