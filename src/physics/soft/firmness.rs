//! How firmly each particle remembers its place. Thin parts bend more easily than the bulk, so an
//! ear is pulled back more gently than the head that it sits on.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::Topology;
use crate::geometry::mesh::{Bvh, Mesh, segment_hit};

/// The thickness of the bulk is this quantile of the particles' thicknesses.
const BULK_QUANTILE: f32 = 0.7;
/// Parts at least this thick, as a share of the bulk, are fully firm.
const FIRM_FROM: f32 = 0.7;
const SMOOTHING_ROUNDS: usize = 6;

/// From 0 to 1 for each vertex of a closed surface: the cube of its relative thickness, as for a plate.
pub(super) fn firmness(surface: &Mesh, topology: &Topology, tree: &Bvh) -> Vec<f32> {
    let size = tree.bounds().size();
    let depth = |vertex: u32| {
        let around = topology.around.of(vertex);
        let corners = |face: u32| surface.corners(surface.triangles[face as usize]);
        let outward: Vec3 = around.iter().map(|&face| corners(face)).map(|[a, b, c]| (b - a).cross(c - a)).sum();
        let from = surface.positions[vertex as usize];
        let probe = [from, from - size * outward.normalize_or_zero()].map(Vec3A::from);
        let mut nearest = 1.0f32;
        let visit = |face| {
            if let Some((along, _)) =
                segment_hit(probe, corners(face).map(Vec3A::from)).filter(|_| !around.contains(&face))
            {
                nearest = nearest.min(along);
            }
        };
        tree.visit(|bounds| bounds.meets_segment(probe), visit);
        nearest.max(1e-3)
    };
    // Averaging 1/thickness lets the flat sides of an ear outvote its rim, whose probes run along it.
    let mut thinness: Vec<f32> =
        (0..surface.positions.len() as u32).into_par_iter().map(|vertex| depth(vertex).recip()).collect();
    for _ in 0..SMOOTHING_ROUNDS {
        let mean = |vertex: u32| {
            let faces = topology.around.of(vertex);
            let corners = faces.iter().flat_map(|&face| surface.triangles[face as usize]);
            corners.map(|corner| thinness[corner as usize]).sum::<f32>() / (3 * faces.len()) as f32
        };
        thinness = (0..thinness.len() as u32).map(mean).collect();
    }
    let rank = ((1.0 - BULK_QUANTILE) * thinness.len() as f32) as usize;
    let bulk = *thinness.clone().select_nth_unstable_by(rank, f32::total_cmp).1;
    thinness.into_iter().map(|thinness| (bulk / thinness / FIRM_FROM).min(1.0).powi(3)).collect()
}
