//! The lane types that kernels are written over, and their one-lane form.

use std::ops::{Add, Div, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};

pub const LANES: usize = 16;

/// One number for each lane, as it is stored: on one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes<T = f32>(pub [T; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn load<S: LaneSet>(&self, lanes: S) -> S::Float {
        lanes.load(self)
    }
}

/// Two padded vectors: a particle's position and velocity, or its force and volume gradient.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Record(pub [f32; 8]);

impl Record {
    #[inline(always)]
    pub fn accumulate(&mut self, more: &Self) {
        for (sum, more) in self.0.iter_mut().zip(more.0) {
            *sum += more;
        }
    }
}

/// The lanes of a block that a kernel works on at once: all sixteen for a SIMD token, half of them for AVX2, or [`OneLane`].
pub trait LaneSet: Copy {
    type Float: Float;

    /// The lowest lane in the set.
    fn first(self) -> usize;
    fn splat(self, value: f32) -> Self::Float;
    fn load(self, from: &Lanes) -> Self::Float;
    fn store(self, value: Self::Float, to: &mut Lanes);
    /// Transposes: each of a record's eight numbers becomes one float.
    fn load_records(self, records: &[Record; LANES]) -> [Self::Float; 8];
    fn store_records(self, values: [Self::Float; 8], records: &mut [Record; LANES]);
    fn gather(self, records: &[Record], indices: &Lanes<u32>) -> [Self::Float; 8];
    /// Adds lane by lane, so an index may repeat.
    fn scatter_add(self, values: [Self::Float; 8], records: &mut [Record], indices: &Lanes<u32>);

    /// Adds to the first vector of each record.
    #[inline(always)]
    fn scatter_add_first(self, [x, y, z]: [Self::Float; 3], records: &mut [Record], indices: &Lanes<u32>) {
        let zero = self.splat(0.0);
        self.scatter_add([x, y, z, zero, zero, zero, zero, zero], records, indices);
    }
}

/// One `f32` for each lane of a [`LaneSet`].
pub trait Float:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f32, Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// `self × factor + more`, fused where that is fast.
    fn mul_add(self, factor: Self, more: Self) -> Self;
    /// `self × factor − less`, fused where that is fast.
    fn mul_sub(self, factor: Self, less: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn copysign(self, sign: Self) -> Self;
    /// `then` in the lanes where `self > other`, else `otherwise`.
    fn if_above(self, other: Self, then: Self, otherwise: Self) -> Self;
    fn any_positive(self) -> bool;
    fn reduce_sum(self) -> f32;
    fn reduce_max(self) -> f32;
}

/// The lane with this index, as a plain `f32`. A kernel is run once for each lane.
#[derive(Clone, Copy)]
pub struct OneLane(pub usize);

/// Defines methods that are always inlined.
macro_rules! inlined {
    ($($method:item)*) => { $(#[inline(always)] $method)* };
}
pub(super) use inlined;

impl LaneSet for OneLane {
    type Float = f32;

    inlined! {
        // The remainder removes the bounds checks.
        fn first(self) -> usize { self.0 % LANES }
        fn splat(self, value: f32) -> f32 { value }
        fn load(self, from: &Lanes) -> f32 { from.0[self.first()] }
        fn store(self, value: f32, to: &mut Lanes) { to.0[self.first()] = value }
        fn load_records(self, records: &[Record; LANES]) -> [f32; 8] { records[self.first()].0 }
        fn store_records(self, values: [f32; 8], records: &mut [Record; LANES]) { records[self.first()].0 = values }
        fn gather(self, records: &[Record], indices: &Lanes<u32>) -> [f32; 8] {
            records[indices.0[self.first()] as usize].0
        }
        fn scatter_add(self, values: [f32; 8], records: &mut [Record], indices: &Lanes<u32>) {
            records[indices.0[self.first()] as usize].accumulate(&Record(values));
        }
    }
}

impl Float for f32 {
    inlined! {
        // `f32::mul_add` is a library call on a target without FMA.
        fn mul_add(self, factor: f32, more: f32) -> f32 { self * factor + more }
        fn mul_sub(self, factor: f32, less: f32) -> f32 { self * factor - less }
        fn min(self, other: f32) -> f32 { if self < other { self } else { other } }
        fn max(self, other: f32) -> f32 { if self > other { self } else { other } }
        fn abs(self) -> f32 { f32::abs(self) }
        fn sqrt(self) -> f32 { f32::sqrt(self) }
        fn copysign(self, sign: f32) -> f32 { f32::copysign(self, sign) }
        fn if_above(self, other: f32, then: f32, otherwise: f32) -> f32 { if self > other { then } else { otherwise } }
        fn any_positive(self) -> bool { self > 0.0 }
        fn reduce_sum(self) -> f32 { self }
        fn reduce_max(self) -> f32 { self }
    }
}
