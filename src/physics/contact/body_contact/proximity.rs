//! How near a vertex and a triangle, or two edges, come to each other while their corners move in straight lines.
//!
//! Each function takes four corners, of which the first `own` are one primitive.

use glam::{Vec3A, Vec4, Vec4Swizzles};

use crate::geometry::mesh::{nearest_on_segment, nearest_on_triangle};

/// A path that is not proved clear in so many advances counts as a hit.
pub(crate) const MAX_ADVANCES: u32 = 128;
/// Edges whose angle has a smaller squared sine may have no clear cross product.
pub(crate) const PARALLEL_EDGES: f32 = 1e-3;

/// The closest points of two primitives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Closest {
    /// Of the corners. Those of the first primitive add up to 1, and the others to −1.
    pub weights: Vec4,
    /// From the second primitive to the first; zero if they touch.
    pub normal: Vec3A,
    pub distance: f32,
}

#[inline]
pub(super) fn closest(own: u8, &[a, b, c, d]: &[Vec3A; 4]) -> Closest {
    match own {
        1 => vertex_and_face(a, [b, c, d]),
        2 => two_edges([a, b], [c, d]),
        _ => {
            let Closest { weights, normal, distance } = vertex_and_face(d, [a, b, c]);
            Closest { weights: -weights.yzwx(), normal: -normal, distance }
        }
    }
}

/// The offset between the points is far shorter than the primitives, and its rounding would tilt the normal. So the
/// normal is made square to whatever the closest point is free to slide along.
#[inline]
fn with_normal(weights: Vec4, offset: Vec3A, direction: Vec3A, along: Vec3A) -> Closest {
    let direction = direction - along * (direction.dot(along) / along.length_squared().max(f32::MIN_POSITIVE));
    let normal = direction.normalize_or_zero();
    let height = normal.dot(offset);
    Closest { weights, normal: if height < 0.0 { -normal } else { normal }, distance: height.abs() }
}

#[inline]
fn vertex_and_face(vertex: Vec3A, corners: [Vec3A; 3]) -> Closest {
    let [a, b, c] = corners.map(|corner| corner - vertex);
    let w = nearest_on_triangle(Vec3A::ZERO, [a, b, c]);
    let offset = -(a * w.x + b * w.y + c * w.z);
    let (direction, along) = match [w.x > 0.0, w.y > 0.0, w.z > 0.0] {
        [true, true, true] => ((b - a).cross(c - a), Vec3A::ZERO),
        [true, true, false] => (offset, b - a),
        [true, false, true] => (offset, c - a),
        [false, true, true] => (offset, c - b),
        _ => (offset, Vec3A::ZERO),
    };
    with_normal(Vec4::new(1.0, -w.x, -w.y, -w.z), offset, direction, along)
}

#[inline]
fn two_edges([a, b]: [Vec3A; 2], [c, d]: [Vec3A; 2]) -> Closest {
    let (u, v, between) = (b - a, d - c, c - a);
    let across = u.cross(v);
    // The lines' nearest point, kept on the segment; clamping the other and back then settles both.
    let s = (between.cross(v).dot(across) / across.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
    let t = nearest_on_segment(u * s, between, between + v);
    let s = nearest_on_segment(between + v * t, Vec3A::ZERO, u);
    let offset = u * s - (between + v * t);
    let (weights, is_within) = (Vec4::new(1.0 - s, s, t - 1.0, -t), [s, t].map(|part| 0.0 < part && part < 1.0));
    let is_askew = across.length_squared() > PARALLEL_EDGES * u.length_squared() * v.length_squared();
    if is_askew && is_within == [true; 2] {
        return with_normal(weights, offset, across, u);
    }
    let along = if is_within[0] { u } else { v * f32::from(is_within[1]) };
    let by_offset = with_normal(weights, offset, offset, along);
    if is_askew {
        return by_offset;
    }
    // Rounding spoils one normal or the other, so the one that separates them better is taken.
    let by_product = with_normal(weights, offset, across, u);
    let gap = |own: &Closest| gaps(2, &[Vec3A::ZERO, u, between, between + v], own.normal).min_element();
    if by_product.distance > 0.0 && gap(&by_product) > gap(&by_offset) { by_product } else { by_offset }
}

/// How far each corner of the first primitive is ahead of each corner of the second, along `axis`. If all are, a plane
/// separates the two.
#[inline(always)]
pub(super) fn gaps(own: u8, corners: &[Vec3A; 4], axis: Vec3A) -> Vec4 {
    let columns = glam::Mat4 {
        x_axis: corners[0].extend(0.0),
        y_axis: corners[1].extend(0.0),
        z_axis: corners[2].extend(0.0),
        w_axis: corners[3].extend(0.0),
    };
    let rows = columns.transpose();
    let heights = rows.x_axis * axis.x + rows.y_axis * axis.y + rows.z_axis * axis.z;
    match own {
        1 => heights.xxxx() - heights.yzww(),
        2 => heights.xxyy() - heights.zwzw(),
        _ => heights.xyzz() - heights.wwww(),
    }
}

/// What becomes of a pair in a substep.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Passage {
    Clear,
    /// It would come closer than is allowed, or cross.
    Hit,
    /// It starts so close that rounding hides which side is which.
    Touching,
}

