//! Makes a solid coarse enough to mesh: no part too thin and no gap too narrow. All lengths are in cells.

use glam::Vec3A;
use rayon::prelude::*;

use super::field::{DistanceField, FAR};
use super::fill::Sample;
use crate::geometry::mesh::topology::NONE;

/// Half the thickness that thin parts are given.
pub const RADIUS: f32 = 1.45;
/// A part is thick if it has a node this deep.
const CORE: f32 = 1.1;
/// How far a point of the surface may be from such a node: enough for the corner of a box.
const CORE_REACH: f32 = 3.6;
/// Half the width of the widest gap that is filled.
const GAP: f32 = 1.0;

/// Puts balls along the middle of each thin part, and leaves thick parts as they are. Returns the fraction of
/// the surface that was thin.
pub fn thicken(field: &mut DistanceField, samples: &[Sample]) -> f32 {
    // Every point of the surface is within half a cell's diagonal of a node.
    let samples: Vec<_> = samples.iter().filter(|sample| sample.distance < 0.87).collect();
    let mut sample_at = vec![NONE; field.values.len()];
    for (number, sample) in (0..).zip(&samples) {
        sample_at[sample.index] = number;
    }
    let (wide, narrow) = (field.stencil(CORE_REACH + 0.5), field.stencil(2.0 * RADIUS + 0.5));

    let is_thin = |sample: &&&Sample| {
        let start = field.node(sample.index).as_vec3a() - sample.foot;
        !wide.iter().any(|&(step, offset)| {
            let depth = -field.values[sample.index.wrapping_add_signed(step)];
            depth > CORE && (start + offset).length() < CORE_REACH.min(2.0 * depth + 0.8)
        })
    };
    // The mean of the surface nearby lies between a plate's two sides, and on a rod's axis.
    let middle = |sample: &&Sample| {
        let mut center = sample.foot;
        for _ in 0..2 {
            let home = field.index(center.round().as_ivec3());
            let (mut sum, mut count) = (center, 1.0);
            for number in narrow.iter().map(|entry| sample_at[home.wrapping_add_signed(entry.0)]) {
                if number != NONE && samples[number as usize].foot.distance_squared(center) < 4.0 * RADIUS * RADIUS {
                    (sum, count) = (sum + samples[number as usize].foot, count + 1.0);
                }
            }
            center = sample.foot + (sum / count - sample.foot).clamp_length_max(0.9 * RADIUS);
        }
        center
    };
    let centers: Vec<Vec3A> = samples.par_iter().with_min_len(256).filter(is_thin).map(middle).collect();
    for &center in &centers {
        field.add_ball(center, RADIUS);
    }
    centers.len() as f32 / samples.len().max(1) as f32
}

/// Fills whatever a ball of radius [`GAP`] cannot reach from outside.
pub fn fill_gaps(field: &mut DistanceField) {
    // Balls stand only on nodes, so between them they fall short of a flat surface by up to this.
    const SLACK: f32 = 0.25;
    field.redistance();
    let stencil = field.stencil(FAR - 0.4);
    let filled = |index: usize| {
        let (own, mut swept) = (field.values[index], -1.0f32);
        for &(step, offset) in &stencil {
            let room = field.values[index.wrapping_add_signed(step)];
            if room >= GAP {
                swept = swept.max(room - offset.length() + SLACK);
                if swept >= own {
                    return None;
                }
            }
        }
        Some((index, swept))
    };
    let near: Vec<_> = (0..field.values.len()).filter(|&index| (-1.0..GAP).contains(&field.values[index])).collect();
    let changes: Vec<_> = near.into_par_iter().with_min_len(256).filter_map(filled).collect();
    for (index, value) in changes {
        field.values[index] = value;
    }
}
