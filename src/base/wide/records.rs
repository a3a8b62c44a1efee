//! Moving between particle records and lanes.

use bytemuck::{Pod, Zeroable};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::{LANES, Lanes, Wide, Wide3};

/// Two padded vectors: a particle's position and velocity, or its force and volume gradient.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Record([f32; 8]);

impl Record {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    fn accumulate<S: Simd>(&mut self, more: f32x8<S>) {
        (self.load(more.simd) + more).store_array(&mut self.0);
    }

    #[inline(always)]
    pub fn absorb<S: Simd>(&mut self, simd: S, other: &Self) {
        self.accumulate(other.load(simd));
    }
}

/// Sixteen records, turned so that each of their numbers fills one vector.
#[derive(Clone, Copy)]
pub struct Columns<S: Simd> {
    pub first: Wide3<S>,
    /// The number that pads `first`.
    pub extra: Wide<S>,
    pub second: Wide3<S>,
}

impl<S: Simd> Columns<S> {
    /// Loading whole records and transposing them is faster than the processor's own gather.
    #[inline(always)]
    pub fn gather(simd: S, records: &[Record], indices: &Lanes<u32>) -> Self {
        let mut rows = [Wide::splat(simd, 0.0); 8];
        for (row, [a, b]) in rows.iter_mut().zip(indices.0.as_chunks().0) {
            *row = simd.combine_f32x8(records[*a as usize].load(simd), records[*b as usize].load(simd));
        }
        Self::from_rows(rows)
    }

    #[inline(always)]
    pub fn load(simd: S, records: &[Record; LANES]) -> Self {
        let mut rows = [Wide::splat(simd, 0.0); 8];
        for (row, pair) in rows.iter_mut().zip(bytemuck::cast_slice::<_, [f32; 16]>(records)) {
            *row = Wide::load_array_ref(simd, pair);
        }
        Self::from_rows(rows)
    }

    /// One to sixteen records. The first stands in for those that are missing.
    #[inline(always)]
    pub fn load_some(simd: S, records: &[Record]) -> Self {
        let mut filled;
        let whole = match records.first_chunk() {
            Some(whole) => whole,
            None => {
                filled = [records[0]; LANES];
                filled[..records.len()].copy_from_slice(records);
                &filled
            }
        };
        Self::load(simd, whole)
    }

    #[inline(always)]
    pub fn store(self, records: &mut [Record; LANES]) {
        for (row, pair) in self.rows().iter().zip(bytemuck::cast_slice_mut::<_, [f32; 16]>(records)) {
            row.store_array(pair);
        }
    }

    /// Adds lane by lane, so an index may repeat.
    #[inline(always)]
    pub fn scatter_add(self, records: &mut [Record], indices: &Lanes<u32>) {
        for (row, [a, b]) in self.rows().iter().zip(indices.0.as_chunks().0) {
            let (low, high) = row.simd.split_f32x16(*row);
            records[*a as usize].accumulate(low);
            records[*b as usize].accumulate(high);
        }
    }

    /// Three rounds of unzipping turn 16 × 8 numbers into 8 × 16.
    #[inline(always)]
    fn from_rows(mut rows: [Wide<S>; 8]) -> Self {
        for _ in 0..3 {
            let before = rows;
            for i in 0..4 {
                (rows[i], rows[i + 4]) = before[2 * i].deinterleave(before[2 * i + 1]);
            }
        }
        let [x, y, z, extra, u, v, w, _] = rows;
        Self { first: Wide3 { x, y, z }, extra, second: Wide3 { x: u, y: v, z: w } }
    }

    #[inline(always)]
    fn rows(self) -> [Wide<S>; 8] {
        let Self { first, extra, second } = self;
        let mut rows = [first.x, first.y, first.z, extra, second.x, second.y, second.z, Wide::splat(extra.simd, 0.0)];
        for _ in 0..3 {
            let before = rows;
            for i in 0..4 {
                (rows[2 * i], rows[2 * i + 1]) = before[i].interleave(before[i + 4]);
            }
        }
        rows
    }
}
