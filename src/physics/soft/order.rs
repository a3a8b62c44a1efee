//! The order of particles in memory: neighbours in space are neighbours in the array, and the array
//! divides into compact patches that threads can work on apart.

use glam::Vec3;

use crate::base::wide::LANES;
use crate::geometry::mesh::Bounds;

/// Smaller patches stay in cache; larger ones share fewer particles with their neighbours.
pub(super) const MAX_PATCH: usize = 1280;

/// Particles in each patch but the last. It does not depend on the thread count, so results do not.
pub(crate) fn patch_len(particles: usize) -> usize {
    let patches = particles.div_ceil(MAX_PATCH);
    let patches = if patches > 1 { patches.next_multiple_of(2) } else { 1 };
    particles.div_ceil(patches).next_multiple_of(LANES)
}

/// The indices of `positions` in storage order.
pub(super) fn spatial_order(positions: &[Vec3]) -> Vec<u32> {
    let mut order: Vec<u32> = (0..positions.len() as u32).collect();
    bisect(&mut order, positions, patch_len(positions.len()));
    order
}

/// Halves along the longest axis, first into whole patches and then into blocks of lanes.
fn bisect(order: &mut [u32], positions: &[Vec3], patch: usize) {
    if order.len() <= LANES {
        return order.sort_unstable();
    }
    let unit = if order.len() > patch { patch } else { LANES };
    let half = order.len().div_ceil(unit) / 2 * unit;
    let axis = Bounds::of(order.iter().map(|&index| positions[index as usize])).extent().max_position();
    let along = |index: u32| positions[index as usize][axis];
    order.select_nth_unstable_by(half, |&a, &b| along(a).total_cmp(&along(b)).then(a.cmp(&b)));
    let (low, high) = order.split_at_mut(half);
    bisect(low, positions, patch);
    bisect(high, positions, patch);
}

pub(super) fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    for (&to, from) in permutation.iter().zip(0..) {
        inverse[to as usize] = from;
    }
    inverse
}
