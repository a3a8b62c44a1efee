//! Paths, measured by their length in plan. Frames keep Y up, so a post stays vertical and a deck never rolls:
//!
//! ```text
//! point(s, lateral, height) = p(s) + lateral · side(s) + height · Y
//! ```
//!
//! `side` is level and points to the right. At a corner it lies along the mitre, and is longer than 1 by as much as
//! keeps an offset line parallel.

use std::ops::Range;

use glam::{Quat, Vec3, Vec3Swizzles};

/// A turn of more than 25° is a corner; a smaller one is part of a bend. This is its cosine.
pub const CORNER: f32 = 0.906;
/// Points nearer than this in plan are one, in m.
pub const APART: f32 = 0.01;
/// A spline gets a knot for each such turn, in radians.
const BEND: f32 = 0.03;
/// The longest mitre, which is that of a corner of 23°.
const SHARPEST: f32 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Station {
    pub along: f32,
    pub point: Vec3,
    pub side: Vec3,
}

impl Station {
    pub fn at(&self, lateral: f32, height: f32) -> Vec3 {
        self.point + lateral * self.side + height * Vec3::Y
    }

    /// The point at a lateral offset and the world height `y`.
    pub fn level(&self, lateral: f32, y: f32) -> Vec3 {
        self.at(lateral, 0.0).with_y(y)
    }

    /// A level unit vector.
    pub fn ahead(&self) -> Vec3 {
        Vec3::Y.cross(self.side).normalize_or(Vec3::X)
    }

    /// Turns x ahead and z to the right.
    pub fn turn(&self) -> Quat {
        heading(self.ahead())
    }
}

/// The turn about Y that takes X towards `ahead`.
pub fn heading(ahead: Vec3) -> Quat {
    Quat::from_rotation_y((-ahead.z).atan2(ahead.x))
}

pub fn plan_distance(a: Vec3, b: Vec3) -> f32 {
    a.xz().distance(b.xz())
}

/// The level unit vector from one point towards another.
pub fn bearing(from: Vec3, to: Vec3) -> Vec3 {
    (to - from).with_y(0.0).normalize_or(Vec3::X)
}

#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// It is straight between them. A closed curve ends with its first knot again.
    knots: Vec<Station>,
    pub is_closed: bool,
}

/// `points` without those that repeat the one before in plan.
pub fn distinct(points: &[Vec3], is_closed: bool) -> Vec<Vec3> {
    let mut points = points.to_vec();
    points.dedup_by(|later, earlier| plan_distance(*later, *earlier) < APART);
    while is_closed && points.len() > 1 && plan_distance(points[0], points[points.len() - 1]) < APART {
        points.pop();
    }
    points
}

impl Curve {
    /// There must be at least two `points`, all [`distinct`].
    pub fn polyline(points: &[Vec3], is_closed: bool) -> Self {
        let count = points.len();
        let right = |from: usize| bearing(points[from % count], points[(from + 1) % count]).cross(Vec3::Y);
        let knot = |index: usize| {
            let [before, after] = match is_closed {
                true => [right(index + count - 1), right(index)],
                false => [right(index.max(1) - 1), right(index.min(count - 2))],
            };
            let side = (before + after) / (1.0 + before.dot(after)).max(1e-6);
            Station { along: 0.0, point: points[index % count], side }
        };
        Self::measured((0..count + usize::from(is_closed)).map(knot).collect(), is_closed)
    }

    /// Cubic pieces through the points. Each point's tangent is that of the parabola through it and its neighbours.
    pub fn spline(points: &[Vec3], is_closed: bool) -> Self {
        let (count, spans) = (points.len(), points.len() - usize::from(!is_closed));
        let chord = |span: usize| (points[(span + 1) % count] - points[span % count]).normalize_and_length();
        let inner = |index: usize| {
            let ((before, back), (after, on)) = (chord(index + count - 1), chord(index));
            (before * on + after * back) / (back + on)
        };
        let tangent = |index: usize| match index {
            _ if count == 2 => chord(0).0,
            0 if !is_closed => 2.0 * chord(0).0 - inner(1),
            _ if !is_closed && index == spans => 2.0 * chord(spans - 1).0 - inner(spans - 1),
            _ => inner(index),
        };
        let mut samples = Vec::new();
        for (span, &from) in points[..spans].iter().enumerate() {
            let ((way, length), start, end) = (chord(span), tangent(span), tangent(span + 1));
            let turn = way.distance(start) + way.distance(end);
            let pieces = (turn / BEND).max((length * turn).sqrt() * 2.0).ceil().clamp(1.0, 200.0);
            samples.extend((0..pieces as u32).map(|piece| {
                let t = piece as f32 / pieces;
                let swerve = (1.0 - t) * (start - way) - t * (end - way);
                from + length * t * (way + (1.0 - t) * swerve)
            }));
        }
        if !is_closed {
            samples.push(points[count - 1]);
        }
        Self::polyline(&distinct(&samples, is_closed), is_closed)
    }

