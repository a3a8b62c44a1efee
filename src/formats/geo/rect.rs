//! An axis-aligned rectangle, in metres of x and z or in degrees of longitude and latitude.

use glam::DVec2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    pub low: DVec2,
    pub high: DVec2,
}

impl Rect {
    pub const EMPTY: Self = Self { low: DVec2::INFINITY, high: DVec2::NEG_INFINITY };

    pub fn of(points: impl IntoIterator<Item = DVec2>) -> Self {
        points.into_iter().fold(Self::EMPTY, |rect, point| rect.union(Self { low: point, high: point }))
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    pub fn size(self) -> DVec2 {
        self.high - self.low
    }

    pub fn center(self) -> DVec2 {
        self.low.midpoint(self.high)
    }

    pub fn corners(self) -> [DVec2; 4] {
        [self.low, self.low.with_x(self.high.x), self.high, self.high.with_x(self.low.x)]
    }

    pub fn overlaps(self, other: Self) -> bool {
        (self.low.cmple(other.high) & other.low.cmple(self.high)).all()
    }

    pub fn contains(self, point: DVec2) -> bool {
        (self.low.cmple(point) & point.cmple(self.high)).all()
    }

    /// The part of a segment that is inside.
    pub fn clip(self, [from, to]: [DVec2; 2]) -> Option<[DVec2; 2]> {
        let (step, mut enters, mut leaves) = (to - from, 0.0_f64, 1.0_f64);
        for axis in 0..2 {
            if step[axis] != 0.0 {
                let [a, b] = [self.low, self.high].map(|side| (side[axis] - from[axis]) / step[axis]);
                (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
            } else if !(self.low[axis]..=self.high[axis]).contains(&from[axis]) {
                return None;
            }
        }
        (enters < leaves).then(|| [enters, leaves].map(|share| (from + share * step).clamp(self.low, self.high)))
    }
}
