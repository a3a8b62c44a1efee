//! Which primitives of two clusters may come near each other; thirty-two pairs at a time.
//!
//! For each pair of vertices a byte tells along which of eight directions the first stays clear of the second, like an
//! outcode in line clipping. Two primitives are apart if one bit is set for all pairs of their corners.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i8x16, i8x32, i32x16, u8x16, u8x32, u32x16};
use glam::Vec3A;

use crate::base::wide::{LANES, Lanes, Wide, Wide3};
use crate::physics::soft::{MOST_PRIMITIVES, Primitives, Tube};

/// For each vertex of the first cluster, a byte for each of the second.
pub(super) struct Sieve {
    codes: [[u8; LANES]; LANES],
    /// For two clusters of one body: the lane of the second that has the same particle as each of the first, if any.
    twins: Option<[u8; LANES]>,
}

/// The least and the greatest height of each vertex along an axis, as bytes.
#[inline(always)]
fn heights<S: Simd>(simd: S, ends: &[Wide3<S>; 2], axis: Wide3<S>, margin: f32) -> [i8x16<S>; 2] {
    let (first, last) = (ends[0].dot(axis), ends[1].dot(axis));
    let (low, high) = ((first.min(last) - margin).floor(), (first.max(last) + margin).ceil());
    [bytes(simd, low), bytes(simd, high)]
}

#[inline(always)]
fn bytes<S: Simd>(_: S, values: Wide<S>) -> i8x16<S> {
    let (low, high) = values.max(-127.0).min(127.0).to_int::<i32x16<S>>().split();
    let (low, high) = low.saturating_narrow(high).split();
    low.saturating_narrow(high)
}

#[inline(always)]
fn ends<S: Simd>(simd: S, tube: &Tube, offset: Vec3A, drift: Vec3A, times: [f32; 2]) -> [Wide3<S>; 2] {
    let start = Wide3::load(simd, &tube.start) + Wide3::splat(simd, offset.into());
    let velocity = Wide3::load(simd, &tube.velocity) - Wide3::splat(simd, drift.into());
    [velocity.mul_add(Wide::splat(simd, times[0]), start), velocity.mul_add(Wide::splat(simd, times[1]), start)]
}

/// How two tubes are compared.
pub(super) struct Comparison {
    /// To be added to the second one's positions.
    pub shift: Vec3A,
    pub times: [f32; 2],
    /// Primitives count as apart beyond this, in m.
    pub margin: f32,
    /// A normal, and a direction square to it.
    pub axes: [Vec3A; 2],
    /// Whether heights are counted from the first tube, or from the second. It should be the smaller.
    pub centers_on_first: bool,
}

impl Sieve {
    /// `None` if the two are wholly apart.
    pub fn new(first: &Tube, second: &Tube, comparison: &Comparison) -> Option<Self> {
        let &Comparison { shift, times, margin, axes: [normal, u], centers_on_first } = comparison;
        let (small, its_shift) = if centers_on_first { (first, Vec3A::ZERO) } else { (second, shift) };
        // Seen from the smaller, which then hardly moves.
        let center = small.at(0, times[0]) - small.drift * times[0] + its_shift;
        let scale = 120.0 / (Vec3A::from(small.bounds.extent()).length() + margin);
        let v = normal.cross(u) * 0.866_025_4;
        let axes = [normal, u, v + 0.5 * u, v - 0.5 * u];
        dispatch!(Level::new(), simd => {
            let ours = ends(simd, first, -center, small.drift, times);
            let theirs = ends(simd, second, shift - center, small.drift, times);
            let mut rows = [i8x32::splat(simd, 0); LANES / 2];
            for (number, axis) in axes.into_iter().enumerate() {
                let axis = Wide3::splat(simd, (axis * scale).into());
                let [low, high] = heights(simd, &ours, axis, margin * scale);
                let [their_low, their_high] = heights(simd, &theirs, axis, 0.0);
                let (low, high) = (low.combine(low), high.combine(high));
                let (their_low, their_high) = (their_low.combine(their_low), their_high.combine(their_high));
                let (above, below) = (i8x32::splat(simd, 1 << number), i8x32::splat(simd, (16u8 << number) as i8));
                let none = i8x32::splat(simd, 0);
                let mut two_lanes = u8x16::splat(simd, 0).combine(u8x16::splat(simd, 1));
                let mut common = i8x32::splat(simd, -1);
                for row in &mut rows {
                    *row |= low.swizzle_dyn_within_blocks(two_lanes).simd_gt(their_high).select(above, none)
                        | their_low.simd_gt(high.swizzle_dyn_within_blocks(two_lanes)).select(below, none);
                    common &= *row;
                    two_lanes += 2;
                }
                if (common & above).simd_eq(above).all_true() || (common & below).simd_eq(below).all_true() {
                    return None;
                }
            }
            let mut codes = [[0; LANES]; LANES];
            for (row, two) in rows.iter().zip(bytemuck::cast_mut::<_, [[i8; 2 * LANES]; LANES / 2]>(&mut codes)) {
                row.store_array(two);
            }
            Some(Self { codes, twins: None })
        })
    }

    /// Leaves out the pairs that share a particle. These are the particles of the two clusters.
    pub fn without_neighbours(self, [first, second]: [&Lanes<u32>; 2]) -> Self {
        let mut twins = [0; LANES];
        dispatch!(Level::new(), simd => {
            let theirs = u32x16::load_array_ref(simd, &second.0);
            for (twin, particle) in twins.iter_mut().zip(first.0) {
                *twin = theirs.simd_eq(particle).to_bitmask().trailing_zeros() as u8;
            }
        });
        Self { twins: Some(twins), ..self }
    }

    /// Reports the lanes of each pair that is not known to be apart. If both are `one_list`, a pair comes only once.
    #[inline(always)]
    pub fn pairs<const N: usize, const M: usize>(
        &self,
        first: &Primitives<N>,
        second: &Primitives<M>,
        one_list: bool,
        mut report: impl FnMut([usize; N], [usize; M]),
    ) {
        let (mut near, mut pending) = ([0u32; MOST_PRIMITIVES], 0u32);
        dispatch!(Level::new(), simd => {
            for (index, near) in near.iter_mut().enumerate().take(first.count) {
                let mut row = u8x16::splat(simd, u8::MAX);
                for lane in first.corners(index) {
                    row &= u8x16::load_array_ref(simd, &self.codes[lane]);
                }
                let mut apart = u8x32::splat(simd, u8::MAX);
                for lanes in &second.lanes {
                    apart &= row.combine(row).swizzle_dyn_within_blocks(u8x32::load_array_ref(simd, lanes));
                }
                let mut is_near = apart.simd_eq(0);
                if let Some(twins) = &self.twins {
                    for lane in first.corners(index) {
                        for lanes in &second.lanes {
                            is_near &= !u8x32::load_array_ref(simd, lanes).simd_eq(twins[lane]);
                        }
                    }
                }
                *near = (is_near.to_bitmask() & ((1 << if one_list { index } else { second.count }) - 1)) as u32;
                pending |= u32::from(*near != 0) << index;
            }
        });
        // One loop and not two, since the processor could not foresee the end of each inner one.
        while pending != 0 {
            let index = pending.trailing_zeros() as usize % MOST_PRIMITIVES;
            let others = near[index];
            near[index] = others & (others - 1);
            pending ^= u32::from(near[index] == 0) << index;
            report(first.corners(index), second.corners(others.trailing_zeros() as usize));
        }
    }
}
