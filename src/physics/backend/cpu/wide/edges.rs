//! Strut and hinge forces and the volume's gradient, a block of fans at a time.
//!
//! The hub is every hinge's particle 0, the spoke's tip its particle 1, and the ring particles after
//! and before the tip its particles 2 and 3. So one hinge's `nl` is the next one's `nr`.
//!
//! A block takes four short loops, not one long one: their rounds do not depend on each other, so
//! the processor overlaps them instead of waiting on each square root and division.

use fearless_simd::prelude::*;
use glam::Vec3;

use super::layout::{Corners, MAX_SPOKES, Patch, Spokes};
use crate::base::wide::{Columns, Lanes, Record, Wide, Wide3, atan2, indicator};
use crate::physics::soft::{Coefficients, Fade};

/// A ring particle's position and velocity, both relative to the hub.
#[derive(Clone, Copy)]
struct Arm<S: Simd> {
    x: Wide3<S>,
    v: Wide3<S>,
}

/// What both hinges beside the triangle between two arms need of it.
#[derive(Clone, Copy)]
struct Face<S: Simd> {
    /// Twice the vector area.
    normal: Wide3<S>,
    /// −1/|n|².
    gain: Wide<S>,
    /// The guard's q, at most 1.
    fullness: Wide<S>,
    /// The dot product of the arms.
    overlap: Wide<S>,
    /// n·v of the earlier arm and of the later one.
    lift: [Wide<S>; 2],
}

impl<S: Simd> Face<S> {
    #[inline(always)]
    fn between(simd: S, earlier: &Arm<S>, later: &Arm<S>, scale: &Lanes) -> Self {
        let (normal, scale) = (earlier.x.cross(later.x), scale.load(simd));
        let fullness = normal.dot(normal) * scale;
        Self {
            normal,
            gain: -scale / fullness.max(Fade::EMPTY),
            fullness: fullness.min(1.0),
            overlap: earlier.x.dot(later.x),
            lift: [normal.dot(earlier.v), normal.dot(later.v)],
        }
    }

    /// The guard's w.
    #[inline(always)]
    fn strength(&self) -> Wide<S> {
        self.fullness * (Wide::splat(self.fullness.simd, 2.0) - self.fullness)
    }
}

/// One spoke's forces, as multiples of its own vector h and of the normals beside it:
///
/// ```text
/// f1 = strut·h − tip[0]·nl − tip[1]·nr        f2 = wing[0]·nl        f3 = wing[1]·nr
/// ```
#[derive(Clone, Copy)]
struct Pull<S: Simd> {
    strut: Wide<S>,
    tip: [Wide<S>; 2],
    wing: [Wide<S>; 2],
    /// 1 if the spoke has a hinge, else 0.
    hinged: Wide<S>,
    /// kθ wrap(θ − θ0)².
    doubled_energy: Wide<S>,
}

