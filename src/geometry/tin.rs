//! The triangulated irregular network that every source becomes.

use glam::{DVec2, DVec3, Vec3Swizzles};
use rayon::prelude::*;

/// A triangulated height field that covers exactly an axis-aligned rectangle, with a vertex at each corner and
/// every border vertex exactly on a side.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tin {
    /// x, height and z. Every point is used.
    pub points: Vec<DVec3>,
    /// The [`orientation`] of each over (x, z) is strictly positive.
    pub triangles: Vec<[u32; 3]>,
}

impl Tin {
    /// Renumbers points along a Z-order curve and triangles by their first point, so that what is near on the
    /// ground is near in memory.
    pub fn in_spatial_order(self) -> Self {
        let Self { points, mut triangles } = self;
        let (low, high) = bounds(&points);
        // About four points to a cell.
        let bits = (points.len().max(1).ilog2() / 2).saturating_sub(1);
        let scale = f64::from(1 << bits) / (high - low).xz().max_element();
        let cell = |point: &DVec3| {
            let [x, z] = ((*point - low).xz() * scale).to_array().map(|along| (along as u32).min((1 << bits) - 1));
            z_order(x, z) as usize
        };
        let mut renamed = Vec::with_capacity(points.len());
        let points = counting_sort(points, 1 << (2 * bits), cell, |place| renamed.push(place));
        triangles.as_flattened_mut().par_iter_mut().for_each(|corner| *corner = renamed[*corner as usize]);
        // Buckets of many points keep the counters in the cache.
        let first = |&[a, b, c]: &[u32; 3]| a.min(b).min(c) as usize / 16;
        Self { triangles: counting_sort(triangles, points.len() / 16 + 1, first, |_| {}), points }
    }

    pub fn corners_of(&self, triangle: [u32; 3]) -> [DVec3; 3] {
        triangle.map(|corner| self.points[corner as usize])
    }

    /// The extent, heights and vertex count, for a summary.
    pub fn describe(&self) -> String {
        let (low, high) = bounds(&self.points);
        let [x, z, low, high] = [high.x - low.x, high.z - low.z, low.y, high.y].map(rounded);
        format!("{x} by {z} m, heights {low} to {high} m, {} vertices", self.points.len())
    }

    /// The rise over run of the steepest triangle.
    pub fn steepest(&self) -> f64 {
        let squared = self.triangles.par_iter().map(|&triangle| {
            let [a, b, c] = self.corners_of(triangle);
            let normal = (b - a).cross(c - a);
            normal.xz().length_squared() / (normal.y * normal.y)
        });
        squared.reduce(|| 0.0, f64::max).sqrt()
    }
}

/// A stable sort by a key below `keys`. `moved` is told each item's new place, in the old order.
fn counting_sort<T: Copy + Default>(
    items: Vec<T>,
    keys: usize,
    key: impl Fn(&T) -> usize,
    mut moved: impl FnMut(u32),
) -> Vec<T> {
    let mut next = vec![0_u32; keys + 1];
    for item in &items {
        next[key(item) + 1] += 1;
    }
    for key in 1..keys {
        next[key] += next[key - 1];
    }
    let mut sorted = vec![T::default(); items.len()];
    for item in items {
        let place = &mut next[key(&item)];
        sorted[*place as usize] = item;
        moved(*place);
        *place += 1;
    }
    sorted
}

/// Interleaves the bits of two numbers below 65,536.
pub fn z_order(x: u32, z: u32) -> u32 {
    let spread = |bits: u32| {
        [(8, 0x00FF_00FF), (4, 0x0F0F_0F0F), (2, 0x3333_3333), (1, 0x5555_5555)]
            .iter()
            .fold(bits, |bits, (shift, mask)| (bits | bits << shift) & mask)
    };
    spread(x) | spread(z) << 1
}

/// The lowest and highest corner of the box around `points`.
pub fn bounds(points: &[DVec3]) -> (DVec3, DVec3) {
    points.iter().fold((DVec3::MAX, DVec3::MIN), |(low, high), &point| (low.min(point), high.max(point)))
}

/// A hash key that is equal for points with the same x and z.
pub fn place_key(point: DVec3) -> [u64; 2] {
    // Adding zero turns -0 into 0. Round numbers differ only in their high bits, which hash poorly.
    [point.x, point.z].map(|along| (along + 0.0).to_bits().swap_bytes())
}

/// The corners of a rectangle, in positive [`orientation`].
pub fn corners(low: DVec2, high: DVec2) -> [DVec2; 4] {
    [low, DVec2::new(high.x, low.y), high, DVec2::new(low.x, high.y)]
}

/// The place that is this fraction of the way across a rectangle in x and in z; exact on its sides.
pub fn between(low: DVec2, high: DVec2, share: DVec2) -> DVec2 {
    low * (1.0 - share) + high * share
}

/// Twice the signed area of a triangle, with an exact sign.
pub fn orientation(corners: [DVec2; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| robust::Coord { x: corner.x, y: corner.y });
    robust::orient2d(a, b, c)
}

/// Maps heights so that they run from 0 to `amplitude`. Level ground goes to 0.
pub fn stretch_heights(points: &mut [DVec3], amplitude: f64) {
    let (low, high) = bounds(points);
    let scale = if high.y > low.y { amplitude / (high.y - low.y) } else { 0.0 };
    for point in points.iter_mut() {
        point.y = (point.y - low.y) * scale;
    }
}

/// A length to print: to the centimetre, or to two figures if that is finer.
pub fn rounded(length: f64) -> f64 {
    let scale = 10_f64.powf((1.0 - length.abs().log10().floor()).clamp(2.0, 9.0));
    (length * scale).round() / scale + 0.0
}
