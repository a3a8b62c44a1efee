//! The closest points of two convex shapes, or the way out if they overlap.

use glam::{DMat3, DVec3, Vec3A};

use super::{Convex, PlacedConvex};

const MOST_ITERATIONS: usize = 48;
/// The search ends when the distance is known to this share of itself.
const TOLERANCE: f64 = 1e-7;
/// The way out of an overlap is improved up to so many times, from so many roundings beyond it.
const REFINEMENTS: usize = 8;
const CLEAR: f32 = 100.0;

/// How two shapes stand to each other.
#[derive(Clone, Copy)]
pub(super) struct Separation {
    /// From the second to the first.
    pub normal: Vec3A,
    /// Negative if they overlap, in m.
    pub gap: f32,
    /// On the first.
    pub point: Vec3A,
}

/// Cores that are closer than `slop` count as overlapping.
pub(super) fn separation(a: &PlacedConvex, b: &PlacedConvex, slop: f32) -> Separation {
    let (point, offset) = match (a.shape.is_sphere(), b.shape.is_sphere()) {
        (true, _) => (a.center, a.center - b.nearest(a.center)),
        (_, true) => (a.nearest(b.center), a.nearest(b.center) - b.center),
        _ => closest_points(a, b),
    };
    let (normal, distance) = offset.normalize_and_length();
    if distance < slop {
        let has_rim = [a, b].iter().any(|own| matches!(own.shape, Convex::Cylinder { .. }));
        return if has_rim { refined(a, b, way_out(a, b), slop) } else { way_out(a, b) };
    }
    Separation {
        normal,
        gap: distance - a.shape.rounding() - b.shape.rounding(),
        point: point - normal * a.shape.rounding(),
    }
}

/// How far `a` is beyond `b` along a unit `normal`.
pub(super) fn along(a: &PlacedConvex, b: &PlacedConvex, normal: Vec3A) -> Separation {
    let [own, other] = [a.support(-normal.as_dvec3()), b.support(normal.as_dvec3())].map(|point| point.as_vec3a());
    let gap = (own - other).dot(normal) - a.shape.rounding() - b.shape.rounding();
    // A corner of the smaller is the more likely to be over the other.
    let is_smaller = a.shape.sweep_radius() <= b.shape.sweep_radius();
    let point =
        if is_smaller { own - normal * a.shape.rounding() } else { other + normal * (gap + b.shape.rounding()) };
    Separation { normal, gap, point }
}

/// The best of the shapes' axes, of their cross products, and of the lines square to those that lead from centre to centre.
fn way_out(a: &PlacedConvex, b: &PlacedConvex) -> Separation {
    let axes = |own: &PlacedConvex| match own.shape {
        Convex::Triangle([a, b, c]) => {
            [b - a, c - b, a - c, (b - a).cross(c - a)].map(|axis| own.axes * Vec3A::from(axis))
        }
        _ => [own.axes.x_axis, own.axes.y_axis, own.axes.z_axis, own.axes.y_axis.cross(a.center - b.center)],
    };
    let (ours, theirs) = (axes(a), axes(b));
    let products = ours.into_iter().flat_map(|own| theirs.map(|other| own.cross(other)));
    let radial = [ours, theirs].map(|own| own[1].cross(own[3]));
    let lines = theirs.into_iter().chain(ours).chain(radial).chain(products).filter_map(Vec3A::try_normalize);
    let tried = lines.flat_map(|line| [line, -line]).map(|normal| along(a, b, normal));
    tried.fold(along(a, b, Vec3A::Y), |best, own| if own.gap > best.gap { own } else { best })
}