    fn measured(mut knots: Vec<Station>, is_closed: bool) -> Self {
        let (mut along, mut last) = (0.0, knots[0].point);
        for knot in &mut knots {
            along += plan_distance(std::mem::replace(&mut last, knot.point), knot.point);
            knot.along = along;
        }
        Self { knots, is_closed }
    }

    pub fn knots(&self) -> &[Station] {
        &self.knots
    }

    /// The knots' points, each once.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = Vec3> + '_ {
        self.knots[..self.knots.len() - usize::from(self.is_closed)].iter().map(|knot| knot.point)
    }

    pub fn length(&self) -> f32 {
        self.knots[self.knots.len() - 1].along
    }

    pub fn whole(&self) -> Range<f32> {
        0.0..self.length()
    }

    /// Past its ends, an open curve stays there and a closed one goes round again.
    pub fn at(&self, along: f32) -> Station {
        let within = if self.is_closed { along.rem_euclid(self.length()) } else { along.clamp(0.0, self.length()) };
        let next = self.knots.partition_point(|knot| knot.along <= within).clamp(1, self.knots.len() - 1);
        let (a, b) = (&self.knots[next - 1], &self.knots[next]);
        let share = (within - a.along) / (b.along - a.along).max(f32::MIN_POSITIVE);
        Station { along, point: a.point.lerp(b.point, share), side: a.side.lerp(b.side, share) }
    }

    /// The ends of `range`, and between them the knots and the places in `more`; in order.
    pub fn stations(&self, range: Range<f32>, more: impl IntoIterator<Item = f32>) -> Vec<Station> {
        let laps: &[f32] = if self.is_closed { &[-self.length(), 0.0, self.length()] } else { &[0.0] };
        let mut inner = Vec::new();
        for lap in laps {
            let index = |along: f32| self.knots.partition_point(|knot| knot.along + lap < along);
            let knots = &self.knots[index(range.start)..index(range.end)];
            inner.extend(knots.iter().map(|knot| Station { along: knot.along + lap, ..*knot }));
        }
        inner.extend(more.into_iter().map(|along| self.at(along)));
        inner.retain(|station| (range.start + 0.1 * APART..range.end - 0.1 * APART).contains(&station.along));
        inner.sort_by(|a, b| a.along.total_cmp(&b.along));
        inner.dedup_by(|later, earlier| later.along - earlier.along < 0.1 * APART);
        [self.at(range.start)].into_iter().chain(inner).chain([self.at(range.end)]).collect()
    }

    /// The stretches between its corners and its ends.
    pub fn runs(&self) -> Vec<Range<f32>> {
        let is_corner = |knots: &&[Station]| {
            bearing(knots[0].point, knots[1].point).dot(bearing(knots[1].point, knots[2].point)) < CORNER
        };
        let corners = self.knots.windows(3).filter(is_corner).map(|knots| knots[1].along);
        let ends: Vec<_> = [0.0].into_iter().chain(corners).chain([self.length()]).collect();
        ends.windows(2).map(|ends| ends[0]..ends[1]).collect()
    }

    /// A copy with sides that lean only as near to a corner as things of this half-width need.
    pub fn squared(&self, reach: f32) -> Self {
        let zone = |along: f32| 1.05 * reach * (self.at(along).side.length_squared() - 1.0).max(0.0).sqrt();
        let square = |along: f32| {
            let (station, ahead) = (self.at(along), self.at(along + APART).point);
            Station { side: bearing(station.point, ahead).cross(Vec3::Y), ..station }
        };
        let mut knots = Vec::new();
        for run in self.runs() {
            knots.push(self.at(run.start));
            let [before, after] = [run.start, run.end].map(zone).map(|zone| if zone > APART { zone } else { 0.0 });
            if run.start + before + 2.0 * APART < run.end - after {
                let inner = self.stations(run.start + before..run.end - after, []);
                if before > 0.0 {
                    knots.push(square(run.start + before));
                }
                knots.extend(&inner[1..inner.len() - 1]);
                if after > 0.0 {
                    knots.push(square(run.end - after));
                }
            }
        }
        knots.push(self.knots[self.knots.len() - 1]);
        Self::measured(knots, self.is_closed)
    }

    /// Where it turns so sharply that one of the lines at these offsets would run backwards.
    pub fn kink(&self, laterals: [f32; 2]) -> Option<Vec3> {
        let advances = |pair: &[Station], lateral: f32| {
            (pair[1].at(lateral, 0.0) - pair[0].at(lateral, 0.0)).dot(bearing(pair[0].point, pair[1].point)) > 0.0
        };
        let is_sound = |pair: &[Station]| {
            (0.5..SHARPEST).contains(&pair[1].side.length()) && laterals.iter().all(|&lateral| advances(pair, lateral))
        };
        self.knots.windows(2).find(|pair| !is_sound(pair)).map(|pair| pair[1].point)
    }

    /// The line beside it, which must have no [`Self::kink`].
    pub fn offset(&self, lateral: f32, height: f32) -> Self {
        let knots = self.knots.iter().map(|knot| Station { point: knot.at(lateral, height), ..*knot });
        let mut knots: Vec<_> = knots.collect();
        let last = knots[knots.len() - 1];
        knots.dedup_by(|later, earlier| plan_distance(later.point, earlier.point) < 0.1 * APART);
        knots.truncate(knots.len().max(2) - 1);
        knots.push(last);
        Self::measured(knots, self.is_closed)
    }

    pub fn reversed(&self) -> Self {
        Self::measured(
            self.knots.iter().rev().map(|knot| Station { side: -knot.side, ..*knot }).collect(),
            self.is_closed,
        )
    }

    /// A closed curve, turned if need be so that its right side is the outside.
    pub fn facing_out(self) -> Self {
        let from_first = |knot: &Station| knot.point - self.knots[0].point;
        let area: f32 = self.knots.windows(2).map(|pair| from_first(&pair[0]).cross(from_first(&pair[1])).y).sum();
        if self.is_closed && area < 0.0 { self.reversed() } else { self }
    }

    /// A part of it, as an open curve; or all of it, as it is.
    pub fn part(&self, range: Range<f32>) -> Self {
        if range == self.whole() { self.clone() } else { Self::measured(self.stations(range, []), false) }
    }

    /// A copy along this plan, with knots at most `spacing` apart and the heights that `height` gives them.
    pub fn draped(&self, spacing: f32, mut height: impl FnMut(&Station) -> f32) -> Self {
        let stations = self.stations(self.whole(), divide(self.whole(), spacing));
        let lifted =
            stations.iter().map(|station| Station { point: station.point.with_y(height(station)), ..*station });
        let mut knots: Vec<_> = lifted.collect();
        if self.is_closed {
            knots.pop();
            knots.push(knots[0]);
        }
        Self::measured(knots, self.is_closed)
    }

    /// The station nearest to `point` in plan.
    pub fn nearest(&self, point: Vec3) -> Station {
        let foot = |pair: &[Station]| {
            let along = pair[0].along + (point - pair[0].point).dot(bearing(pair[0].point, pair[1].point));
            self.at(along.clamp(pair[0].along, pair[1].along))
        };
        let distance = |station: &Station| plan_distance(station.point, point);
        self.knots.windows(2).map(foot).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(self.knots[0])
    }
}

/// The ends of equal parts of `range`, each as near to `length` as may be.
pub fn divide(range: Range<f32>, length: f32) -> impl ExactSizeIterator<Item = f32> + Clone {
    let span = range.end - range.start;
    split(range, (span / length).round().max(1.0) as u32)
}

/// The ends of `count` equal parts of `range`.
pub fn split(Range { start, end }: Range<f32>, count: u32) -> impl ExactSizeIterator<Item = f32> + Clone {
    (0..count + 1)
        .map(move |index| if index == count { end } else { start + (end - start) * index as f32 / count as f32 })
}

/// Each of the `ends` with the next.
pub fn parts(ends: impl Iterator<Item = f32> + Clone) -> impl Iterator<Item = Range<f32>> + Clone {
    ends.clone().zip(ends.skip(1)).map(|(start, end)| start..end)
}

pub fn middle(range: &Range<f32>) -> f32 {
    range.start.midpoint(range.end)
}
