//! Validates a user's points, and makes a curve of them.

use glam::Vec3;

use super::curve::{Curve, distinct, plan_distance};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::param::{Scale, rounded};

/// Further out, `f32` could not keep the joints between bricks.
pub const PLACE: Scale = Scale::new("m", -5e4, 5e4).usually(-50.0, 50.0);
const MOST_POINTS: usize = 2000;
/// In m.
const LONGEST: f32 = 20_000.0;
const SHORTEST: f32 = 0.5;

pub struct Path<'a> {
    pub points: &'a [Vec3],
    pub is_closed: bool,
    pub is_smooth: bool,
    /// Whether a closed one is turned round if need be, so that its outside is on the right.
    pub faces_out: bool,
    /// How far things reach to its left, as a negative number, and to its right; in m.
    pub reach: [f32; 2],
}

fn refusal(cause: String, remedy: impl Into<String>) -> Error {
    Error::new(cause, remedy).about("path")
}

impl Path<'_> {
    /// Returns the curve, and the points that it is drawn through.
    pub fn curve(&self, warnings: &mut Vec<String>) -> Result<(Curve, Vec<Vec3>)> {
        let points = distinct(self.points, self.is_closed);
        let (count, fewest) = (points.len(), if self.is_closed { 3 } else { 2 });
        if !(fewest..=MOST_POINTS).contains(&count) {
            let cause = format!("`path` needs {fewest} to {MOST_POINTS} points that differ in plan, and has {count}");
            let kind = if count > MOST_POINTS { ErrorKind::Limit } else { ErrorKind::InvalidInput };
            return Err(refusal(cause, "write it like [[0, 0, 0], [20, 0, 0], [20, 0, 20]]").of_kind(kind));
        }
        // Many people close an outline by giving its first point again.
        let closes_itself = self.is_closed && self.points.first() == self.points.last();
        if count + usize::from(closes_itself) < self.points.len() {
            warnings.push("points of `path` that repeat the one before in plan are left out".into());
        }
        let length: f32 = points.windows(2).map(|pair| plan_distance(pair[0], pair[1])).sum();
        if !(SHORTEST..=LONGEST).contains(&length) {
            let cause = format!("`path` is {} m long", rounded(length));
            return Err(refusal(cause, format!("make it {SHORTEST} to {LONGEST} m; its points are in metres"))
                .of_kind(ErrorKind::Limit));
        }
        let curve = if self.is_smooth { Curve::spline } else { Curve::polyline }(&points, self.is_closed);
        let curve = if self.faces_out { curve.facing_out() } else { curve }.squared(self.reach[1].max(-self.reach[0]));
        match curve.kink(self.reach) {
            None => Ok((curve, points)),
            Some(at) => {
                let (x, z, width) = (rounded(at.x), rounded(at.z), rounded(self.reach[1] - self.reach[0]));
                let cause = format!("`path` turns too sharply near x = {x}, z = {z} for something {width} m wide");
                Err(refusal(cause, "move its points further apart there, or make it narrower"))
            }
        }
    }
}
