//! The sixteen-lane form of the lane types, for any instruction set.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};
use glam::Vec3;

#[cfg(target_arch = "x86_64")]
use self::avx2::{half_of, halves, joined};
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
        #[cfg(target_arch = "x86_64")]
        if let Some([low, high]) = halves(self) {
            return joined(self, [low.load_records(records), high.load_records(records)]);
        }
        let mut rows = [Wide::splat(self, 0.0); 8];
        for (row, pair) in rows.iter_mut().zip(bytemuck::cast_slice::<_, [f32; 16]>(records)) {
            *row = Wide::load_array_ref(self, pair);
        }
        unzip(rows)
    }

    #[inline(always)]
    fn store_records(self, values: [Wide<S>; 8], records: &mut [Record; LANES]) {
        #[cfg(target_arch = "x86_64")]
        if let Some([low, high]) = halves(self) {
            low.store_records(half_of(low, &values), records);
            return high.store_records(half_of(high, &values), records);
        }
        for (row, pair) in zip(values).iter().zip(bytemuck::cast_slice_mut::<_, [f32; 16]>(records)) {
            row.store_array(pair);
        }
    }

    /// Loading whole records and transposing them is faster than the processor's own gather.
    #[inline(always)]
    fn gather(self, records: &[Record], indices: &Lanes<u32>) -> [Wide<S>; 8] {
        #[cfg(target_arch = "x86_64")]
        if let Some([low, high]) = halves(self) {
            return joined(self, [low.gather(records, indices), high.gather(records, indices)]);
        }
        let mut rows = [Wide::splat(self, 0.0); 8];
        for (row, &[a, b]) in rows.iter_mut().zip(indices.0.as_chunks().0) {
            let low = f32x8::load_array_ref(self, &records[a as usize].0);
            *row = self.combine_f32x8(low, f32x8::load_array_ref(self, &records[b as usize].0));
        }
        unzip(rows)
    }

    #[inline(always)]
    fn scatter_add(self, values: [Wide<S>; 8], records: &mut [Record], indices: &Lanes<u32>) {
        #[cfg(target_arch = "x86_64")]
        if let Some([low, high]) = halves(self) {
            low.scatter_add(half_of(low, &values), records, indices);
            return high.scatter_add(half_of(high, &values), records, indices);
        }
        for (row, &[a, b]) in zip(values).iter().zip(indices.0.as_chunks().0) {
            let (low, high) = self.split_f32x16(*row);
            accumulate(&mut records[a as usize], low);
            accumulate(&mut records[b as usize], high);
        }
    }
}

/// With AVX2, records are transposed by halves of a block, since the portable shuffles are slow there.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use fearless_simd::prelude::*;
    use fearless_simd::{Avx2, Level, f32x8};

    use super::Wide;
    use crate::base::wide::half::HalfBlock;
    use crate::base::wide::lane::{LaneSet, Lanes};

    #[inline(always)]
    pub fn halves<S: Simd>(simd: S) -> Option<[HalfBlock; 2]> {
        let Level::Avx2(simd) = simd.level() else { return None };
        Some([HalfBlock { simd, is_upper: false }, HalfBlock { simd, is_upper: true }])
    }

    #[inline(always)]
    pub fn joined<S: Simd>(simd: S, [low, high]: [[f32x8<Avx2>; 8]; 2]) -> [Wide<S>; 8] {
        let mut whole = [Wide::splat(simd, 0.0); 8];
        for (at, whole) in whole.iter_mut().enumerate() {
            *whole = Wide::load_array(simd, low[at].combine(high[at]).to_array());
        }
        whole
    }

    #[inline(always)]
    pub fn half_of<S: Simd>(lanes: HalfBlock, whole: &[Wide<S>; 8]) -> [f32x8<Avx2>; 8] {
        let mut half = [lanes.splat(0.0); 8];
        for (half, whole) in half.iter_mut().zip(whole) {
            *half = lanes.load(&Lanes(whole.to_array()));
        }
        half
    }
}

#[inline(always)]
fn accumulate<S: Simd>(record: &mut Record, more: f32x8<S>) {
    (f32x8::load_array_ref(more.simd, &record.0) + more).store_array(&mut record.0);
}

/// Sets records to zero. `fill` would call `memset`, which takes several times as long for a few kilobytes on some processors.
pub fn clear<T: Copy + Default>(records: &mut [T]) {
    let zero = std::hint::black_box(T::default());
    fearless_simd::dispatch!(fearless_simd::Level::new(), _ => for record in records { *record = zero });
}

macro_rules! impl_float {
    ($($vector:ident),*) => { $(
        impl<S: Simd> lane::Float for $vector<S> {
            inlined! {
                fn mul_add(self, factor: Self, more: Self) -> Self { SimdFloat::mul_add(self, factor, more) }
                fn mul_sub(self, factor: Self, less: Self) -> Self { SimdFloat::mul_sub(self, factor, less) }
                fn min(self, other: Self) -> Self { SimdBase::min(self, other) }
                fn max(self, other: Self) -> Self { SimdBase::max(self, other) }
                fn abs(self) -> Self { SimdBase::abs(self) }
                fn sqrt(self) -> Self { SimdFloat::sqrt(self) }
                fn copysign(self, sign: Self) -> Self { SimdFloat::copysign(self, sign) }
                fn if_above(self, other: Self, then: Self, otherwise: Self) -> Self {
                    self.simd_gt(other).select(then, otherwise)
                }
                fn any_positive(self) -> bool { self.simd_gt(0.0).any_true() }
                fn reduce_sum(self) -> f32 { SimdBase::reduce_sum(self) }
                fn reduce_max(self) -> f32 { SimdBase::reduce_max(self) }
            }
        }
    )* };
}
impl_float!(f32x8, f32x16);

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
