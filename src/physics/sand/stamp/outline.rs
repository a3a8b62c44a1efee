//! A tool's outline in plan, and the ground that it sweeps.

use glam::DVec2;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::float::simplify::SimplifyShape;

/// Closed loops that do not cross, with the inside on the side of each edge's `perp`.
#[derive(Clone, Debug)]
pub(crate) struct Outline(pub Vec<Vec<DVec2>>);

fn sides(corners: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> + '_ {
    (0..corners.len()).map(|index| [corners[index], *corners.get(index + 1).unwrap_or(&corners[0])])
}

impl Outline {
    /// The first corner is `radius`, as a vector.
    pub fn regular(corners: usize, radius: DVec2) -> Self {
        let turn = std::f64::consts::TAU / corners as f64;
        Self(vec![(0..corners).map(|corner| DVec2::from_angle(turn * corner as f64).rotate(radius)).collect()])
    }

    /// What a polygon encloses. It may run either way, cross itself, and repeat or line up its corners.
    pub fn enclosed_by(corners: Vec<DVec2>) -> Self {
        Self(vec![corners]).untangled()
    }

    fn untangled(self) -> Self {
        let loops: Vec<Vec<_>> = self.0.iter().map(|corners| corners.iter().map(DVec2::to_array).collect()).collect();
        let loops = loops.simplify_shape(FillRule::NonZero).into_iter().flatten();
        Self(loops.map(|corners| corners.into_iter().map(DVec2::from).collect()).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn corners(&self) -> impl Iterator<Item = DVec2> + '_ {
        self.0.iter().flatten().copied()
    }

    pub fn sides(&self) -> impl Iterator<Item = [DVec2; 2]> + '_ {
        self.0.iter().flat_map(|corners| sides(corners))
    }

    pub fn bounds(&self) -> [DVec2; 2] {
        self.corners().fold([DVec2::MAX, DVec2::MIN], |[low, high], at| [low.min(at), high.max(at)])
    }

    /// All that it covers while its origin goes from `from` to `to`.
    pub fn swept(&self, [from, to]: [DVec2; 2], is_convex: bool) -> Self {
        // Sides that face the motion end up at its end, and the others stay at its start.
        let sweep = |corners: &Vec<DVec2>| {
            let placed = |[a, b]: [DVec2; 2]| {
                let origin = if (b - a).perp_dot(to - from) < 0.0 { to } else { from };
                [a + origin, b + origin]
            };
            let mut swept: Vec<_> = sides(corners).flat_map(placed).collect();
            swept.dedup();
            if swept.first() == swept.last() {
                swept.pop();
            }
            swept
        };
        let swept = Self(self.0.iter().map(sweep).collect());
        if is_convex || from == to { swept } else { swept.untangled() }
    }

    /// With every side moved in by `hair`. A very sharp corner moves less than it should.
    pub fn inset(&self, hair: f64) -> Self {
        let inset = |corners: &Vec<DVec2>| {
            let inwards: Vec<_> = sides(corners).map(|[from, to]| (to - from).perp().normalize_or_zero()).collect();
            let moved = |(index, corner): (usize, &DVec2)| {
                let (before, after) = (inwards[(index + inwards.len() - 1) % inwards.len()], inwards[index]);
                corner + (before + after) * (hair / (1.0 + before.dot(after)).max(0.02))
            };
            corners.iter().enumerate().map(moved).collect()
        };
        Self(self.0.iter().map(inset).collect())
    }

    /// `is_convex` may only be claimed of one that holds all of `spine`.
    pub(super) fn area(&self, spine: [DVec2; 2], is_convex: bool) -> Area {
        let gaps = self.sides().flat_map(|side| spine.map(|end| distance_to(side, end)));
        let inner = if is_convex { gaps.fold(f64::MAX, f64::min) } else { 0.0 };
        let farthest = |end: DVec2| self.corners().map(|corner| corner.distance(end)).fold(0.0, f64::max);
        Area { sides: self.sides().collect(), spine, inner, outer: farthest(spine[0]).min(farthest(spine[1])) }
    }
}

/// The inside of an outline, ready to be asked about many points.
pub(super) struct Area {
    sides: Vec<[DVec2; 2]>,
    /// All within `inner` of this segment is inside, and nothing further than `outer`.
    spine: [DVec2; 2],
    inner: f64,
    outer: f64,
}

impl Area {
    /// Whether `at` is inside, and further than `margin` from every side.
    pub fn holds(&self, at: DVec2, margin: f64) -> bool {
        self.side_of(at, margin) == Some(true)
    }

    /// Whether `at` is outside, and further than `margin` from every side.
    pub fn misses(&self, at: DVec2, margin: f64) -> bool {
        self.side_of(at, margin) == Some(false)
    }

    fn side_of(&self, at: DVec2, margin: f64) -> Option<bool> {
        let distance = distance_to(self.spine, at);
        if !(self.inner - margin..=self.outer + margin).contains(&distance) {
            return Some(distance < self.inner);
        }
        let mut is_inside = false;
        for &side @ [a, b] in
            self.sides.iter().filter(|[a, b]| (a.y.min(b.y) - margin..=a.y.max(b.y) + margin).contains(&at.y))
        {
            if distance_to(side, at) <= margin {
                return None;
            }
            is_inside ^= (a.y > at.y) != (b.y > at.y) && ((b - a).perp_dot(at - a) > 0.0) == (b.y > a.y);
        }
        Some(is_inside)
    }
}

pub(super) fn distance_to([from, to]: [DVec2; 2], at: DVec2) -> f64 {
    let along = (at - from).dot(to - from) / from.distance_squared(to).max(f64::MIN_POSITIVE);
    at.distance(from.lerp(to, along.clamp(0.0, 1.0)))
}

/// The part of a segment inside a rectangle.
pub(super) fn clip([from, to]: [DVec2; 2], [low, high]: [DVec2; 2]) -> Option<[DVec2; 2]> {
    let (mut enter, mut leave) = (0.0f64, 1.0f64);
    for axis in 0..2 {
        let run = to[axis] - from[axis];
        if run != 0.0 {
            let [a, b] = [low, high].map(|side| (side[axis] - from[axis]) / run);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        } else if !(low[axis]..=high[axis]).contains(&from[axis]) {
            return None;
        }
    }
    (enter < leave).then(|| [enter, leave].map(|along| from.lerp(to, along)))
}
