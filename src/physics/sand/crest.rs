//! Rounding the crests of steep sand. A sharp crest that crosses the rows of the mesh would be saw-toothed.

use std::ops::Range;

use super::weather;
use crate::geometry::terrain::{Mark, Terrain, TerrainVertex};

/// The angles of repose at which crests crumble. Flatter ones are smooth enough, and steeper sand is meant to keep its shape.
const CRUMBLING: Range<f64> = 50.0..75.0;
/// The most that a vertex stands out, as a fraction of the resolution.
const SHARPEST: f64 = 0.2;
/// One that stands out more loses this share of that in a step.
const PACE: f64 = 0.35;

/// Moves sand from those of the `vertices` that stand out to their neighbours. Returns all that have changed.
pub(super) fn round(terrain: &mut Terrain, vertices: &[u32], repose_angle: f64) -> Vec<u32> {
    if !CRUMBLING.contains(&repose_angle) {
        return Vec::new();
    }
    let (mut ring, before, slope) = (Vec::new(), terrain.moved.now(), repose_angle.to_radians().tan());
    let sharpest = SHARPEST * terrain.resolution();
    let is_free = |point: &TerrainVertex| point.is(Mark::Covered) && point.is_free() && point.stands_at == 0;
    for &vertex in vertices {
        let bump = weather::bump(terrain, vertex, slope);
        if bump < sharpest || terrain.net.is_on_border(vertex) {
            continue;
        }
        let around = || terrain.net.neighbours(vertex);
        let room: f64 = around().map(|other| terrain.share(other)).sum();
        let mean = around().map(|other| terrain.share(other) * terrain.point(other).height).sum::<f64>() / room;
        // On the whole the sand goes down, so this comes to an end.
        let rise = bump.min(2.0 * (terrain.point(vertex).height - mean));
        if rise >= sharpest && around().chain([vertex]).all(|other| is_free(terrain.point(other))) {
            weather::scatter(terrain, vertex, PACE * rise * terrain.share(vertex).min(room), &mut ring);
        }
    }
    terrain.moved.since(before).collect()
}
