//! Maths on sixteen numbers at a time, for any instruction set.
//!
//! Everything here is inlined into a function compiled for one instruction set. A call that is left
//! out of line, such as a closure passed to `array::map`, loses that and runs many times slower.

mod records;

use std::f32::consts::{FRAC_PI_2, PI};
use std::ops::{Add, Mul, Sub};

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use glam::{DVec3, Mat3A, Vec3};

pub use self::records::{Columns, Record};

pub const LANES: usize = 16;

pub type Wide<S> = f32x16<S>;

/// One number for each lane, as it is stored: on one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes<T = f32>(pub [T; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Wide<S> {
        Wide::load_array_ref(simd, &self.0)
    }
}

#[derive(Clone, Copy)]
pub struct Wide3<S: Simd> {
    pub x: Wide<S>,
    pub y: Wide<S>,
    pub z: Wide<S>,
}

impl<S: Simd> Wide3<S> {
    #[inline(always)]
    pub fn splat(simd: S, v: Vec3) -> Self {
        Self { x: Wide::splat(simd, v.x), y: Wide::splat(simd, v.y), z: Wide::splat(simd, v.z) }
    }

    #[inline(always)]
    pub fn load(simd: S, [x, y, z]: &[Lanes; 3]) -> Self {
        Self { x: x.load(simd), y: y.load(simd), z: z.load(simd) }
    }

    #[inline(always)]
    pub fn store(self, [x, y, z]: &mut [Lanes; 3]) {
        self.x.store_array(&mut x.0);
        self.y.store_array(&mut y.0);
        self.z.store_array(&mut z.0);
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Wide<S> {
        self.x.mul_add(other.x, self.y.mul_add(other.y, self.z * other.z))
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.y.mul_sub(other.z, self.z * other.y),
            y: self.z.mul_sub(other.x, self.x * other.z),
            z: self.x.mul_sub(other.y, self.y * other.x),
        }
    }

    /// `self × factor + more`.
    #[inline(always)]
    pub fn mul_add(self, factor: impl SimdInto<Wide<S>, S>, more: Self) -> Self {
        let factor = factor.simd_into(self.x.simd);
        Self { x: self.x.mul_add(factor, more.x), y: self.y.mul_add(factor, more.y), z: self.z.mul_add(factor, more.z) }
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self { x: self.x.min(other.x), y: self.y.min(other.y), z: self.z.min(other.z) }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self { x: self.x.max(other.x), y: self.y.max(other.y), z: self.z.max(other.z) }
    }

    /// `matrix × self`.
    #[inline(always)]
    pub fn turned(self, matrix: &Mat3A) -> Self {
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

    #[inline(always)]
    pub fn sum(self) -> DVec3 {
        Vec3::new(self.x.reduce_sum(), self.y.reduce_sum(), self.z.reduce_sum()).as_dvec3()
    }
}

impl<S: Simd> Add for Wide3<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<S: Simd> Sub for Wide3<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl<S: Simd, F: SimdInto<Wide<S>, S>> Mul<F> for Wide3<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: F) -> Self {
        let factor = factor.simd_into(self.x.simd);
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}

/// 1 where `weight` is positive, else 0.
#[inline(always)]
pub fn indicator<S: Simd>(weight: Wide<S>) -> Wide<S> {
    weight.simd_gt(0.0).select(Wide::splat(weight.simd, 1.0), Wide::splat(weight.simd, 0.0))
}

/// The angle of (x, y), within 4e-7 rad, and 0 at the origin.
#[inline(always)]
pub fn atan2<S: Simd>(y: Wide<S>, x: Wide<S>) -> Wide<S> {
    /// atan(t)/t on [0, 1] as a minimax polynomial in t², lowest power first.
    const C: [f32; 8] =
        [1.0, -0.333_316_6, 0.199_627_04, -0.139_765_81, 0.097_942_32, -0.057_773_553, 0.023_040_108, -0.004_355_398];
    let (across, along) = (y.abs(), x.abs());
    let t = across.min(along) / across.max(along).max(f32::MIN_POSITIVE);
    let t2 = t * t;
    let t4 = t2 * t2;
    // Estrin's scheme: a shorter chain of dependent steps than Horner's.
    let low = t2.mul_add(C[3], C[2]).mul_add(t4, t2.mul_add(C[1], C[0]));
    let high = t2.mul_add(C[7], C[6]).mul_add(t4, t2.mul_add(C[5], C[4]));
    let octant = high.mul_add(t4 * t4, low) * t;
    let quadrant = across.simd_gt(along).select(Wide::splat(x.simd, FRAC_PI_2) - octant, octant);
    x.simd_lt(0.0).select(Wide::splat(x.simd, PI) - quadrant, quadrant).copysign(y)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wide_arctangent_keeps_its_stated_accuracy_all_round_the_circle() {
        fearless_simd::dispatch!(fearless_simd::Level::new(), simd => {
            for block in 0..500 {
                let angle = |lane: usize| (block * LANES + lane) as f32 * 7.85e-4 - PI;
                let (y, x) = (Wide::from_fn(simd, |lane| angle(lane).sin()), Wide::from_fn(simd, |lane| angle(lane).cos()));
                let found = atan2(y, x);
                for lane in 0..LANES {
                    assert!((f64::from(found[lane]) - f64::from(y[lane]).atan2(x[lane].into())).abs() < 4e-7);
                }
            }
            assert_eq!(atan2(Wide::splat(simd, 0.0), Wide::splat(simd, 0.0))[0], 0.0);
        });
    }
}
