//! A contact manifold: the few points at which two rigid shapes may press on each other.

use glam::Vec3A;

pub(crate) const MOST_POINTS: usize = 4;
/// When there are as many candidates as the first figure, they are thinned out to the second.
const MOST_CANDIDATES: usize = 12;
const KEPT_CANDIDATES: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ContactPoint {
    /// On the first shape, from its centre of mass.
    pub arm: Vec3A,
    /// From the second shape to the first.
    pub normal: Vec3A,
    /// In m.
    pub gap: f32,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Manifold {
    points: [ContactPoint; MOST_POINTS],
    count: usize,
    /// The shapes are no closer than this, in m.
    pub distance: f32,
}

impl Manifold {
    pub(super) fn empty(distance: f32) -> Self {
        Self { distance, ..Self::default() }
    }

    /// The warm start of each point. Each of the `old` ones is an arm and a force, and goes to the point that is nearest to it.
    #[inline]
    pub fn inherit(&self, old: &[[Vec3A; 2]]) -> [Vec3A; MOST_POINTS] {
        let mut forces = [Vec3A::ZERO; MOST_POINTS];
        for &[arm, force] in old {
            // The index takes the place of the distance's last bits.
            let key = |index: usize| {
                let distance = self.points[index].arm.distance_squared(arm).to_bits() as usize;
                if index < self.count { distance / MOST_POINTS * MOST_POINTS + index } else { usize::MAX }
            };
            forces[(0..MOST_POINTS).map(key).fold(usize::MAX, usize::min) % MOST_POINTS] += force;
        }
        forces
    }

    pub fn points(&self) -> &[ContactPoint] {
        &self.points[..self.count]
    }
}

/// The points that a manifold is chosen from.
pub(super) struct Candidates {
    all: [ContactPoint; MOST_CANDIDATES],
    count: usize,
    /// Two points that are closer than this, and face the same way, count as one; in m.
    apart: f32,
    /// Gaps that differ by less than this count as equal, in m.
    tie: f32,
}

impl Candidates {
    #[inline]
    pub fn new(apart: f32, tie: f32) -> Self {
        Self { all: [ContactPoint::default(); MOST_CANDIDATES], count: 0, apart, tie }
    }

    #[inline]
    pub fn add(&mut self, point: ContactPoint) {
        let is_twin = |own: &ContactPoint| {
            own.arm.distance_squared(point.arm) < self.apart * self.apart && own.normal.dot(point.normal) > 0.9
        };
        match self.all[..self.count].iter().position(is_twin) {
            Some(rival) if point.gap < self.all[rival].gap => self.all[rival] = point,
            Some(_) => {}
            None => (self.all[self.count], self.count) = (point, self.count + 1),
        }
        if self.count == MOST_CANDIDATES {
            self.thin_out(KEPT_CANDIDATES);
        }
    }

    #[inline]
    pub fn choose(&mut self, distance: f32) -> Manifold {
        if self.count > MOST_POINTS {
            self.thin_out(MOST_POINTS);
        }
        Manifold { points: std::array::from_fn(|index| self.all[index]), count: self.count, distance }
    }

    /// Of those whose gaps tie with the least, it keeps the one that is farthest from all that it has; and so on. The
    /// deepest alone would all lie on one side of a ball in a ring, and let it rock for ever.
    fn thin_out(&mut self, count: usize) {
        for next in 0..count {
            let (kept, left) = self.all[..self.count].split_at(next);
            let least = left.iter().map(|point| point.gap).fold(f32::MAX, f32::min);
            let merit = |point: &ContactPoint| {
                let distances = kept.iter().map(|own| own.arm.distance_squared(point.arm));
                // The first is the outermost in a fixed direction, so that it is the same from step to step.
                let spread = distances.reduce(f32::min).unwrap_or_else(|| point.arm.dot(Vec3A::new(0.8, 0.5, 0.33)));
                if point.gap <= least + self.tie { spread } else { f32::MIN }
            };
            let best = left.iter().map(merit).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |own| own.0);
            self.all.swap(next, next + best);
        }
        self.count = count;
    }
}
