//! Vectors, records and functions with one value for each lane.

use std::f32::consts::{FRAC_PI_2, PI};
use std::ops::{Add, Mul, Sub};

use glam::{DVec3, Vec3};

use super::lane::{Float, LANES, LaneSet, Lanes, Record};

#[derive(Clone, Copy)]
pub struct Wide3<S: LaneSet> {
    pub x: S::Float,
    pub y: S::Float,
    pub z: S::Float,
}

impl<S: LaneSet> Wide3<S> {
    #[inline(always)]
    pub fn splat(lanes: S, v: Vec3) -> Self {
        Self { x: lanes.splat(v.x), y: lanes.splat(v.y), z: lanes.splat(v.z) }
    }

    #[inline(always)]
    pub fn load(lanes: S, [x, y, z]: &[Lanes; 3]) -> Self {
        Self { x: x.load(lanes), y: y.load(lanes), z: z.load(lanes) }
    }

    #[inline(always)]
    pub fn store_lanes(self, lanes: S, [x, y, z]: &mut [Lanes; 3]) {
        lanes.store(self.x, x);
        lanes.store(self.y, y);
        lanes.store(self.z, z);
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> S::Float {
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
    pub fn mul_add(self, factor: S::Float, more: Self) -> Self {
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

    /// Over the lanes.
    #[inline(always)]
    pub fn sum(self) -> DVec3 {
        Vec3::new(self.x.reduce_sum(), self.y.reduce_sum(), self.z.reduce_sum()).as_dvec3()
    }
}

impl<S: LaneSet> Add for Wide3<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<S: LaneSet> Sub for Wide3<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl<S: LaneSet> Mul<S::Float> for Wide3<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: S::Float) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}

/// One [`Record`] for each lane, transposed.
#[derive(Clone, Copy)]
pub struct Columns<S: LaneSet> {
    pub first: Wide3<S>,
    /// The number that pads `first`.
    pub extra: S::Float,
    pub second: Wide3<S>,
}

impl<S: LaneSet> Columns<S> {
    #[inline(always)]
    pub fn gather(lanes: S, records: &[Record], indices: &Lanes<u32>) -> Self {
        Self::from_array(lanes.gather(records, indices))
    }

    #[inline(always)]
    pub fn load(lanes: S, records: &[Record; LANES]) -> Self {
        Self::from_array(lanes.load_records(records))
    }

    #[inline(always)]
    pub fn store(self, lanes: S, records: &mut [Record; LANES]) {
        lanes.store_records(self.to_array(lanes), records);
    }

    #[inline(always)]
    pub fn scatter_add(self, lanes: S, records: &mut [Record], indices: &Lanes<u32>) {
        lanes.scatter_add(self.to_array(lanes), records, indices);
    }

    #[inline(always)]
    fn from_array([x, y, z, extra, u, v, w, _]: [S::Float; 8]) -> Self {
        Self { first: Wide3 { x, y, z }, extra, second: Wide3 { x: u, y: v, z: w } }
    }

    #[inline(always)]
    fn to_array(self, lanes: S) -> [S::Float; 8] {
        let Self { first, extra, second } = self;
        [first.x, first.y, first.z, extra, second.x, second.y, second.z, lanes.splat(0.0)]
    }
}

/// 1 where `weight` is positive, else 0.
#[inline(always)]
pub fn indicator<S: LaneSet>(lanes: S, weight: S::Float) -> S::Float {
    weight.if_above(lanes.splat(0.0), lanes.splat(1.0), lanes.splat(0.0))
}

/// The angle of (x, y), within 4e-7 rad, and 0 at the origin.
#[inline(always)]
pub fn atan2<S: LaneSet>(lanes: S, y: S::Float, x: S::Float) -> S::Float {
    /// atan(t)/t on [0, 1] as a minimax polynomial in t², lowest power first.
    const C: [f32; 8] =
        [1.0, -0.333_316_6, 0.199_627_04, -0.139_765_81, 0.097_942_32, -0.057_773_553, 0.023_040_108, -0.004_355_398];
    let (across, along) = (y.abs(), x.abs());
    let t = across.min(along) / across.max(along).max(lanes.splat(f32::MIN_POSITIVE));
    let t2 = t * t;
    let t4 = t2 * t2;
    // Estrin's scheme: a shorter chain of dependent steps than Horner's.
    let mut pairs = [t2; 4];
    for (pair, &[even, odd]) in pairs.iter_mut().zip(C.as_chunks().0) {
        *pair = t2.mul_add(lanes.splat(odd), lanes.splat(even));
    }
    let (low, high) = (pairs[1].mul_add(t4, pairs[0]), pairs[3].mul_add(t4, pairs[2]));
    let octant = high.mul_add(t4 * t4, low) * t;
    let quadrant = across.if_above(along, lanes.splat(FRAC_PI_2) - octant, octant);
    lanes.splat(0.0).if_above(x, lanes.splat(PI) - quadrant, quadrant).copysign(y)
}

#[cfg(test)]
mod tests {
    use fearless_simd::SimdBase;

    use super::*;
    use crate::base::wide::Wide;

    #[test]
    fn the_wide_arctangent_keeps_its_stated_accuracy_all_round_the_circle() {
        fearless_simd::dispatch!(fearless_simd::Level::new(), simd => {
            for block in 0..500 {
                let angle = |lane: usize| (block * LANES + lane) as f32 * 7.85e-4 - PI;
                let (y, x) = (Wide::from_fn(simd, |lane| angle(lane).sin()), Wide::from_fn(simd, |lane| angle(lane).cos()));
                let found = atan2(simd, y, x);
                for lane in 0..LANES {
                    assert!((f64::from(found[lane]) - f64::from(y[lane]).atan2(x[lane].into())).abs() < 4e-7);
                }
            }
            assert_eq!(atan2(simd, Wide::splat(simd, 0.0), Wide::splat(simd, 0.0))[0], 0.0);
        });
    }
}
