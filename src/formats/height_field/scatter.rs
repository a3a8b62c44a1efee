//! Ground through scattered points.

use glam::{DVec3, Vec3Swizzles};
use rustc_hash::{FxHashMap, FxHashSet};

use super::field::{HeightField, Options};
use super::frame;
use crate::base::error::{Error, Result};
use crate::geometry::delaunay;
use crate::geometry::tin::{Tin, bounds, rounded};

/// Points are centred if the origin is farther from them than this many times their extent, and than [`NEAR`].
const FAR: f64 = 2.0;
/// Points within this distance of the origin are never centred, in m.
const NEAR: f64 = 100.0;
/// A triangle on the hull is a sliver if the cosine of its inner angle is below this: 150°.
const SLIVER: f64 = -0.866;

/// Triangulates points of x, height and z. Their order and any repeats make no difference.
pub(crate) fn from_points(mut points: Vec<DVec3>, options: &Options) -> Result<HeightField> {
    if points.len() < 3 {
        let cause = format!("terrain needs at least 3 points, and there are {}", points.len());
        return Err(Error::new(cause, "add points, so that they cover an area"));
    }
    let (low, high) = bounds(&points);
    let gap = low.max(-high).xz().max_element();
    let is_far = gap > NEAR.max(FAR * (high - low).xz().max_element());
    let mut warnings = Vec::new();
    frame::fit(&mut points, options, &mut warnings)?;
    let middle = low.midpoint(high).with_y(0.0);
    if is_far && options.size.is_none() {
        for point in &mut points {
            *point -= middle;
        }
    }

    let (mut distinct, renamed) = frame::weld(&points);
    let lower = points.iter().zip(renamed).filter(|&(point, kept)| point.y < distinct[kept as usize].y).count();
    if lower > 0 {
        warnings.push(format!("where points share a place, the highest is kept: {lower} left out"));
    }
    drop(points);
    let mut summary = format!("{} points", distinct.len());
    // The order would decide between the two diagonals of a square.
    distinct.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.z.total_cmp(&b.z)));
    let hull = delaunay::triangulate(distinct);
    let (spacing, (low, high)) = (frame::spacing(&hull), bounds(&hull.points));
    let area = spacing * spacing * hull.triangles.len() as f64 / 2.0;
    if hull.triangles.is_empty() || area < frame::ROUNDING * (high - low).xz().element_product() {
        return Err(frame::no_area());
    }
    let outline = outline(&hull);
    let tin = frame::fill_out(hull.points, &outline, &outline, spacing);
    summary += &format!("; {}", tin.describe());
    if is_far {
        summary += &format!("; the origin is at east {}, north {}", rounded(middle.x), rounded(-middle.z));
    }
    Ok(HeightField { tin, spacing, summary, warnings })
}

/// The edges round the data: the convex hull without its slivers, whose long edges ignore the points beside them.
fn outline(hull: &Tin) -> Vec<[u32; 2]> {
    let turns = hull.triangles.iter().flat_map(|&[a, b, c]| [([a, b], c), ([b, c], a), ([c, a], b)]);
    let apex_of: FxHashMap<_, _> = turns.clone().collect();
    let mut open: Vec<_> = turns.map(|turn| turn.0).filter(|&[a, b]| !apex_of.contains_key(&[b, a])).collect();
    let mut reached: FxHashSet<_> = open.as_flattened().iter().copied().collect();
    let (low, high) = bounds(&hull.points);
    let mut outline = Vec::new();
    while let Some([from, to]) = open.pop() {
        let apex = apex_of[&[from, to]];
        let [a, b, c] = hull.corners_of([from, to, apex]).map(|point| point.xz());
        let on_side = [low, high].iter().any(|side| (a.cmpeq(side.xz()) & b.cmpeq(side.xz())).any());
        let is_sliver = (a - c).normalize().dot((b - c).normalize()) < SLIVER;
        // An apex that is on the outline already would pinch it.
        if is_sliver && !on_side && reached.insert(apex) {
            open.extend([[from, apex], [apex, to]]);
        } else {
            outline.push([from, to]);
        }
    }
    outline
}
