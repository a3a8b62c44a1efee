//! Simplifies a grid by greedy insertion: in each round, every triangle with a large error gains its worst sample.

use glam::{DVec2, DVec3, I64Vec2, U16Vec2};

use super::samples::Grid;
use crate::geometry::delaunay::IncrementalDelaunay;
use crate::geometry::tin::{Tin, between, z_order};

/// The error stops shrinking at this many vertices. A whole 1201² tile fits.
pub const MOST_VERTICES: usize = 1_500_000;
/// The factor on the error threshold in each round. Nearer to 1 gives fewer vertices, in more rounds.
const SHRINK: f64 = 0.7;

/// A triangle's worst sample.
#[derive(Clone, Copy, Default)]
struct Miss {
    error: f32,
    sample: U16Vec2,
}

impl Grid {
    /// Lays a grid without voids from `low` to `high` in x and z, and triangulates it to within `tolerance` of every
    /// sample. If that takes too many vertices, it also gives the larger error that was reached.
    pub fn thin(&self, low: DVec2, high: DVec2, tolerance: f64) -> (Tin, Option<f64>) {
        self.thin_within(low, high, tolerance, MOST_VERTICES)
    }

    pub fn thin_within(&self, low: DVec2, high: DVec2, tolerance: f64, budget: usize) -> (Tin, Option<f64>) {
        let (lowest, highest) = self.range();
        // Heights are `f32`, so a finer tolerance would chase their rounding.
        let tolerance = tolerance.max(1e-7 * (highest - lowest)).max(1e-30);
        let (mut mesh, mut samples, mut misses) = (IncrementalDelaunay::default(), Vec::new(), Vec::new());
        let (mut batch, mut level) = (self.landmarks(), (highest - lowest).max(tolerance));
        loop {
            let before = samples.len();
            for &sample in &batch {
                let at = between(low, high, sample.as_dvec2() / self.cells());
                if mesh.insert(DVec3::new(at.x, self.height(sample.as_i64vec2()), at.y)) {
                    samples.push(sample);
                }
            }
            let is_stuck = !batch.is_empty() && samples.len() == before;
            misses.resize(mesh.triangle_numbers(), Miss::default());
            for (number, corners) in mesh.triangles_since(before) {
                misses[number] = self.worst(corners.map(|corner| samples[corner].as_i64vec2()));
            }
            let finer = (SHRINK * level).max(tolerance);
            batch = worse_than(&misses, finer);
            let is_full = samples.len() + batch.len() > budget;
            if is_full {
                batch = worse_than(&misses, level);
            } else {
                level = finer;
            }
            if (batch.is_empty() && (is_full || level == tolerance)) || samples.len() > 2 * budget || is_stuck {
                break;
            }
        }
        let error = f64::from(misses.iter().fold(0.0, |most, miss| miss.error.max(most)));
        (mesh.finish().in_spatial_order(), (error > tolerance).then_some(error))
    }

    fn height(&self, sample: I64Vec2) -> f64 {
        self.heights[sample.y as usize * self.columns + sample.x as usize].into()
    }

    /// The corners, and the lowest and highest sample.
    fn landmarks(&self) -> Vec<U16Vec2> {
        let ((lowest, highest), count) = (self.range(), self.heights.len());
        let corners = [0, self.columns - 1, count - 1, count - self.columns];
        // A corner serves if it is as low or high as any.
        let find = |height| corners.into_iter().chain(0..count).find(|&index| f64::from(self.heights[index]) == height);
        let indices = corners.into_iter().chain(find(lowest)).chain(find(highest));
        indices.map(|index| U16Vec2::new((index % self.columns) as u16, (index / self.columns) as u16)).collect()
    }

    /// Looks at every sample in or on a triangle. Whole numbers keep that test exact.
    fn worst(&self, corners @ [a, b, c]: [I64Vec2; 3]) -> Miss {
        let doubled_area = (b - a).perp_dot(c - a);
        // By Pick's theorem, the smallest triangles hold no samples but their corners.
        if doubled_area <= 1 {
            return Miss::default();
        }
        let base = self.height(a);
        let (to_b, to_c) = ((b - a).as_dvec2().perp(), (c - a).as_dvec2().perp());
        let slope = (to_b * (self.height(c) - base) - to_c * (self.height(b) - base)) / doubled_area as f64;
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        let (mut most, mut worst) = (0.0, a);
        for row in low.y..=high.y {
            let (mut first, mut last) = (low.x, high.x);
            for (from, along) in [(a, b - a), (b, c - b), (c, a - c)] {
                // Inside the edge, along.y × (column - from.x) ≤ reach.
                let reach = along.x * (row - from.y);
                match along.y {
                    1.. => last = last.min(from.x + reach.div_euclid(along.y)),
                    ..0 => first = first.max(from.x - reach.div_euclid(-along.y)),
                    0 => {}
                }
            }
            for sample in (first..=last).map(|column| I64Vec2::new(column, row)) {
                let error = (self.height(sample) - base - slope.dot((sample - a).as_dvec2())).abs();
                if error > most && !corners.contains(&sample) {
                    (most, worst) = (error, sample);
                }
            }
        }
        Miss { error: (most as f32).next_up(), sample: worst.as_u16vec2() }
    }
}

/// The samples whose error is over `level`, in spatial order.
fn worse_than(misses: &[Miss], level: f64) -> Vec<U16Vec2> {
    let bad = misses.iter().filter(|miss| f64::from(miss.error) > level);
    let mut keyed: Vec<_> =
        bad.map(|miss| (z_order(miss.sample.x.into(), miss.sample.y.into()), miss.sample)).collect();
    keyed.sort_unstable_by_key(|entry| entry.0);
    keyed.dedup();
    keyed.into_iter().map(|entry| entry.1).collect()
}
