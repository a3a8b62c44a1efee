//! The sixteen-lane form of the lane types, for any instruction set.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};
use glam::Vec3;

use super::lane::{self, LANES, Lanes, Record, inlined};
use super::transpose::{unzip, zip};
use super::vector::{Columns, Wide3};

pub type Wide<S> = f32x16<S>;

impl<S: Simd> lane::LaneSet for S {
    type Float = Wide<S>;

    inlined! {
        fn first(self) -> usize { 0 }
        fn splat(self, value: f32) -> Wide<S> { Wide::splat(self, value) }
        fn load(self, from: &Lanes) -> Wide<S> { Wide::load_array_ref(self, &from.0) }
        fn store(self, value: Wide<S>, to: &mut Lanes) { value.store_array(&mut to.0) }
    }

    #[inline(always)]
    fn load_records(self, records: &[Record; LANES]) -> [Wide<S>; 8] {
        let mut rows = [Wide::splat(self, 0.0); 8];
        for (row, pair) in rows.iter_mut().zip(bytemuck::cast_slice::<_, [f32; 16]>(records)) {
            *row = Wide::load_array_ref(self, pair);
        }
        unzip(rows)
    }

    #[inline(always)]
    fn store_records(self, values: [Wide<S>; 8], records: &mut [Record; LANES]) {
        for (row, pair) in zip(values).iter().zip(bytemuck::cast_slice_mut::<_, [f32; 16]>(records)) {
            row.store_array(pair);
        }
    }

    /// Loading whole records and transposing them is faster than the processor's own gather.
    #[inline(always)]
    fn gather(self, records: &[Record], indices: &Lanes<u32>) -> [Wide<S>; 8] {
        let mut rows = [Wide::splat(self, 0.0); 8];
        for (row, &[a, b]) in rows.iter_mut().zip(indices.0.as_chunks().0) {
            let low = f32x8::load_array_ref(self, &records[a as usize].0);
            *row = self.combine_f32x8(low, f32x8::load_array_ref(self, &records[b as usize].0));
        }
        unzip(rows)
    }

    #[inline(always)]
    fn scatter_add(self, values: [Wide<S>; 8], records: &mut [Record], indices: &Lanes<u32>) {
        for (row, &[a, b]) in zip(values).iter().zip(indices.0.as_chunks().0) {
            let (low, high) = self.split_f32x16(*row);
            accumulate(&mut records[a as usize], low);
            accumulate(&mut records[b as usize], high);
        }
    }
}

#[inline(always)]
fn accumulate<S: Simd>(record: &mut Record, more: f32x8<S>) {
    (f32x8::load_array_ref(more.simd, &record.0) + more).store_array(&mut record.0);
}

impl<S: Simd> lane::Float for Wide<S> {
    inlined! {
        fn mul_add(self, factor: Self, more: Self) -> Self { SimdFloat::mul_add(self, factor, more) }
        fn mul_sub(self, factor: Self, less: Self) -> Self { SimdFloat::mul_sub(self, factor, less) }
        fn min(self, other: Self) -> Self { self.simd.min_f32x16(self, other) }
        fn max(self, other: Self) -> Self { self.simd.max_f32x16(self, other) }
        fn abs(self) -> Self { self.simd.abs_f32x16(self) }
        fn sqrt(self) -> Self { self.simd.sqrt_f32x16(self) }
        fn copysign(self, sign: Self) -> Self { self.simd.copysign_f32x16(self, sign) }
        fn if_above(self, other: Self, then: Self, otherwise: Self) -> Self {
            self.simd_gt(other).select(then, otherwise)
        }
        fn any_positive(self) -> bool { self.simd_gt(0.0).any_true() }
        fn reduce_sum(self) -> f32 { self.simd.reduce_sum_f32x16(self) }
        fn reduce_max(self) -> f32 { self.simd.reduce_max_f32x16(self) }
    }
}

impl<S: Simd> Wide3<S> {
    #[inline(always)]
    pub fn store(self, to: &mut [Lanes; 3]) {
        self.store_lanes(self.x.simd, to);
    }

    /// `matrix × self`.
    #[inline(always)]
    pub fn turned(self, matrix: &glam::Mat3A) -> Self {
        let simd = self.x.simd;
        let sum = Self::splat(simd, matrix.x_axis.into()) * self.x;
        let sum = Self::splat(simd, matrix.y_axis.into()).mul_add(self.y, sum);
        Self::splat(simd, matrix.z_axis.into()).mul_add(self.z, sum)
    }

    /// The lowest and the highest coordinates in any lane.
    #[inline(always)]
    pub fn corners(self) -> [Vec3; 2] {
        let Self { x, y, z } = self;
        [
            Vec3::new(x.reduce_min(), y.reduce_min(), z.reduce_min()),
            Vec3::new(x.reduce_max(), y.reduce_max(), z.reduce_max()),
        ]
    }
}

impl<S: Simd> Columns<S> {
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
}
