//! Strut and hinge forces and the volume's gradient, in one walk around each fan.
//!
//! The hub is every hinge's particle 0, the spoke's tip its particle 1, and the ring particles after
//! and before the tip its particles 2 and 3. So one hinge's `nl` is the next one's `nr`.

use fearless_simd::prelude::*;
use glam::Vec3;

use super::lanes::{Columns, Lanes, Record, Wide, Wide3, atan2, indicator};
use super::layout::{Corners, Patch};
use crate::soft::{HingeShape, Laws};

/// A ring particle's position and velocity, both relative to the hub.
#[derive(Clone, Copy)]
struct Arm<S: Simd> {
    x: Wide3<S>,
    v: Wide3<S>,
}

impl<S: Simd> Arm<S> {
    #[inline(always)]
    fn gather(simd: S, particles: &[Record], corners: &Corners, hub: &Columns<S>) -> Self {
        let particle = Columns::gather(simd, particles, &corners.particles);
        Self { x: particle.first - hub.first, v: particle.second - hub.second }
    }
}

/// What both hinges beside the triangle between two arms need of it.
#[derive(Clone, Copy)]
struct Face<S: Simd> {
    /// Twice the vector area.
    normal: Wide3<S>,
    /// −1/|n|², guarded.
    gain: Wide<S>,
    /// The dot product of the arms.
    overlap: Wide<S>,
    /// n·v of the earlier arm and of the later one.
    lift: [Wide<S>; 2],
}

impl<S: Simd> Face<S> {
    #[inline(always)]
    fn between(simd: S, earlier: &Arm<S>, later: &Arm<S>, floor: &Lanes) -> Self {
        let normal = earlier.x.cross(later.x);
        Self {
            normal,
            gain: Wide::splat(simd, -1.0) / normal.dot(normal).max(floor.load(simd)),
            overlap: earlier.x.dot(later.x),
            lift: [normal.dot(earlier.v), normal.dot(later.v)],
        }
    }
}

/// Adds the patch's edge forces, and six times the volume's gradient, to `forces`. Returns the
/// patch's part of the volume and of its rate of change.
///
/// A triangle's normal goes to the corner opposite each of its three edges, so every corner gets it
/// once, and the volume counts it three times.
#[inline(always)]
pub fn edge_forces<S: Simd>(
    simd: S,
    patch: &Patch,
    laws: &Laws,
    particles: &[Record],
    forces: &mut [Record],
) -> [f64; 2] {
    let (zero, zero3) = (Wide::splat(simd, 0.0), Wide3::splat(simd, Vec3::ZERO));
    let (mut volume, mut swelling) = (zero, zero);
    let mut remaining = &patch.spokes[..];
    for (fan, &length) in patch.fans.iter().zip(&patch.fan_lengths) {
        let spokes;
        (spokes, remaining) = remaining.split_at(length.into());
        let hub = Columns::gather(simd, particles, &fan.hub.particles);
        let before = Arm::gather(simd, particles, &fan.start[0], &hub);
        let mut tip = Arm::gather(simd, particles, &fan.start[1], &hub);
        let mut right = Face::between(simd, &before, &tip, &fan.normal_floor);

        // Forces and gradients owed to the particle before the tip, and to the tip.
        let mut slots = [&fan.start[0].slots, &fan.start[1].slots];
        let mut owed = [Columns { first: zero3, extra: zero, second: zero3 }; 2];
        let (mut ring_force, mut ring_gradient) = (zero3, zero3);

        for spoke in spokes {
            let after = Arm::gather(simd, particles, &spoke.next, &hub);
            let left = Face::between(simd, &tip, &after, &spoke.normal_floor);
            let rest_length = spoke.length.load(simd);
            let squared = tip.x.dot(tip.x).max(f32::MIN_POSITIVE);
            let length = squared.sqrt();
            let inverse_length = Wide::splat(simd, 1.0) / length;

            // The strut's force on the tip is `strut · h`.
            let stretching = tip.v.dot(tip.x) * inverse_length;
            let push = (rest_length - length).mul_add(laws.strut.stiffness, stretching * -laws.strut.damping);
            let strut = push * (spoke.strut_weight.load(simd) * inverse_length);

            // (cos θ, sin θ), up to a common factor, turned back by θ0: its angle is wrap(θ − θ0).
            let (cos, minus_sin) = (left.normal.dot(right.normal), length * right.normal.dot(after.x));
            let (cos0, sin0) = (spoke.cos.load(simd), spoke.sin.load(simd));
            let unbend = atan2(minus_sin.mul_add(cos0, cos * sin0), cos.mul_sub(cos0, minus_sin * sin0));

            // g2 = to_left·nl, g3 = to_right·nr and g1 = −(along_left·g2 + along_right·g3).
            let (to_left, to_right) = (length * left.gain, length * right.gain);
            let per_squared = Wide::splat(simd, 1.0) / squared.max(rest_length * rest_length * HingeShape::GUARD);
            let (along_left, along_right) = (left.overlap * per_squared, right.overlap * per_squared);
            let unbending = to_left.mul_add(
                along_left.mul_sub(left.lift[0], left.lift[1]),
                to_right * along_right.mul_sub(right.lift[1], right.lift[0]),
            );
            let weight = spoke.hinge_weight.load(simd);
            let torque = weight * unbend.mul_add(laws.hinge.stiffness, unbending * laws.hinge.damping);
            let (on_left, on_right) = (torque * to_left, torque * to_right);

            let hinged = indicator(weight);
            swelling = (left.lift[1] + right.lift[0]).mul_add(hinged, swelling);
            let done = Columns {
                first: right.normal.mul_add(on_right, owed[0].first),
                extra: zero,
                second: right.normal.mul_add(hinged, owed[0].second),
            };
            (ring_force, ring_gradient) = (ring_force + done.first, ring_gradient + done.second);
            done.scatter_add(forces, slots[0]);

            let from_hinge = left.normal.mul_add(along_left * on_left, right.normal * (along_right * on_right));
            owed[0] = Columns { first: tip.x.mul_add(strut, owed[1].first) - from_hinge, ..owed[1] };
            owed[1] = Columns { first: left.normal * on_left, extra: zero, second: left.normal * hinged };
            (slots, tip, right) = ([slots[1], &spoke.next.slots], after, left);
        }

        for (owed, slots) in owed.iter().zip(slots) {
            (ring_force, ring_gradient) = (ring_force + owed.first, ring_gradient + owed.second);
            owed.scatter_add(forces, slots);
        }
        Columns { first: zero3 - ring_force, extra: zero, second: zero3 }.scatter_add(forces, &fan.hub.slots);
        volume += ring_gradient.dot(hub.first);
        swelling += ring_gradient.dot(hub.second);
    }
    [f64::from(volume.reduce_sum()) / 18.0, f64::from(swelling.reduce_sum()) / 6.0]
}
