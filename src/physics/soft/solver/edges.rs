//! The pass over a patch's edges, which runs the kernels of struts, hinges and the volume on one gather of each fan.
//!
//! A block takes four short loops, not one long one: their rounds do not depend on each other, so
//! the processor overlaps them instead of waiting on each square root and division.

use glam::{DVec2, Vec3};

use crate::base::wide::{Columns, Float, LaneSet, Record, Wide3};
use crate::physics::soft::Patch;
use crate::physics::soft::elements::fan::{Arm, Face, Fan, MAX_SPOKES};
use crate::physics::soft::elements::hinge::{AngleLanes, Hinge, HingeForce};
use crate::physics::soft::elements::strut::Strut;
use crate::physics::soft::elements::volume::{Volume, VolumeSums};

/// Adds the patch's edge forces, and six times the volume's gradient, to `forces`. Returns the
/// patch's part of the volume and of its rate of change. `angles` has the hinges' own, or is empty. Unless it
/// `ENCLOSES` a volume that matters, all about that is left at zero.
#[inline(always)]
pub(super) fn edge_forces<S: LaneSet, const ENCLOSES: bool>(
    lanes: S,
    (patch, mut angles): (&Patch, &[AngleLanes]),
    strut: Strut,
    hinge: Hinge,
    particles: &[Record],
    forces: &mut [Record],
) -> DVec2 {
    let (zero, zero3) = (lanes.splat(0.0), Wide3::splat(lanes, Vec3::ZERO));
    let mut arms = [Arm { x: zero3, v: zero3 }; MAX_SPOKES + 2];
    let mut faces =
        [Face { normal: zero3, gain: zero, fullness: zero, overlap: zero, lift: [zero; 2] }; MAX_SPOKES + 1];
    // By arm. The first and the last arm of a fan are not spokes, and have zeros.
    let (mut struts, mut hinged) = ([zero; MAX_SPOKES + 2], [zero; MAX_SPOKES + 2]);
    let mut hinges = [HingeForce::zero(lanes); MAX_SPOKES + 2];
    let mut volume = VolumeSums::zero(lanes);

    let (mut all_corners, mut all_scales, mut all_spokes) =
        (&patch.corners[..], &patch.fullness_scales[..], &patch.spokes[..]);
    for lengths in &patch.fan_lengths {
        let longest = usize::from(lengths[0]).min(MAX_SPOKES);
        let (corners, scales, spokes, own_angles);
        (own_angles, angles) = angles.split_at(longest.min(angles.len()));
        (corners, all_corners) = all_corners.split_at(longest + 3);
        (scales, all_scales) = all_scales.split_at(longest + 1);
        (spokes, all_spokes) = all_spokes.split_at(longest);
        // Written so that with SIMD, whose first lane is 0, it compiles to nothing.
        let len = if lanes.first() == 0 { longest } else { usize::from(lengths[lanes.first()]).min(longest) };
        if lanes.first() > 0 && len == 0 {
            continue;
        }
        let ring = &corners[1..len + 3];

        let hub = Columns::gather(lanes, particles, &corners[0].particles);
        for (arm, corners) in arms.iter_mut().zip(ring) {
            let particle = Columns::gather(lanes, particles, &corners.particles);
            *arm = Arm { x: particle.first - hub.first, v: particle.second - hub.second };
        }
        for (i, scale) in scales[..len + 1].iter().enumerate() {
            faces[i] = Face::between(lanes, &arms[i], &arms[i + 1], scale);
        }
        let fan = Fan { len, arms: &arms, faces: &faces };
        let mut crushed = zero;
        for i in 1..len + 1 {
            let (rest, spoke) = (&spokes[i - 1], fan.spoke(lanes, i));
            hinged[i] = rest.hinge.exists(lanes);
            struts[i] = strut.force(lanes, &rest.strut, &spoke);
            hinges[i] = hinge.force(lanes, &rest.hinge, own_angles.get(i - 1).unwrap_or(&rest.hinge.angle), &spoke);
            if ENCLOSES {
                volume.add_spoke(&spoke, hinged[i]);
            }
            crushed = crushed.max(hinged[i] - spoke.left.fullness * spoke.right.fullness);
        }
        (struts[len + 1], hinges[len + 1], hinged[len + 1]) = (zero, HingeForce::zero(lanes), zero);
        if crushed.any_positive() {
            Hinge::add_fade_forces(lanes, &fan, &hinges, scales, corners, forces);
        }

        let (mut ring_force, mut ring_gradient) = (zero3, zero3);
        for i in 0..len + 2 {
            // The two ends of the ring have a triangle on one side only.
            let (mut force, mut gradient) = (arms[i].x * struts[i], zero3);
            if i <= len {
                force = faces[i].normal.mul_add(hinges[i].along_left(&hinges[i + 1]), force);
                gradient = Volume::add_gradient(&faces[i], hinged[i + 1], gradient);
            }
            if i > 0 {
                force = faces[i - 1].normal.mul_add(hinges[i].along_right(&hinges[i - 1]), force);
                gradient = Volume::add_gradient(&faces[i - 1], hinged[i - 1], gradient);
            }
            (ring_force, ring_gradient) = (ring_force + force, ring_gradient + gradient);
            match ENCLOSES {
                true => ring[i].add(lanes, force, gradient, forces),
                false => ring[i].add_force(lanes, force, forces),
            }
        }
        corners[0].add_force(lanes, zero3 - ring_force, forces);
        if ENCLOSES {
            volume.add_hub(&hub, ring_gradient);
        }
    }
    volume.total()
}

/// Lets the patch's hinges yield: see [`Hinge::flow`].
#[inline(always)]
pub(super) fn flow_hinges<S: LaneSet>(
    lanes: S,
    patch: &Patch,
    angles: &mut [AngleLanes],
    particles: &[Record],
    limit: [f32; 2],
) {
    let (zero, zero3) = (lanes.splat(0.0), Wide3::splat(lanes, Vec3::ZERO));
    let mut arms = [Arm { x: zero3, v: zero3 }; MAX_SPOKES + 2];
    let mut faces =
        [Face { normal: zero3, gain: zero, fullness: zero, overlap: zero, lift: [zero; 2] }; MAX_SPOKES + 1];
    let mut row = 0;
    for (block, lengths) in patch.fan_lengths.iter().enumerate() {
        let len = usize::from(lengths[0]).min(MAX_SPOKES);
        let (corners, scales) = (&patch.corners[row + 3 * block..][..len + 3], &patch.fullness_scales[row + block..]);
        let hub = Columns::gather(lanes, particles, &corners[0].particles).first;
        for (arm, corners) in arms.iter_mut().zip(&corners[1..]) {
            arm.x = Columns::gather(lanes, particles, &corners.particles).first - hub;
        }
        for (i, scale) in scales[..len + 1].iter().enumerate() {
            faces[i] = Face::between(lanes, &arms[i], &arms[i + 1], scale);
        }
        let fan = Fan { len, arms: &arms, faces: &faces };
        for i in 0..len {
            Hinge::flow(lanes, &patch.spokes[row + i].hinge, &mut angles[row + i], &fan.spoke(lanes, i + 1), limit);
        }
        row += len;
    }
}
