//! What wind and rain share: they act all over the terrain, at random points.

use fastrand::Rng;
use glam::DVec2;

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
    let room: f64 = ring.iter().map(|&other| terrain.share(other)).sum();
    terrain.raise(vertex, -volume / terrain.share(vertex));
    for &other in ring.iter() {
        terrain.raise(other, volume / room);
    }
}
