//! Two boxes: their separating-axis test (Gottschalk, Lin and Manocha 1996), and where their faces lie over each other. Both
//! have few branches, since in a heap a processor cannot predict them.

use glam::{BVec4A, Mat3A, Vec3A, Vec3Swizzles, Vec4, Vec4Swizzles};

/// Two edges whose angle has a smaller squared sine give no clear axis.
const PARALLEL: f32 = 1e-4;

/// A box's axes, and half of each of its sides.
pub(super) type Cuboid<'a> = (&'a Mat3A, Vec3A);

/// The best axis, which leads from `b` to `a`, and how far apart they are along it. If they are farther apart than `enough`,
/// it only returns a distance that is above that and that they have at least.
///
/// `offset` leads from the centre of `b` to that of `a`, and `motion` is how far `a` is about to go beyond `b`. An axis that
/// keeps them apart all that way is best, so a box slides over a seam without catching. A face wins unless an edge is better
/// by `preference`.
#[inline]
pub(super) fn separating_axis(
    [(a, half_a), (b, half_b)]: [Cuboid<'_>; 2],
    [offset, motion]: [Vec3A; 2],
    enough: f32,
    preference: f32,
) -> Result<(Vec3A, f32), f32> {
    // All in the frame of `b`, and three axes at a time: those of `b`, those of `a`, and `e × edge` for the unit vectors e of `b`
    // and each edge of `a`.
    let to_b = b.transpose();
    let (axes, offset) = (to_b * *a, to_b * offset);
    let (to_a, spans) = (axes.transpose(), axes.abs());
    let (mut along, mut gaps) = ([offset; 5], [Vec3A::ZERO; 5]);
    along[1] = to_a * offset;
    gaps[0] = offset.abs() - (half_b + spans * half_a);
    gaps[1] = along[1].abs() - (half_a + to_a.abs() * half_b);
    let mut widest = gaps[0].max(gaps[1]);
    if widest.max_element() > enough {
        return Err(widest.max_element());
    }
    let motion = to_b * motion;
    let (mut closing, mut scales) = ([motion; 5], [Vec3A::ONE; 5]);
    closing[1] = to_a * motion;
    for edge in 0..3 {
        let (direction, span, [next, last]) = (axes.col(edge), spans.col(edge), [(edge + 1) % 3, (edge + 2) % 3]);
        let squared = span.yzx() * span.yzx() + span.zxy() * span.zxy();
        let scale = squared.max(Vec3A::splat(PARALLEL)).sqrt().recip();
        let widths = half_b.yzx() * span.zxy() + half_b.zxy() * span.yzx();
        let widths = (widths + spans.col(last) * half_a[next] + spans.col(next) * half_a[last]) * scale;
        let widths = Vec3A::select(squared.cmpgt(Vec3A::splat(PARALLEL)), widths, Vec3A::splat(1e30));
        let own = 2 + edge;
        (along[own], closing[own]) = (direction.cross(offset) * scale, direction.cross(motion) * scale);
        (gaps[own], scales[own]) = (along[own].abs() - widths, scale);
        widest = widest.max(gaps[own]);
    }
    if widest.max_element() > enough {
        return Err(widest.max_element());
    }
    let way = motion.length();
    let scores: [Vec3A; 5] = std::array::from_fn(|own| {
        let ahead = gaps[own] + (closing[own] * Vec3A::ONE.copysign(along[own])).min(Vec3A::ZERO);
        // Those that overlap already come after all that do not.
        Vec3A::select(gaps[own].cmpgt(Vec3A::ZERO), ahead, gaps[own] - way) - 0.5 * preference * own.min(2) as f32
    });
    let best = Vec3A::splat(scores.into_iter().fold(Vec3A::MIN, Vec3A::max).max_element());
    let winners = scores.iter().rev().fold(0, |bits, own| bits << 4 | own.cmpeq(best).bitmask());
    let first = winners.trailing_zeros() as usize;
    let (own, index) = (first / 4 % 5, first % 4 % 3);
    let unit = Vec3A::AXES[index];
    let [x, y, z] = [axes.x_axis, axes.y_axis, axes.z_axis];
    let axis = [unit, [x, y, z][index], unit.cross(x), unit.cross(y), unit.cross(z)][own];
    let (along, scale, gap) = (along[own].to_array(), scales[own].to_array(), gaps[own].to_array());
    Ok((*b * axis * scale[index].copysign(along[index]), gap[index]))
}

/// A face of a box.
#[derive(Clone, Copy)]
struct Rectangle {
    middle: Vec3A,
    normal: Vec3A,
    /// The directions of its sides, and half of each.
    directions: [Vec3A; 2],
    halves: [f32; 2],
}

impl Rectangle {
    /// The face that looks along a unit `direction` best.
    #[inline]
    fn facing((axes, half): Cuboid<'_>, center: Vec3A, direction: Vec3A) -> Self {
        let own = axes.transpose() * direction;
        let axis = own.abs().cmpeq(Vec3A::splat(own.abs().max_element())).bitmask().trailing_zeros() as usize % 3;
        let (axes, half) = ([axes.x_axis, axes.y_axis, axes.z_axis], half.to_array());
        let (normal, others) = (axes[axis] * 1f32.copysign(own.to_array()[axis]), [(axis + 1) % 3, (axis + 2) % 3]);
        Self {
            middle: center + normal * half[axis],
            normal,
            directions: others.map(|other| axes[other]),
            halves: others.map(|other| half[other]),
        }
    }
}

/// [`overlap`](super::clip::overlap) for the faces of two boxes, of which the first has its centre at the origin and the second
/// at `center`. It reports only the corners that are lower than `margin`, and returns the least height of all.
///
/// Each edge of the incident face is clipped as by Liang and Barsky, all four at once. The region's other corners are those of
/// the reference face that lie within the incident one.
#[inline]
pub(super) fn overlap_of_faces(
    [a, b]: [Cuboid<'_>; 2],
    [center, normal]: [Vec3A; 2],
    [slack, margin]: [f32; 2],
    mut report: impl FnMut(Vec3A, f32),
) -> f32 {
    const CORNERS: [Vec4; 2] = [Vec4::new(1.0, -1.0, -1.0, 1.0), Vec4::new(1.0, 1.0, -1.0, -1.0)];
    let faces = [Rectangle::facing(a, Vec3A::ZERO, -normal), Rectangle::facing(b, center, normal)];
    let is_from_a = -faces[0].normal.dot(normal) > faces[1].normal.dot(normal) + 1e-3;
    let (reference, incident) = (&faces[usize::from(!is_from_a)], &faces[usize::from(is_from_a)]);
    let up = normal * (1.0 - 2.0 * f32::from(is_from_a));

    // A point's x and y on the reference face, seen along `up`, and its height z above that.
    let across = reference.normal / reference.normal.dot(up);
    let [x, y] = reference.directions.map(|own| own - across * own.dot(up));
    let to_face = Mat3A::from_cols(x, y, across).transpose();
    let middle = to_face * (incident.middle - reference.middle);
    let [u, v] = [0, 1].map(|side| to_face * incident.directions[side] * incident.halves[side]);
    let at = |[s, t]: [Vec4; 2], axis: usize| s * u[axis] + t * v[axis] + middle[axis];
    let limits = reference.halves.map(|half| half + slack);

    let (mut enters, mut leaves) = (Vec4::ZERO, Vec4::ONE);
    for (axis, limit) in limits.into_iter().enumerate() {
        let from = at(CORNERS, axis);
        let way = from.yzwx() - from;
        let rate = way.abs().max(Vec4::splat(1e-20)).copysign(way).recip();
        let (low, high) = ((-limit - from) * rate, (limit - from) * rate);
        (enters, leaves) = (enters.max(low.min(high)), leaves.min(low.max(high)));
    }
    let (is_met, on_edges) = (enters.cmple(leaves), |share: Vec4| CORNERS.map(|own| own + (own.yzwx() - own) * share));
    let [x, y] = [0, 1].map(|axis| CORNERS[axis] * limits[axis] - middle[axis]);
    let scale = (u.x * v.y - u.y * v.x).recip();
    let within = [(x * v.y - y * v.x) * scale, (y * u.x - x * u.y) * scale];
    // Each as shares of the incident face's half sides.
    let corners: [([Vec4; 2], BVec4A); 3] = [
        (on_edges(enters), is_met),
        (on_edges(leaves), is_met & leaves.cmplt(Vec4::ONE)),
        (within, within[0].abs().max(within[1].abs()).cmple(Vec4::ONE)),
    ];
    let heights = corners.map(|(shares, is_real)| Vec4::select(is_real, at(shares, 2), Vec4::MAX));
    let mut wanted = heights.iter().rev().fold(0, |bits, own| bits << 4 | own.cmplt(Vec4::splat(margin)).bitmask());
    let [u, v] = [0, 1].map(|side| incident.directions[side] * incident.halves[side]);
    let (shares, flat) = (corners.map(|own| own.0.map(|own| own.to_array())), heights.map(|own| own.to_array()));
    while wanted != 0 {
        let (group, lane) = (wanted.trailing_zeros() as usize / 4, wanted.trailing_zeros() as usize % 4);
        let ([s, t], height) = (&shares[group], flat[group][lane]);
        report(incident.middle + u * s[lane] + v * t[lane] + normal * (height * f32::from(is_from_a)), height);
        wanted &= wanted - 1;
    }
    heights.into_iter().fold(Vec4::MAX, Vec4::min).min_element()
}

#[cfg(test)]
mod tests {
    use glam::Quat;

    use super::*;
    use crate::physics::rigid::clip::overlap;
    use crate::physics::rigid::{Convex, PlacedConvex};

    #[test]
    fn faces_overlap_where_clipping_any_two_polygons_says() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut vector = || Vec3A::from_array([(); 3].map(|()| 2.0 * rng.f32() - 1.0));
        let mut compared = 0;
        for _ in 0..500 {
            let [a, b] = [(); 2].map(|()| Mat3A::from_quat(Quat::from_scaled_axis((3.0 * vector()).into())));
            let ([half_a, half_b], center) = ([(); 2].map(|()| vector().abs() + 0.1), vector());
            let boxes = [(&a, half_a), (&b, half_b)];
            let (normal, _) = separating_axis(boxes, [-center, Vec3A::ZERO], f32::MAX, 0.0).unwrap();
            let (mut found, mut expected) = (Vec::new(), Vec::new());
            overlap_of_faces(boxes, [center, normal], [0.0, 1e9], |point, height| found.push(point.extend(height)));
            let face = |axes: Mat3A, half: Vec3A, center: Vec3A, direction: Vec3A| {
                PlacedConvex { shape: Convex::Box { half: half.into() }, center, axes }.face(direction)
            };
            let (mut ours, mut theirs) = (face(a, half_a, Vec3A::ZERO, -normal), face(b, half_b, center, normal));
            overlap(&mut ours, &mut theirs, normal, 0.0, |point, height| expected.push(point.extend(height)));
            let covers = |all: &[Vec4], some: &[Vec4]| {
                some.iter().all(|point| all.iter().any(|own| own.distance(*point) < 1e-4))
            };
            assert!(covers(&found, &expected) && covers(&expected, &found), "{found:?} for {expected:?}");
            compared += expected.len();
        }
        assert!(compared > 1000, "{compared}");
    }
}
