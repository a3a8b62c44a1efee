//! Scales scattered points as the options ask, and extends their triangulation to its bounding rectangle.

use glam::{DVec2, DVec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::field::{Options, squeezed};
use crate::base::error::{Error, Result};
use crate::geometry::delaunay;
use crate::geometry::tin::{Tin, bounds, corners, place_key, stretch_heights};

/// The largest coordinate, in m.
pub const FARTHEST: f64 = 1e9;
/// Distances below this fraction of the extent count as rounding error.
pub const ROUNDING: f64 = 1e-6;

pub fn is_in_range(coordinate: f64) -> bool {
    coordinate.abs() <= FARTHEST
}

pub fn no_area() -> Error {
    Error::new(
        "seen from above, the points lie in a line",
        "terrain needs three points that make a triangle; check which axis or column is the height",
    )
}

/// Applies `size`, `amplitude` and `height`. With a size, the points are centred on the origin.
pub fn fit(points: &mut [DVec3], options: &Options, warnings: &mut Vec<String>) -> Result<()> {
    if let Some(index) = points.iter().position(|point| !point.to_array().into_iter().all(is_in_range)) {
        let cause = format!("point {} is not finite and within ±{FARTHEST:e} m", index + 1);
        return Err(Error::new(cause, "correct it, or leave it out"));
    }
    let (low, high) = bounds(points);
    let extent = (high - low).xz();
    if extent.min_element() <= ROUNDING * extent.max_element().max(1e-3) {
        return Err(no_area());
    }
    warnings.extend(squeezed(extent, options));
    if let Some(amplitude) = options.amplitude {
        stretch_heights(points, amplitude);
    }
    for point in points {
        // A point that misses a side by rounding would leave a sliver along it.
        let near = |side: DVec3| (point.xz() - side.xz()).abs().cmple(ROUNDING * extent);
        let at = DVec2::select(near(low), low.xz(), DVec2::select(near(high), high.xz(), point.xz()));
        let at = options.size.map_or(at, |size| ((at - low.xz()) / extent - 0.5) * size);
        *point = DVec3::new(at.x, point.y + options.height, at.y);
    }
    Ok(())
}

/// Merges points that share x and z into the highest. Also gives each old point's new index.
pub fn weld(points: &[DVec3]) -> (Vec<DVec3>, Vec<u32>) {
    let (mut kept, mut places) = (Vec::<DVec3>::new(), FxHashMap::default());
    let mut index_of = |&point: &DVec3| {
        let index = *places.entry(place_key(point)).or_insert(kept.len());
        match kept.get_mut(index) {
            Some(earlier) => earlier.y = earlier.y.max(point.y),
            None => kept.push(point),
        }
        index as u32
    };
    let renamed = points.iter().map(&mut index_of).collect();
    (kept, renamed)
}

/// The typical distance between the vertices of these triangles.
pub fn spacing(tin: &Tin) -> f64 {
    let doubled_area = |&triangle: &[u32; 3]| {
        let [a, b, c] = tin.corners_of(triangle);
        (b - a).xz().perp_dot((c - a).xz()).abs()
    };
    (tin.triangles.iter().map(doubled_area).sum::<f64>() / tin.triangles.len() as f64).sqrt()
}

/// Triangulates distinct `points` with the `forced` edges, out to their bounding rectangle. Where the data's
/// `outline` leaves a side, points are added along that side at the height of the outline nearby.
pub fn fill_out(mut points: Vec<DVec3>, outline: &[[u32; 2]], forced: &[[u32; 2]], spacing: f64) -> Tin {
    let (low, high) = bounds(&points);
    let outline: Vec<_> = outline.iter().map(|edge| edge.map(|end| points[end as usize])).collect();
    // Each added point looks at the whole outline.
    let most_steps = (50_000_000 / outline.len().max(1)).clamp(1, 2048);
    let mut added = Vec::new();
    for corner in corners(low.xz(), high.xz()) {
        if points.iter().all(|point| point.xz() != corner) {
            added.push(corner);
        }
    }
    for (along, across, side) in [(0, 2, low), (0, 2, high), (2, 0, low), (2, 0, high)] {
        let on_side = |point: &&DVec3| point[across] == side[across];
        let mut stops: Vec<_> = points.iter().filter(on_side).map(|point| point[along]).collect();
        stops.extend([low[along], high[along]]);
        stops.sort_by(f64::total_cmp);
        let covered: Vec<_> = outline.iter().filter(|edge| edge.iter().all(|end| on_side(&end))).collect();
        let step = spacing.max((high - low)[along] / most_steps as f64);
        let on_side_at = |place: f64| {
            let mut point = side;
            point[along] = place;
            point.xz()
        };
        // A point just inside the side would make a steep sliver with it, unless the side has a vertex opposite.
        let gaps = outline.as_flattened().iter().map(|point| ((point[across] - side[across]).abs(), point[along]));
        let mut close: Vec<_> = gaps.filter(|&(gap, _)| gap > 0.0 && gap < step / 2.0).collect();
        close.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (gap, place) in close.into_iter().take(2 * most_steps) {
            let next = stops.partition_point(|&stop| stop < place - gap);
            if stops[next] > place + gap {
                stops.insert(next, place);
                added.push(on_side_at(place));
            }
        }
        for pair in stops.windows(2) {
            let (steps, middle) = (((pair[1] - pair[0]) / step).round() as usize, pair[0].midpoint(pair[1]));
            if steps < 2 || covered.iter().any(|[a, b]| (a[along] < middle) != (b[along] < middle)) {
                continue;
            }
            added.extend(
                (1..steps).map(|index| on_side_at(pair[0] + (pair[1] - pair[0]) * index as f64 / steps as f64)),
            );
        }
    }
    points.extend(added.into_iter().map(|at| DVec3::new(at.x, nearest_height(&outline, at).unwrap_or(low.y), at.y)));
    delaunay::triangulate_around(&points, forced).in_spatial_order()
}

/// Blends the nearest edges: the nearest alone would leave a step opposite each bay of the outline.
fn nearest_height(outline: &[[DVec3; 2]], at: DVec2) -> Option<f64> {
    let nearest = outline.iter().map(|&[from, to]| {
        let along = (to - from).xz();
        let share = (at - from.xz()).dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
        let point = from + (to - from) * share.clamp(0.0, 1.0);
        (point.xz().distance_squared(at), point.y)
    });
    let (least, base) = nearest.clone().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let weighted = nearest.map(|(squared, height)| {
        let weight = if squared > least { (least / squared).powi(4) } else { 1.0 };
        weight * DVec2::new(height - base, 1.0)
    });
    let sums: DVec2 = weighted.sum();
    Some(base + sums.x / sums.y)
}