/// Conservative advancement (Mirtich 1996): the plane through the closest points separates the pair until a corner
/// reaches it, so time can safely be moved on to there.
///
/// The pair must end at least `radius + floor` apart, or as far as it started, and never dip far below that. Returns
/// the closest points at the hit, or else at the end.
#[inline]
pub(super) fn sweep(own: u8, [start, end]: &[[Vec3A; 4]; 2], [radius, floor, slop]: [f32; 3]) -> (Passage, Closest) {
    let last = closest(own, end);
    if last.distance.min(gaps(own, start, last.normal).min_element()) > radius + floor {
        return (Passage::Clear, last);
    }
    let (mut corners, mut now) = (*start, closest(own, start));
    if now.distance <= 0.25 * slop {
        return (Passage::Touching, now);
    }
    let limit = now.distance.min(radius + floor);
    let [lowest, aim] = [0.5, 0.75].map(|share| limit - share * floor.min(limit));
    for _ in 0..MAX_ADVANCES {
        let (here, there) = (gaps(own, &corners, now.normal), gaps(own, end, now.normal));
        let sinks = there.cmplt(Vec4::splat(aim));
        if !sinks.any() {
            return (if last.distance < limit - 0.25 * slop { Passage::Hit } else { Passage::Clear }, last);
        }
        let share = Vec4::select(sinks, (here - aim) / (here - there), Vec4::ONE).min_element().clamp(0.0, 1.0);
        corners = std::array::from_fn(|at| corners[at] + (end[at] - corners[at]) * share);
        let next = closest(own, &corners);
        if next.distance < lowest {
            return (Passage::Hit, if next.normal.dot(now.normal) > 0.0 { next } else { now });
        }
        now = next;
    }
    (Passage::Hit, now)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_corners(rng: &mut fastrand::Rng) -> [Vec3A; 4] {
        std::array::from_fn(|_| Vec3A::new(rng.f32(), rng.f32(), rng.f32()))
    }

    #[test]
    fn the_plane_through_the_closest_points_separates_the_pair_by_their_distance() {
        let mut rng = fastrand::Rng::with_seed(3);
        for case in 0..3000 {
            let (own, mut corners) = (1 + case as u8 % 3, random_corners(&mut rng));
            if case % 10 == 0 {
                corners[3] = corners[2] + 0.7 * (corners[1] - corners[0]);
            }
            let Closest { weights, normal, distance } = closest(own, &corners);
            let offset: Vec3A = (0..4).map(|at| corners[at] * weights[at]).sum();
            assert!((offset.length() - distance).abs() < 1e-4, "case {case}");
            assert!(distance < 1e-3 || (gaps(own, &corners, normal).min_element() - distance).abs() < 1e-3, "{case}");
        }
    }

    #[test]
    fn a_path_is_clear_only_if_it_keeps_its_distance_and_a_hit_only_if_it_does_not() {
        let (mut rng, mut counts) = (fastrand::Rng::with_seed(4), [0; 2]);
        for case in 0..1500 {
            let (own, [start, end]) = (1 + case as u8 % 3, [(); 2].map(|()| random_corners(&mut rng)));
            let distance =
                |share: f32| closest(own, &std::array::from_fn(|at| start[at].lerp(end[at], share))).distance;
            let least = (0..=1000).map(|step| distance(step as f32 / 1000.0)).fold(f32::MAX, f32::min);
            let (floor, limit) = (0.01, distance(0.0).min(0.01));
            match sweep(own, &[start, end], [0.0, floor, 1e-6]).0 {
                Passage::Clear => assert!(least > 0.2 * limit, "case {case}: {least}"),
                _ => assert!(least < 3.0 * floor, "case {case}: {least}"),
            }
            counts[usize::from(least < 0.2 * limit)] += 1;
        }
        assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
    }
}
