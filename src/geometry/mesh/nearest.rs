//! Closest points on segments and triangles, and segment-triangle intersection.

use glam::{Vec3, Vec3A};

/// The barycentric weights of the point of a triangle nearest to `point`. A weight is exactly zero
/// when that point lies on the opposite edge. Degenerate triangles are fine.
#[inline]
pub fn nearest_on_triangle(point: Vec3A, [a, b, c]: [Vec3A; 3]) -> Vec3 {
    let (ab, ac, ap) = (b - a, c - a, point - a);
    let normal = ab.cross(ac);
    let scale = normal.length_squared();
    let (wb, wc) = (ap.cross(ac).dot(normal), ab.cross(ap).dot(normal));
    let wa = scale - wb - wc;
    if wa > 0.0 && wb > 0.0 && wc > 0.0 {
        return Vec3::new(wa, wb, wc) / scale;
    }
    // The nearest point is on an edge that the projection lies beyond.
    let mut best = (f32::INFINITY, Vec3::X);
    for (beyond, from, to, from_weight, to_weight) in
        [(wa, b, c, Vec3::Y, Vec3::Z), (wb, c, a, Vec3::Z, Vec3::X), (wc, a, b, Vec3::X, Vec3::Y)]
    {
        if beyond <= 0.0 {
            let along = nearest_on_segment(point, from, to);
            let distance = point.distance_squared(from + (to - from) * along);
            if distance < best.0 {
                best = (distance, from_weight * (1.0 - along) + to_weight * along);
            }
        }
    }
    best.1
}

/// How far from `from` (0) towards `to` (1) the segment is nearest to `point`.
#[inline]
pub fn nearest_on_segment(point: Vec3A, from: Vec3A, to: Vec3A) -> f32 {
    let along = to - from;
    ((point - from).dot(along) / along.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// Where a segment passes through a triangle, from 0 to 1, and whether it leaves by the front.
#[inline]
pub fn segment_hit([from, to]: [Vec3A; 2], corners: [Vec3A; 3]) -> Option<(f32, bool)> {
    let (along, [a, b, c]) = (to - from, corners.map(|corner| corner - from));
    // The two triangles at an edge compute its side from the same numbers, so exactly one is hit.
    let sides = [a.cross(b), b.cross(c), c.cross(a)].map(|normal| normal.dot(along));
    let leaves = sides[0] > 0.0;
    let at = a.dot(b.cross(c)) / (sides[0] + sides[1] + sides[2]);
    (sides.iter().all(|&side| (side > 0.0) == leaves) && (0.0..=1.0).contains(&at)).then_some((at, leaves))
}

/// The point of a triangle with these barycentric weights.
#[inline]
pub fn blend([a, b, c]: [Vec3A; 3], weights: Vec3) -> Vec3A {
    a * weights.x + b * weights.y + c * weights.z
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_point_of_a_triangle_is_nearer_than_the_one_found() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut random = || Vec3A::new(rng.f32(), rng.f32(), rng.f32());
        for case in 0..500 {
            let mut corners = [random(), random(), random()];
            if case % 10 == 0 {
                corners[2] = corners[case % 20 / 10];
            }
            let point = 3.0 * random() - 1.0;
            let weights = nearest_on_triangle(point, corners);
            assert!(weights.min_element() >= 0.0 && (weights.element_sum() - 1.0).abs() < 1e-5);
            let found = point.distance(blend(corners, weights));
            for _ in 0..200 {
                let other = Vec3::from(random()).powf(4.0);
                assert!(found <= point.distance(blend(corners, other / other.element_sum())) + 1e-5);
            }
        }
    }
}
