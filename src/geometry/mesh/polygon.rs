//! Polygon triangulation by ear clipping.

use glam::{DVec2, DVec3, Vec3};

/// Ear clipping costs corners times concave corners. Above this product a polygon becomes a fan.
const MOST_WORK: usize = 100_000_000;

/// Emits `corners − 2` triangles of corner numbers, wound like the polygon, which may be concave or bent.
/// No corner is left out, so the faces around it still meet it edge to edge.
pub fn triangulate(corners: usize, position: impl Fn(usize) -> Vec3, mut emit: impl FnMut([usize; 3])) {
    match corners {
        ..3 => return,
        3 => return emit([0, 1, 2]),
        _ => {}
    }
    let offset = |corner| position(corner).as_dvec3() - position(0).as_dvec3();
    let normal: DVec3 = (2..corners).map(|corner| offset(corner - 1).cross(offset(corner))).sum();
    let (x, y) = normal.normalize_or(DVec3::Z).any_orthonormal_pair();
    let points: Vec<_> = (0..corners).map(|corner| DVec2::new(offset(corner).dot(x), offset(corner).dot(y))).collect();
    // Twice the area of a triangle, less a margin that makes corners on a straight line count as concave.
    let margin = 1e-9 * normal.length();
    let turn = |a: usize, b: usize, c: usize| (points[b] - points[a]).perp_dot(points[c] - points[a]) - margin;

    let mut after: Vec<_> = (0..corners).map(|corner| (corner + 1) % corners).collect();
    let mut concave: Vec<_> =
        (0..corners).filter(|&a| turn(a, after[a], after[after[a]]) <= 0.0).map(|a| after[a]).collect();
    let (mut a, mut left, mut misses, mut work) = (0, corners, 0, 0);
    while left > 3 {
        let (b, c) = (after[a], after[after[a]]);
        let blocks = |&other: &usize| {
            ![a, b, c].iter().any(|&corner| points[corner] == points[other])
                && [(a, b), (b, c), (c, a)].iter().all(|&(from, to)| turn(from, to, other) >= -2.0 * margin)
        };
        work += 1 + concave.len();
        // A polygon that crosses itself may have no ear.
        if misses > left || work > MOST_WORK {
            work = MOST_WORK;
            concave.clear();
        } else if turn(a, b, c) <= 0.0 || concave.iter().any(blocks) {
            (a, misses) = (b, misses + 1);
            continue;
        }
        emit([a, b, c]);
        after[a] = c;
        concave.retain(|&corner| corner != b);
        // Moving on spreads the ears around the outline, which gives fewer slivers than a fan.
        (a, left, misses) = (c, left - 1, 0);
    }
    emit([a, after[a], after[after[a]]]);
}

/// The triangles of a strip, all wound like the first.
pub fn strip<T: Copy>(corners: &[T]) -> impl Iterator<Item = [T; 3]> {
    corners.windows(3).enumerate().map(|(step, run)| [run[step % 2], run[1 - step % 2], run[2]])
}
