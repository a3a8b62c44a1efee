//! One row of an island's contacts, and one visit to it.

use glam::{Vec3A, Vec4};

use super::Pairing;
use crate::physics::contact::Partner;
use crate::physics::contact::response::Response;
use crate::physics::soft::{Body, NONE};

/// A row is still changing while a pass moves its pair by more than this share of its skin.
const TOLERANCE: f32 = 0.3;
/// A change of velocity counts as this share of the way that it makes in a substep.
pub(crate) const VELOCITY_WEIGHT: f32 = 0.25;
/// A plane makes a pair at most this many times as hard to push. More would fling a light particle sideways.
const MOST_BACKING: f32 = 32.0;

/// A particle.
#[derive(Clone, Copy)]
pub(super) struct Point {
    /// Since the start of the substep.
    pub motion: Vec3A,
    pub velocity: Vec3A,
    pub inverse_mass: f32,
    /// Its body's place in the island, and its own in the body.
    pub seat: u32,
    pub particle: u32,
    /// Its latest row, which links to the one before; and its latest with a collider's face or the ground. Either may be
    /// [`NONE`].
    pub last_row: u32,
    pub last_plane: u32,
    /// The frame that carries it, or [`NONE`]. If there is one, the point has no inverse mass, and its rows have levers.
    pub frame: u32,
}

/// A point's rows, latest first.
#[inline]
pub(super) fn rows_of<'a>(rows: &'a [Row], points: &[Point], point: u32) -> impl Iterator<Item = usize> + use<'a> {
    let known = |row: u32| (row != NONE).then_some(row as usize);
    let before = move |&row: &usize| known(rows[row].before[rows[row].points.iter().position(|&own| own == point)?]);
    std::iter::successors(known(points[point as usize].last_row), before)
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    Pair {
        partner: Partner,
        pairing: Pairing,
        is_tied: bool,
    },
    /// One of the body's contact planes.
    Plane {
        index: u32,
    },
    /// A [`Crossing`](super::Crossing). It is never solved.
    Manifold {
        is_against_collider: bool,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub response: Response,
    /// The first is the owner's. A collider's corner repeats it, with no weight.
    pub points: [u32; 4],
    /// Each point's row before this one, or [`NONE`].
    pub before: [u32; 4],
    pub weights: Vec4,
    /// How far a collider's contact point moves in the substep.
    pub carried: Vec3A,
    /// The force to which it yields, in N.
    pub strength: f32,
    /// Turns a push into skins, in 1/(kg·m). It is zero for a plane.
    pub scale: f32,
    /// Whether its masses are very unequal, and a collider or the ground bears on one of them.
    pub is_backed: bool,
    pub source: Source,
    /// Its place among the [`Levers`](super::levers::Levers), or [`NONE`] if all its points are free particles.
    pub levers: u32,
}

impl Row {
    #[inline(always)]
    pub fn apply(&self, points: &mut [Point], push: Vec3A, impulse: Vec3A) {
        apply(points, self.points, self.weights, push, impulse);
    }

    pub fn is_plane(&self) -> bool {
        matches!(self.source, Source::Plane { .. })
    }

    /// Whether the other side is a collider or the ground.
    pub fn is_against_collider(&self) -> bool {
        match self.source {
            Source::Pair { partner, .. } => matches!(partner, Partner::Collider(_)),
            Source::Plane { .. } => true,
            Source::Manifold { is_against_collider } => is_against_collider,
        }
    }

    /// The relative displacement and velocity of its points.
    #[inline(always)]
    pub fn relative(&self, points: &[Point], h: f32) -> [Vec3A; 2] {
        let (mut slip, mut velocity) = (-self.carried, self.carried * -h.recip());
        for (index, weight) in self.points.into_iter().zip(self.weights.to_array()) {
            slip += points[index as usize].motion * weight;
            velocity += points[index as usize].velocity * weight;
        }
        [slip, velocity]
    }

    /// Returns the further push and impulse.
    #[inline(always)]
    pub fn solve(&mut self, points: &mut [Point], backing: Option<[f32; 2]>, h: f32) -> [Vec3A; 2] {
        self.correct(self.relative(points, h), points, backing, h)
    }

