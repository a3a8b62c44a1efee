//! Which of one body's particles are near another body, and near which triangle; sixteen at a time.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x16};
use glam::{Vec3, Vec3A};

use super::closest_point::DeformedSurface;
use crate::base::wide::{LANES, Lanes, Wide, Wide3};
use crate::geometry::mesh::Bounds;
use crate::physics::soft::{BodyBounds, NONE};

/// The share of their reach by which bodies may turn towards each other within a step.
const SWERVE: f32 = 0.3;

/// A body and one that it may meet. Both trees are current.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub own: &'a BodyBounds,
    pub other: &'a BodyBounds,
    /// The other body's.
    pub surface: DeformedSurface<'a>,
    /// From the other body's origin to this one's.
    pub shift: Vec3A,
    pub skin: f32,
}

/// Up to sixteen particles, from the other body's origin. Unused lanes have no reach.
struct Packet {
    len: usize,
    particles: [u32; LANES],
    points: [Lanes; 3],
    reaches: Lanes,
    /// Around everything within reach.
    bounds: Bounds,
    /// The least that anything within reach lies along the axis.
    floor: f32,
}

impl Packet {
    const EMPTY: Self = Self {
        len: 0,
        particles: [0; LANES],
        points: [Lanes([0.0; LANES]); 3],
        reaches: Lanes([0.0; LANES]),
        bounds: Bounds::EMPTY,
        floor: f32::INFINITY,
    };
}

/// Reports each of the body's `count` particles that may reach the other in this step, with the
/// triangle nearest to it.
pub(super) fn near_particles(pair: Pair<'_>, count: usize, report: &mut dyn FnMut(u32, u32)) {
    dispatch!(Level::new(), simd => sift(simd, &pair, count, report));
}

#[inline(always)]
fn sift<S: Simd>(simd: S, pair: &Pair<'_>, count: usize, report: &mut dyn FnMut(u32, u32)) {
    let &Pair { own, other, shift, skin, .. } = pair;
    // Boxes overlap far more often than bodies. A plane square to the line between the two rules out
    // most particles.
    let axis = (Vec3A::from(own.local.center() - other.local.center()) + shift).normalize_or(Vec3A::Y);
    let along = Wide3::splat(simd, axis.into());
    let mut front = Wide::splat(simd, f32::MIN);
    for paths in &other.paths {
        front = front
            .max(Wide3::load(simd, &paths.start).dot(along) + Wide3::load(simd, &paths.motion).dot(along).max(0.0));
    }
    let slack = skin + own.margin + other.margin;
    let front = front.reduce_max() - shift.dot(axis) + slack + SWERVE * (own.reach + other.reach);

    let mut packet = Packet::EMPTY;
    for (block, paths) in own.paths.iter().enumerate() {
        let (start, motion) = (Wide3::load(simd, &paths.start), Wide3::load(simd, &paths.motion));
        let mut lanes = (start.dot(along) + motion.dot(along).min(0.0)).simd_le(front).to_bitmask();
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            lanes &= lanes - 1;
            let in_lane = |[x, y, z]: &[Lanes; 3]| Vec3A::new(x.0[lane], y.0[lane], z.0[lane]);
            // Speeds add, because either body may be stopped short by a third.
            let (point, reach) =
                (in_lane(&paths.start) + shift, in_lane(&paths.motion).length() + own.margin + other.reach + skin);
            if block * LANES + lane >= count || other.local.distance_squared(point) > reach * reach {
                continue;
            }
            (0..3).for_each(|coordinate| packet.points[coordinate].0[packet.len] = point[coordinate]);
            (packet.particles[packet.len], packet.reaches.0[packet.len]) = ((block * LANES + lane) as u32, reach);
            packet.bounds = packet.bounds.union(Bounds::of([point]).grown(reach));
            packet.floor = packet.floor.min(point.dot(axis) - reach);
            packet.len += 1;
            if packet.len == LANES {
                search(pair, axis, &std::mem::replace(&mut packet, Packet::EMPTY), report);
            }
        }
    }
    if packet.len > 0 {
        search(pair, axis, &packet, report);
    }
}

