//! Finds which nodes of a grid are inside a model, even one with holes and overlaps.

use glam::{IVec3, Vec3A};
use rayon::prelude::*;

use super::field::{DistanceField, FAR};
use super::winding::WindingNumber;
use crate::base::progress::Progress;
use crate::geometry::mesh::locator::MeshBvh;

/// The winding number above which a point is inside. A flat sheet reaches a half and must enclose nothing.
const INSIDE: f32 = 0.54;
/// The side, in nodes, of the blocks in which the search for the surface starts.
const BLOCK: i32 = 8;

/// A node within one cell of the model's surface.
pub struct Sample {
    pub index: usize,
    /// The nearest point of the surface, in cells.
    pub foot: Vec3A,
    /// In cells.
    pub distance: f32,
}

/// Sets an empty field to the distance from the model's solid, and returns the nodes near its triangles.
pub fn fill(field: &mut DistanceField, winding: &WindingNumber, progress: &Progress) -> Vec<Sample> {
    let starts = |length: i32| (0..length).step_by(BLOCK as usize);
    let size = field.size;
    let blocks: Vec<_> = starts(size.z)
        .flat_map(|z| starts(size.y).flat_map(move |y| starts(size.x).map(move |x| IVec3::new(x, y, z))))
        .collect();
    let search = |&block: &IVec3| {
        let mut samples = Vec::new();
        find_samples(field, winding.surface, block, BLOCK, &mut samples);
        samples
    };
    let samples: Vec<_> = blocks.par_iter().flat_map_iter(search).collect();
    progress.set(0.3);
    let excess = sort_nodes(field, winding, &samples);
    progress.set(0.7);

    let mut distances = vec![FAR; field.values.len()];
    for sample in &samples {
        distances[sample.index] = sample.distance;
    }
    for index in field.interface() {
        let towards = |other: usize| {
            // Either a triangle lies between the two nodes, or the cap that the winding number puts on a hole.
            let triangle_between = distances[index] + distances[other] < 1.01;
            if triangle_between { distances[index] } else { excess[index] / (excess[index] - excess[other]) }
        };
        let across = field.beside(index).into_iter().filter(|&other| field.is_inside(other) != field.is_inside(index));
        field.values[index] = across.map(towards).fold(1.0, f32::min).max(1e-4).copysign(field.values[index]);
    }
    field.redistance();
    progress.set(1.0);
    samples
}

fn find_samples(field: &DistanceField, surface: &MeshBvh, first: IVec3, side: i32, samples: &mut Vec<Sample>) {
    let half = 0.5 * (side - 1) as f32;
    let (center, radius) = (field.to_model(first.as_vec3a() + half), (1.0 + 3f32.sqrt() * half) * field.cell);
    let Some(foot) = surface.nearest_within(center, radius) else { return };
    if side == 1 {
        let (index, distance) = (field.index(first), foot.distance / field.cell);
        return samples.push(Sample { index, foot: field.to_cells(foot.point), distance });
    }
    for octant in (0..8).map(|bits| IVec3::new(bits & 1, bits >> 1 & 1, bits >> 2)) {
        find_samples(field, surface, first + octant * (side / 2), side / 2, samples);
    }
}

/// Gives each node its sign, and returns by how much the winding number exceeds [`INSIDE`] where it was
/// needed. It is found near the triangles; other signs are guessed, and checked where neighbours disagree.
fn sort_nodes(field: &mut DistanceField, winding: &WindingNumber, samples: &[Sample]) -> Vec<f32> {
    let mut excess = vec![f32::NAN; field.values.len()];
    let settle = |field: &mut DistanceField, excess: &mut [f32], found: Vec<(usize, f32)>| {
        for (index, found) in found {
            (excess[index], field.values[index]) = (found, if found > 0.0 { -FAR } else { FAR });
        }
    };
    let found = samples.par_chunks(128).flat_map_iter(|nearby| excess_near_surface(field, winding, nearby)).collect();
    settle(field, &mut excess, found);

    let width = field.size.x as usize;
    for (row, excess) in field.values.chunks_mut(width).zip(excess.chunks(width)) {
        let mut previous = 0;
        for known in (0..width).filter(|&x| !excess[x].is_nan()) {
            if row[previous] < 0.0 && row[known] < 0.0 {
                row[previous..known].fill(-FAR);
            }
            previous = known;
        }
    }

    let mut doubtful = field.interface();
    doubtful.retain(|&index| excess[index].is_nan());
    while !doubtful.is_empty() {
        let found =
            doubtful.par_iter().with_min_len(64).map(|&index| (index, excess_at(field, winding, index))).collect();
        settle(field, &mut excess, found);
        let (field, excess) = (&*field, &excess);
        let disagreeing = |&index: &usize| {
            let disagrees =
                move |&other: &usize| excess[other].is_nan() && field.is_inside(other) != field.is_inside(index);
            field.beside(index).into_iter().filter(disagrees)
        };
        doubtful = doubtful.iter().flat_map(disagreeing).collect();
        doubtful.sort_unstable();
        doubtful.dedup();
    }
    excess
}

fn excess_at(field: &DistanceField, winding: &WindingNumber, index: usize) -> f32 {
    let point = field.to_model(field.node(index).as_vec3a());
    // Stacked open sheets can wind round points that are well clear of them.
    if winding.surface.tree.bounds().distance_squared(point) > 0.0 { -INSIDE } else { winding.at(point).abs() - INSIDE }
}

/// Winding numbers are costly, so a clear one also serves the nodes nearby on its side of the same wall.
fn excess_near_surface(field: &DistanceField, winding: &WindingNumber, samples: &[Sample]) -> Vec<(usize, f32)> {
    let mut clear: Vec<(Vec3A, Vec3A, f32)> = Vec::new();
    let excess_of = |sample: &Sample| {
        let away = (field.node(sample.index).as_vec3a() - sample.foot).normalize_or_zero();
        let alike = clear.iter().rev().find(|&&(foot, other_away, _)| {
            let apart = foot - sample.foot;
            away.dot(other_away) > 0.8 && apart.length_squared() < 8.0 && apart.dot(away + other_away).abs() < 0.4
        });
        let excess = alike.map(|found| found.2).unwrap_or_else(|| {
            let excess = excess_at(field, winding, sample.index);
            if excess.abs() > 0.2 {
                clear.push((sample.foot, away, excess));
            }
            excess
        });
        (sample.index, excess)
    };
    samples.iter().map(excess_of).collect()
}