impl<S: Simd> Pull<S> {
    #[inline(always)]
    fn new(
        simd: S,
        spoke: &Spokes,
        coefficients: &Coefficients,
        [tip, after]: [&Arm<S>; 2],
        [left, right]: [&Face<S>; 2],
    ) -> Self {
        let (one, rest_length) = (Wide::splat(simd, 1.0), spoke.length.load(simd));
        let squared = tip.x.dot(tip.x).max(f32::MIN_POSITIVE);
        let length = squared.sqrt();
        let inverse_length = one / length;

        let stretching = tip.v.dot(tip.x) * inverse_length;
        let push =
            (rest_length - length).mul_add(coefficients.strut.stiffness, stretching * -coefficients.strut.damping);
        let strut = push * (spoke.strut_weight.load(simd) * inverse_length);

        // (cos θ, sin θ), up to a common factor, turned back by θ0 gives wrap(θ0 − θ).
        let (cos, minus_sin) = (left.normal.dot(right.normal), length * right.normal.dot(after.x));
        let (cos0, sin0) = (spoke.cos.load(simd), spoke.sin.load(simd));
        let unbend = atan2(minus_sin.mul_add(cos0, cos * sin0), cos.mul_sub(cos0, minus_sin * sin0));

        // g2 = to_left·nl, g3 = to_right·nr and g1 = −(along_left·g2 + along_right·g3).
        let (to_left, to_right) = (length * left.gain, length * right.gain);
        let per_squared = inverse_length * inverse_length;
        let (along_left, along_right) = (left.overlap * per_squared, right.overlap * per_squared);
        let unbending = to_left.mul_add(
            along_left.mul_sub(left.lift[0], left.lift[1]),
            to_right * along_right.mul_sub(right.lift[1], right.lift[0]),
        );
        let weight = spoke.hinge_weight.load(simd);
        let elastic = unbend * coefficients.hinge.stiffness;
        let torque =
            (weight * left.strength() * right.strength()) * unbending.mul_add(coefficients.hinge.damping, elastic);
        let wing = [torque * to_left, torque * to_right];
        let tip = [wing[0] * along_left, wing[1] * along_right];
        Self { strut, tip, wing, hinged: indicator(weight), doubled_energy: weight * unbend * elastic }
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
    coefficients: &Coefficients,
    particles: &[Record],
    forces: &mut [Record],
) -> [f64; 2] {
    let (zero, zero3) = (Wide::splat(simd, 0.0), Wide3::splat(simd, Vec3::ZERO));
    let no_pull = Pull { strut: zero, tip: [zero; 2], wing: [zero; 2], hinged: zero, doubled_energy: zero };
    // Face i lies between arms i and i + 1. Pull i is that of the spoke to arm i.
    let mut arms = [Arm { x: zero3, v: zero3 }; MAX_SPOKES + 2];
    let mut faces =
        [Face { normal: zero3, gain: zero, fullness: zero, overlap: zero, lift: [zero; 2] }; MAX_SPOKES + 1];
    let mut pulls = [no_pull; MAX_SPOKES + 2];

    let (mut volume, mut swelling) = (zero, zero);
    let (mut all_corners, mut all_scales, mut all_spokes) =
        (&patch.corners[..], &patch.fullness_scales[..], &patch.spokes[..]);
    for &len in &patch.fan_lengths {
        let len = usize::from(len).min(MAX_SPOKES);
        let (corners, scales, spokes);
        (corners, all_corners) = all_corners.split_at(len + 3);
        (scales, all_scales) = all_scales.split_at(len + 1);
        (spokes, all_spokes) = all_spokes.split_at(len);
        let ring = &corners[1..];

        let hub = Columns::gather(simd, particles, &corners[0].particles);
        for (arm, corners) in arms.iter_mut().zip(ring) {
            let particle = Columns::gather(simd, particles, &corners.particles);
            *arm = Arm { x: particle.first - hub.first, v: particle.second - hub.second };
        }
        for i in 0..len + 1 {
            faces[i] = Face::between(simd, &arms[i], &arms[i + 1], &scales[i]);
        }
        let mut crushed = zero;
        for i in 1..len + 1 {
            pulls[i] =
                Pull::new(simd, &spokes[i - 1], coefficients, [&arms[i], &arms[i + 1]], [&faces[i], &faces[i - 1]]);
            swelling = (faces[i].lift[1] + faces[i - 1].lift[0]).mul_add(pulls[i].hinged, swelling);
            crushed = crushed.max(pulls[i].hinged - faces[i].fullness * faces[i - 1].fullness);
        }
        pulls[len + 1] = no_pull;
        if crushed.simd_gt(0.0).any_true() {
            fade_forces(simd, &arms, &faces[..len + 1], &pulls, scales, corners, forces);
        }

        let (mut ring_force, mut ring_gradient) = (zero3, zero3);
        for i in 0..len + 2 {
            // The two ends of the ring have a triangle on one side only.
            let (mut force, mut gradient) = (arms[i].x * pulls[i].strut, zero3);
            if i <= len {
                force = faces[i].normal.mul_add(pulls[i + 1].wing[1] - pulls[i].tip[0], force);
                gradient = faces[i].normal * pulls[i + 1].hinged;
            }
            if i > 0 {
                force = faces[i - 1].normal.mul_add(pulls[i - 1].wing[0] - pulls[i].tip[1], force);
                gradient = faces[i - 1].normal.mul_add(pulls[i - 1].hinged, gradient);
            }
            (ring_force, ring_gradient) = (ring_force + force, ring_gradient + gradient);
            Columns { first: force, extra: zero, second: gradient }.scatter_add(forces, &ring[i].slots);
        }
        Columns { first: zero3 - ring_force, extra: zero, second: zero3 }.scatter_add(forces, &corners[0].slots);
        volume += ring_gradient.dot(hub.first);
        swelling += ring_gradient.dot(hub.second);
    }
    [f64::from(volume.reduce_sum()) / 18.0, f64::from(swelling.reduce_sum()) / 6.0]
}

/// The guard's own part of the hinges' forces, −½ kθ wrap(θ − θ0)² ∂w/∂xᵢ, which lies in the planes
/// of the crushed triangles. `corners` are the hub and then the ring.
#[inline(always)]
fn fade_forces<S: Simd>(
    simd: S,
    arms: &[Arm<S>],
    faces: &[Face<S>],
    pulls: &[Pull<S>],
    scales: &[Lanes],
    corners: &[Corners],
    forces: &mut [Record],
) {
    let (zero, zero3) = (Wide::splat(simd, 0.0), Wide3::splat(simd, Vec3::ZERO));
    let (mut on_hub, mut owed) = (zero3, zero3);
    for (i, face) in faces.iter().enumerate() {
        // A hinge's energy is also multiplied by the strength of its other triangle. Beyond the
        // ends there is no hinge, so any strength will do.
        let [before, after] = [&faces[i.saturating_sub(1)], faces.get(i + 1).unwrap_or(face)];
        let energy = pulls[i].doubled_energy.mul_add(before.strength(), pulls[i + 1].doubled_energy * after.strength());
        let normal = face.normal * (scales[i].load(simd) * (face.fullness - 1.0) * 2.0) * energy;
        let (earlier, later) = (arms[i + 1].x.cross(normal), normal.cross(arms[i].x));
        Columns { first: owed + earlier, extra: zero, second: zero3 }.scatter_add(forces, &corners[i + 1].slots);
        (on_hub, owed) = (on_hub - earlier - later, later);
    }
    for (force, corner) in [(owed, faces.len() + 1), (on_hub, 0)] {
        Columns { first: force, extra: zero, second: zero3 }.scatter_add(forces, &corners[corner].slots);
    }
}