fn search(pair: &Pair<'_>, axis: Vec3A, packet: &Packet, report: &mut dyn FnMut(u32, u32)) {
    let mut nearest = Nearest { squared: Lanes(packet.reaches.0.map(|reach| reach * reach)), faces: [NONE; LANES] };
    let mut measure =
        |faces: &[u32]| dispatch!(Level::new(), simd => nearest.improve(simd, packet, &pair.surface, faces));
    let wanted = |bounds: &Bounds| {
        bounds.overlaps(&packet.bounds) & ((bounds.min * axis).max(bounds.max * axis).element_sum() >= packet.floor)
    };
    let (mut batch, mut len) = ([0; 32], 0);
    pair.other.tree().visit(wanted, |face| {
        let [a, b, c] = pair.surface.corners(face);
        batch[len] = face;
        len += usize::from(a.dot(axis).max(b.dot(axis)).max(c.dot(axis)) >= packet.floor);
        if len == batch.len() {
            measure(&batch[..std::mem::take(&mut len)]);
        }
    });
    measure(&batch[..len]);
    packet
        .particles
        .into_iter()
        .zip(nearest.faces)
        .filter(|found| found.1 != NONE)
        .for_each(|found| report(found.0, found.1));
}

/// For each lane of a packet, the nearest triangle so far and the square of its distance.
struct Nearest {
    squared: Lanes,
    faces: [u32; LANES],
}

impl Nearest {
    #[inline(always)]
    fn improve<S: Simd>(&mut self, simd: S, packet: &Packet, surface: &DeformedSurface<'_>, faces: &[u32]) {
        let points = Wide3::load(simd, &packet.points);
        let (mut least, mut nearest) = (self.squared.load(simd), u32x16::load_array(simd, self.faces));
        for &face in faces {
            let squared = distance_squared(simd, points, surface.corners(face));
            let nearer = squared.simd_lt(least);
            (least, nearest) = (nearer.select(squared, least), nearer.select(u32x16::splat(simd, face), nearest));
        }
        (self.squared.0, self.faces) = (least.to_array(), nearest.to_array());
    }
}

/// From each point to one triangle.
#[inline(always)]
fn distance_squared<S: Simd>(simd: S, points: Wide3<S>, corners: [Vec3A; 3]) -> Wide<S> {
    let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
    let (mut to_sides, mut inset) = (Wide::splat(simd, f32::MAX), Wide::splat(simd, f32::MAX));
    for corner in 0..3 {
        let (from, side) = (corners[corner], corners[(corner + 1) % 3] - corners[corner]);
        let (offset, along) = (points - Wide3::splat(simd, from.into()), Wide3::splat(simd, Vec3::from(side)));
        let part = (offset.dot(along) * side.length_squared().max(f32::MIN_POSITIVE).recip()).max(0.0).min(1.0);
        let beside = along.mul_add(-part, offset);
        to_sides = to_sides.min(beside.dot(beside));
        inset = inset.min(offset.dot(Wide3::splat(simd, normal.cross(side).into())));
    }
    let height = (points - Wide3::splat(simd, corners[0].into())).dot(Wide3::splat(simd, normal.into()));
    inset.simd_gt(0.0).select(height * height * normal.length_squared().recip(), to_sides)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::mesh::{blend, nearest_on_triangle};

    #[test]
    fn the_wide_distance_to_a_triangle_matches_the_scalar_one() {
        let mut rng = fastrand::Rng::with_seed(5);
        let mut random = || Vec3A::new(rng.f32(), rng.f32(), rng.f32());
        for case in 0..200 {
            let (a, b) = (random(), random());
            let corners = [a, b, if case % 10 == 0 { b } else { random() }];
            let points: [Vec3A; LANES] = std::array::from_fn(|_| 2.0 * random() - 0.5);
            let lanes = [0, 1, 2].map(|axis| Lanes(points.map(|point| point[axis])));
            let found =
                dispatch!(Level::new(), simd => distance_squared(simd, Wide3::load(simd, &lanes), corners).to_array());
            for (point, found) in points.into_iter().zip(found) {
                assert!(
                    (found - point.distance_squared(blend(corners, nearest_on_triangle(point, corners)))).abs() < 1e-4
                );
            }
        }
    }
}
