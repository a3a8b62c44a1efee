//! The neighbour search: grains sorted by their cells, so that each of the nine rows of cells around one is a run of them.

use std::ops::Range;

use fearless_simd::prelude::*;
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::ball::Ball;
use super::law::Law;
use crate::base::wide::{LANES, Wide};

/// The bits of each of a cell's three numbers in a key.
const BITS: u32 = 21;
/// Fewer grains than this are not worth a second thread.
const SORTED_AT_ONCE: usize = 4096;
/// Between neighbours in a cluster, in cells.
const WIDEST_GAP: f32 = 5.0;

#[derive(Default)]
pub(super) struct Grid {
    /// The key of each grain's cell and where the grain was before, in the order of those.
    pub sorted: Vec<(u64, u32)>,
    /// x, y, z and the radius of each, with a block of padding. A grain that is not to be found has no finite x.
    columns: [Vec<f32>; 4],
}

/// Where the search has got to in each row. Grains are asked about in their order, so it only moves on.
pub(super) struct Cursor {
    key: u64,
    rows: [[usize; 2]; 9],
}

impl Grid {
    /// `positions` count from a point among them.
    pub fn sort(&mut self, positions: impl IndexedParallelIterator<Item = Vec3>, cell: f32) {
        let half = (1 << (BITS - 1)) as f32;
        let keyed = positions.with_min_len(SORTED_AT_ONCE).enumerate().map(|(index, position)| {
            let cell = ((position / cell).floor() + half).clamp(Vec3::ONE, Vec3::splat(2.0 * half - 2.0)).as_u64vec3();
            (cell.y << (2 * BITS) | cell.z << BITS | cell.x, index as u32)
        });
        keyed.collect_into_vec(&mut self.sorted);
        self.sorted.par_sort_unstable();
        for column in &mut self.columns {
            column.clear();
            column.resize(self.sorted.len() + LANES, f32::INFINITY);
        }
    }

    /// Lets the grain at this place in the order be found.
    #[inline]
    pub fn show(&mut self, index: usize, position: Vec3A, radius: f32) {
        for (column, value) in self.columns.iter_mut().zip(position.extend(radius).to_array()) {
            column[index] = value;
        }
    }

    /// For the grains from `first` on.
    pub fn cursor(&self, first: usize) -> Cursor {
        let start = |row: usize| self.sorted.partition_point(|own| own.0 < row_key(self.sorted[first].0, row) - 1);
        Cursor { key: 0, rows: std::array::from_fn(|row| [start(row); 2]) }
    }

    /// Reports the others that come within `margin` of the `ball` at `index`, and whether they overlap it.
    #[inline(always)]
    pub fn visit<S: Simd>(
        &self,
        simd: S,
        cursor: &mut Cursor,
        (index, ball, margin): (usize, &Ball, f32),
        mut report: impl FnMut(usize, bool),
    ) {
        let key = self.sorted[index].0;
        if std::mem::replace(&mut cursor.key, key) != key {
            for (row, [start, end]) in cursor.rows.iter_mut().enumerate() {
                *start = self.first_from(*start, row_key(key, row) - 1);
                *end = self.first_from(*end.max(start), row_key(key, row) + 2);
            }
        }
        // Three rows at a time, since the end of each loop over bits is a branch that cannot be predicted.
        for layer in cursor.rows.as_chunks::<3>().0 {
            let mut starts = [layer[0][0], layer[1][0], layer[2][0], 0];
            loop {
                let (mut near, mut overlapping, mut is_done) = (0, 0, true);
                for (row, (&start, &[_, end])) in starts.iter().zip(layer).enumerate() {
                    let masks = self.compare(simd, start, ball, margin);
                    let own = 1u32.checked_shl(index.wrapping_sub(start).min(32) as u32).unwrap_or(0);
                    near |= u64::from(masks[0] & !own & !(u32::MAX << (end - start).min(LANES))) << (row * LANES);
                    overlapping |= u64::from(masks[1]) << (row * LANES);
                    is_done &= end - start <= LANES;
                }
                while near != 0 {
                    let bit = near.trailing_zeros() as usize;
                    near &= near - 1;
                    report(starts[bit / LANES % 4] + bit % LANES, overlapping >> bit & 1 == 1);
                }
                if is_done {
                    break;
                }
                for (start, &[_, end]) in starts.iter_mut().zip(layer) {
                    *start = end.min(*start + LANES);
                }
            }
        }
    }

    /// A bit for each of the sixteen from `start` that comes within `margin` of a `ball`, and one for each that overlaps it.
    #[inline(always)]
    fn compare<S: Simd>(&self, simd: S, start: usize, ball: &Ball, margin: f32) -> [u32; 2] {
        let [x, y, z, radii] = &self.columns;
        let x = Wide::from_slice(simd, &x[start..start + LANES]) - ball.position.x;
        let y = Wide::from_slice(simd, &y[start..start + LANES]) - ball.position.y;
        let z = Wide::from_slice(simd, &z[start..start + LANES]) - ball.position.z;
        let touching = Wide::from_slice(simd, &radii[start..start + LANES]) + ball.radius;
        let (squared, limit) = (x * x + y * y + z * z, touching + margin);
        [squared.simd_lt(limit * limit).to_bitmask() as u32, squared.simd_lt(touching * touching).to_bitmask() as u32]
    }

    /// The first place from `start` on with at least this key. It counts four at a time, which needs few branches.
    #[inline(always)]
    fn first_from(&self, mut start: usize, key: u64) -> usize {
        while let Some(next) = self.sorted[start..].first_chunk::<4>() {
            let below = next.iter().map(|own| usize::from(own.0 < key)).sum::<usize>();
            start += below;
            if below < 4 {
                return start;
            }
        }
        start + self.sorted[start..].iter().filter(|own| own.0 < key).count()
    }
}

/// The middle cell of one of the nine rows around a cell.
#[inline(always)]
fn row_key(key: u64, row: usize) -> u64 {
    let (y, z) = (row as u64 / 3, row as u64 % 3);
    key + (y << (2 * BITS)) + (z << BITS) - (1 << (2 * BITS)) - (1 << BITS)
}

/// Cuts `balls` that are in the order of their cells into short runs that lie together. Each looks for walls as one.
pub(super) fn clusters<'a>(balls: &'a [Ball], law: &Law) -> impl Iterator<Item = Range<usize>> + use<'a> {
    let (widest, mut start) = ((WIDEST_GAP * law.cell()).powi(2), 0);
    std::iter::from_fn(move || {
        let rest = balls.get(start..).filter(|rest| !rest.is_empty())?;
        let near =
            rest.windows(2).take(LANES - 1).take_while(|pair| pair[0].x().distance_squared(pair[1].x()) < widest);
        let first = start;
        start += 1 + near.count();
        Some(first..start)
    })
}
