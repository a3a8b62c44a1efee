//! How many substeps an island's frames and joints need.

use std::ops::Range;

use crate::physics::bodies::Bodies;
use crate::physics::joint::{Joint, JointEnd, JointKind};

/// An island with manifolds or with joints other than springs takes at least so many.
const FEWEST: f32 = 4.0;
const MOST: f32 = 512.0;
/// Springs may ask for more, since with too few they would blow up.
const MOST_FOR_SPRINGS: f32 = 4096.0;
/// The most radians in a substep: of a spring's vibration, of the vibration of what a joint holds taut, and of a rigid body's
/// spin.
const SPRING_PHASE: f32 = 0.5;
const TAUT_PHASE: f32 = 1.0;
const TURN: f32 = 0.25;
/// A rigid body that has company moves by no more than so many of its widths in a substep.
const TRAVEL: f32 = 1.0;
/// A motor turns by no more than so many radians in a substep, or moves by so many times the size of its body.
const DRIVEN_TURN: f32 = 0.1;
/// A blow passes along a row of bodies by one in each substep, and meanwhile shifts them all. So a body with at least this
/// restitution, and with one in a row for a neighbour, moves by no more than the next share of its width. That takes up to so
/// many substeps, and is left out in an island with more bodies than the last figure.
const BOUNCY: f32 = 0.5;
const BOUNCY_TRAVEL: f32 = 0.01;
const MOST_FOR_BLOWS: f32 = 32.0;
const MOST_BOUNCY_BODIES: usize = 64;

/// For a step of `duration` seconds. `None` if the island has no frames and no joints.
pub(crate) fn substeps_for_frames(bodies: &Bodies, places: Range<usize>, duration: f32) -> Option<u32> {
    let (mut needed, mut for_springs, mut is_fixed) = (None::<f32>, 0.0f32, true);
    let thinnest = bodies.states[places.clone()].iter().map(|body| body.rest.rigid.width).fold(f32::MAX, f32::min);
    let is_small = places.len() <= MOST_BOUNCY_BODIES;
    for (body, contacts) in bodies.states[places.clone()].iter().zip(&bodies.contacts[places]) {
        is_fixed &= body.tuning.is_fixed();
        if !body.is_carried() && contacts.held_by.is_empty() {
            continue;
        }
        let has_company = !contacts.near_colliders.is_empty() || !contacts.rigid_neighbours.is_empty();
        let mut own = if has_company || contacts.is_caged || body.pinned { FEWEST } else { 1.0 };
        own = own.max(body.frequency * duration / TAUT_PHASE);
        if let (Some(skeleton), [frame]) = (body.skeleton(), &body.frames[..]) {
            // A ball's spin shows only to what meets its cage or holds it.
            let is_smooth = skeleton.convex.is_some_and(|own| own.is_sphere()) && !contacts.body_contacts.is_involved;
            if !is_smooth || !contacts.held_by.is_empty() {
                own = own.max(skeleton.spin(frame).length() as f32 * duration / TURN);
            }
            // Of two bodies one is at least half as fast as they close.
            let is_fast = 2.0 * body.bounds.top_speed * duration > FEWEST * TRAVEL * thinnest;
            let is_bouncy = is_small && body.settings.restitution.is_some_and(|own| own >= BOUNCY);
            for &slot in contacts.rigid_neighbours.iter().take_while(|_| is_fast || is_bouncy) {
                let other = &bodies[slot];
                let way = (frame.velocity - other.frames[0].velocity).length() as f32 * duration;
                let widths = way / skeleton.width.min(other.rest.rigid.width);
                own = own.max(widths / TRAVEL);
                if is_bouncy && bodies.contacts[bodies.place(slot)].rigid_neighbours.len() > 1 {
                    own = own.max((widths / BOUNCY_TRAVEL).min(MOST_FOR_BLOWS));
                }
            }
        }
        for joint in contacts.joints.iter().filter(|joint| !joint.state.is_broken) {
            if joint.kind != JointKind::Spring || joint.settings.limits.is_some() {
                own = own.max(FEWEST).max(joint.state.frequency * duration / TAUT_PHASE);
            }
            own = own.max(driven_turn(joint, bodies, duration) / DRIVEN_TURN);
            if joint.kind == JointKind::Spring {
                // Each of a body's springs has only its share of the mass.
                let inverse_mass = |end: &JointEnd| {
                    let place = bodies.place(end.body()?.slot());
                    Some(end.inverse_mass(&bodies.states[place]) * bodies.contacts[place].held_by.len() as f32)
                };
                let inverse_mass: f32 = joint.ends.iter().filter_map(inverse_mass).sum();
                let swinging = (joint.settings.stiffness * inverse_mass).sqrt() / SPRING_PHASE;
                for_springs = for_springs.max(swinging.max(joint.settings.damping * inverse_mass) * duration);
            }
        }
        needed = Some(needed.map_or(own, |needed| needed.max(own)));
    }
    needed
        .map(|needed| if is_fixed { 1 } else { needed.min(MOST).max(for_springs.min(MOST_FOR_SPRINGS)).ceil() as u32 })
}

/// How far a joint's motor may take it in a step: in radians, or in sizes of its body.
fn driven_turn(joint: &Joint, bodies: &Bodies, duration: f32) -> f32 {
    let Some([speed, strength]) = joint.settings.motor() else { return 0.0 };
    let turn = |end: &JointEnd| {
        let body = &bodies[end.body()?.slot()];
        let (wanted, force) = match joint.kind {
            JointKind::Hinge => (speed.to_radians(), strength / (0.25 * body.rest.rigid.width).powi(2)),
            _ => (speed / body.rest.size, strength / body.rest.size),
        };
        // A weak motor may never get near its speed.
        let attainable = body.bounds.top_speed / (0.5 * body.rest.size) + force / body.tuning.mass * duration;
        Some(wanted.abs().min(attainable) * duration)
    };
    joint.ends.iter().filter_map(turn).fold(0.0, f32::max)
}