    /// [`Self::solve`], for this relative displacement and velocity.
    #[inline(always)]
    pub fn correct(
        &mut self,
        [mut slip, mut velocity]: [Vec3A; 2],
        points: &mut [Point],
        backing: Option<[f32; 2]>,
        h: f32,
    ) -> [Vec3A; 2] {
        if let Some(factors) = backing {
            [slip, velocity] = self.response.magnified([slip, velocity], factors);
        }
        let push = self.response.correct_position(slip, 0.5 * h * h * self.strength);
        let impulse = self.response.correct_velocity(slip, velocity, h * self.strength);
        if push != Vec3A::ZERO || impulse != Vec3A::ZERO {
            self.apply(points, push, impulse);
        }
        [push, impulse]
    }

    #[inline(always)]
    pub fn is_changed_by(&self, change: [Vec3A; 2], h: f32) -> bool {
        let [push, impulse] = self.in_skins(change, h);
        push.max(impulse) > TOLERANCE * TOLERANCE
    }

    /// The squares of how far a push and an impulse move its pair, in skins.
    #[inline(always)]
    pub fn in_skins(&self, [push, impulse]: [Vec3A; 2], h: f32) -> [f32; 2] {
        [(push * self.scale).length_squared(), (impulse * (h * self.scale * VELOCITY_WEIGHT)).length_squared()]
    }
}

#[inline(always)]
pub(super) fn apply(points: &mut [Point], indices: [u32; 4], weights: Vec4, push: Vec3A, impulse: Vec3A) {
    for (index, weight) in indices.into_iter().zip(weights.to_array()) {
        let point = &mut points[index as usize];
        let share = weight * point.inverse_mass;
        point.motion += push * share;
        point.velocity += impulse * share;
    }
}

/// The relative velocity of a pair at the start of the substep. A collider's side of it moves at `carried`, in m/s.
#[inline]
pub(super) fn approach(bodies: &[Body], points: [&Point; 4], weights: Vec4, carried: Vec3A) -> Vec3A {
    let velocities = points.map(|point| bodies[point.seat as usize].previous[point.particle as usize].v());
    velocities.into_iter().zip(weights.to_array()).fold(-carried, |sum, (velocity, weight)| sum + velocity * weight)
}

/// Returns the further push and impulse, less what has only been passed on to planes.
///
/// A light particle that lies on a collider does not give way towards it. So a row that is backed is solved with the
/// planes behind it as one block, and moves a heavy body out of a light one in a visit or two instead of hundreds.
#[inline(always)]
pub(super) fn solve_row(rows: &mut [Row], index: usize, points: &mut [Point], h: f32) -> [Vec3A; 2] {
    if !rows[index].is_backed {
        return rows[index].solve(points, None, h);
    }
    let factors = backing(rows, index, points, 0.0);
    let change = rows[index].solve(points, Some(factors), h);
    solve_planes_behind(rows, index, points, h);
    [change[0] / factors[0], change[1] / factors[1]]
}

#[inline(always)]
pub(super) fn solve_planes_behind(rows: &mut [Row], index: usize, points: &mut [Point], h: f32) {
    for point in rows[index].points {
        if let Some(plane) = rows.get_mut(points[point as usize].last_plane as usize) {
            plane.solve(points, None, h);
        }
    }
}

/// How many times as hard a row's pair is to push along its normal, and to speed up, for the planes that bear on it now.
/// Frames add `of_frames` to its inverse mass.
pub(super) fn backing(rows: &[Row], index: usize, points: &[Point], of_frames: f32) -> [f32; 2] {
    let row = &rows[index];
    let (mut free, mut backed, mut is_held) = (of_frames, [of_frames; 2], [false; 2]);
    for (point, weight) in row.points.map(|point| &points[point as usize]).into_iter().zip(row.weights.to_array()) {
        let plane = rows.get(point.last_plane as usize).filter(|plane| plane.strength == f32::INFINITY);
        let Response { normal, push, impulse, .. } = plane.map(|plane| plane.response).unwrap_or_default();
        let into = (-weight * normal.dot(row.response.normal)).max(0.0);
        is_held[usize::from(weight > 0.0)] |= into > 0.5 * weight.abs() && push != Vec3A::ZERO;
        free += point.inverse_mass * weight * weight;
        for (backed, borne) in backed.iter_mut().zip([push, impulse]) {
            *backed += point.inverse_mass * (weight * weight - if borne == Vec3A::ZERO { 0.0 } else { into * into });
        }
    }
    // Between two planes there is nowhere to go, and a harder push would only raise the forces.
    if is_held == [true; 2] {
        return [1.0; 2];
    }
    backed.map(|backed| (free / backed.max(free / MOST_BACKING)).max(1.0))
}
