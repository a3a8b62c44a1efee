//! One substep of sixteen grains: the forces of their pairs, by the formulas of [`law`](super::law), and then a step of
//! the symplectic Euler method.
//!
//! Each grain of a pair finds the force for itself, from the same numbers. So all may run at once, and momentum is kept.

use glam::{Vec3, Vec3A};

use super::law::{Law, SHEAR};
use crate::base::wide::{Float, LANES, LaneSet, Lanes, Record, Wide3};

/// One pair for each of sixteen grains. A grain that has no more is paired with itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slot {
    pub others: Lanes<u32>,
    pub forces: [Lanes; 3],
}

impl Slot {
    #[inline]
    pub fn force(&self, lane: usize) -> Vec3 {
        Vec3::from_array(std::array::from_fn(|axis| self.forces[axis].0[lane]))
    }

    #[inline]
    pub fn set(&mut self, lane: usize, other: u32, force: Vec3) {
        self.others.0[lane] = other;
        for (forces, part) in self.forces.iter_mut().zip(force.to_array()) {
            forces.0[lane] = part;
        }
    }
}

/// Sixteen grains.
#[derive(Clone, Copy, Default)]
pub(crate) struct Block {
    /// Zero for one that does not move.
    pub inverse_masses: Lanes,
    /// What walls give them in this substep.
    pub impulses: [Lanes; 3],
    /// Its part of its chunk's slots.
    pub slots: [u32; 2],
}

impl Block {
    #[inline]
    pub fn push(&mut self, lane: usize, impulse: Vec3A) {
        for (sums, part) in self.impulses.iter_mut().zip(impulse.to_array()) {
            sums.0[lane] += part;
        }
    }
}

/// `own` holds the block's grains, which are among `all`. They are written to `next` as they are after `h` seconds.
#[inline(always)]
pub(super) fn advance<S: LaneSet>(
    lanes: S,
    (law, h): (&Law, f32),
    (all, own, next): (&[Record], &[Record; LANES], &mut [Record; LANES]),
    block: &Block,
    slots: &mut [Slot],
) {
    let [x, y, z, radius, u, v, w, mass] = lanes.load_records(own);
    let (position, velocity) = (Wide3::<S> { x, y, z }, Wide3::<S> { x: u, y: v, z: w });
    let (zero, one, tiny) = (lanes.splat(0.0), lanes.splat(1.0), lanes.splat(1e-36));
    let mut sum = Wide3::splat(lanes, Vec3::ZERO);
    for slot in slots {
        let [x, y, z, other_radius, u, v, w, other_mass] = lanes.gather(all, &slot.others);
        let (offset, relative) = (position - Wide3 { x, y, z }, velocity - Wide3 { x: u, y: v, z: w });
        let (squared, touching) = (offset.dot(offset), radius + other_radius);
        let overlaps = touching.mul_sub(touching, squared).min(squared);
        // The last slots list those that are only near.
        if !overlaps.any_positive() {
            Wide3::splat(lanes, Vec3::ZERO).store_lanes(lanes, &mut slot.forces);
            continue;
        }
        let inverse = one / squared.max(tiny).sqrt();
        let (normal, overlap) = (offset * inverse, touching - squared * inverse);
        let mass = overlaps.if_above(zero, mass.min(other_mass), zero);
        let (stiffness, damping) = (mass * law.stiffness, mass * law.damping);

        let force = Wide3::load(lanes, &slot.forces);
        let (old, parting, most) = (force.dot(normal), relative.dot(normal), stiffness * overlap);
        let spring = ((most - old) * (law.relaxation * h) + (old - stiffness * parting * h)).min(most).max(zero);
        let pressed = (spring - damping * parting).max(zero);
        let slip = normal.mul_add(-parting, relative);
        let shear = slip.mul_add(stiffness * (-SHEAR * h), normal.mul_add(-old, force));
        let wanted = slip.mul_add(damping * -SHEAR, shear);
        let kept = (pressed * law.friction / wanted.dot(wanted).max(tiny).sqrt()).min(one);
        normal.mul_add(spring, shear * kept).store_lanes(lanes, &mut slot.forces);
        sum = normal.mul_add(pressed - mass * law.adhesion, wanted.mul_add(kept, sum));
    }
    let inverse_mass = block.inverse_masses.load(lanes);
    let gained = sum.mul_add(lanes.splat(h), Wide3::load(lanes, &block.impulses)) * inverse_mass;
    let falling = inverse_mass.if_above(zero, lanes.splat(h), zero);
    let velocity = Wide3::splat(lanes, law.gravity).mul_add(falling, velocity + gained);
    let Wide3 { x, y, z } = velocity.mul_add(lanes.splat(h), position);
    lanes.store_records([x, y, z, radius, velocity.x, velocity.y, velocity.z, mass], next);
}