/// The shortest way out past a cylinder's rim is along none of those lines. So `a` is taken just clear along the best normal
/// so far, and the closest points there give a better one.
fn refined(a: &PlacedConvex, b: &PlacedConvex, mut best: Separation, slop: f32) -> Separation {
    for _ in 0..REFINEMENTS {
        let shift = best.normal * (CLEAR * slop - best.gap);
        let (point, offset) = closest_points(&a.shifted(shift), b);
        let Some(normal) = offset.try_normalize() else { break };
        let (gap, last_gap) = (along(a, b, normal).gap, best.gap);
        if gap > last_gap - slop {
            best = Separation { normal, gap, point: point - shift - normal * a.shape.rounding() };
        }
        if gap < last_gap + slop {
            break;
        }
    }
    best
}

/// The point of the core of `a` that is nearest to that of `b`, and the offset from there to it (Gilbert, Johnson and
/// Keerthi 1988).
fn closest_points(a: &PlacedConvex, b: &PlacedConvex) -> (Vec3A, Vec3A) {
    // A corner of the simplex is a point of a − b, and the point of `a` that gives it.
    let corner = |away: DVec3| {
        let own = a.support(-away);
        [own - b.support(away), own]
    };
    let mut best = corner((a.center - b.center).as_dvec3());
    let (mut simplex, mut count) = ([best; 4], 1);
    for _ in 0..MOST_ITERATIONS {
        let (new, squared) = (corner(best[0]), best[0].length_squared());
        if squared - new[0].dot(best[0]) <= TOLERANCE * squared {
            break;
        }
        // The nearest point lies within one of the parts of the simplex that have the new corner.
        let parts = (0..1usize << count).filter_map(|part| {
            let (mut others, mut size) = ([new; 3], 0);
            for index in (0..count).filter(|index| part >> index & 1 == 1) {
                (others[size], size) = (simplex[index], size + 1);
            }
            Some((nearest_within(new, &others[..size])?, others, size))
        });
        let nearest = parts.min_by(|a, b| a.0[0].length_squared().total_cmp(&b.0[0].length_squared()));
        let Some((found, others, size)) = nearest.filter(|own| own.0[0].length_squared() < squared) else { break };
        if size == 3 {
            return (found[1].as_vec3a(), Vec3A::ZERO);
        }
        (best, simplex, count) = (found, [new, others[0], others[1], others[2]], size + 1);
    }
    (best[1].as_vec3a(), best[0].as_vec3a())
}

/// The point of a simplex that is nearest to the origin, unless it is on its border.
fn nearest_within(first: [DVec3; 2], others: &[[DVec3; 2]]) -> Option<[DVec3; 2]> {
    let sides = [0, 1].map(|part| {
        let side = |index: usize| others.get(index).map_or(DVec3::ZERO, |other| other[part] - first[part]);
        DMat3::from_cols(side(0), side(1), side(2))
    });
    let unused = DVec3::from_array([0, 1, 2].map(|index| f64::from(index >= others.len())));
    let gram = sides[0].transpose() * sides[0] + DMat3::from_diagonal(unused);
    let weights = gram.try_inverse()? * (sides[0].transpose() * -first[0]);
    (weights.min_element() >= 0.0 && weights.element_sum() <= 1.0)
        .then(|| [0, 1].map(|part| first[part] + sides[part] * weights))
}

#[cfg(test)]
mod tests {
    use glam::{Mat3A, Quat};

    use super::*;

    #[test]
    fn cylinders_that_are_pushed_a_little_way_into_each_other_have_no_longer_way_out() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut vector = || Vec3A::from_array([(); 3].map(|()| 2.0 * rng.f32() - 1.0));
        for _ in 0..200 {
            let [a, b] = [vector().normalize() * 0.3, Vec3A::ZERO].map(|center| PlacedConvex {
                shape: Convex::Cylinder { radius: 0.05, half_height: 0.08 },
                center,
                axes: Mat3A::from_quat(Quat::from_scaled_axis((3.0 * vector()).into())),
            });
            let apart = separation(&a, &b, 1e-7);
            let found = separation(&a.shifted(apart.normal * -(apart.gap + 0.002)), &b, 1e-7);
            assert!((-0.0022..0.0).contains(&found.gap), "{}", found.gap);
        }
    }
}
