//! How many substeps an island's frames and joints need.

use std::ops::Range;

use crate::physics::bodies::Bodies;
use crate::physics::joint::{JointEnd, JointKind};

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

/// For a step of `duration` seconds. `None` if the island has no frames and no joints.
pub(crate) fn substeps_for_frames(bodies: &Bodies, places: Range<usize>, duration: f32) -> Option<u32> {
    let (mut needed, mut for_springs, mut is_fixed) = (None::<f32>, 0.0f32, true);
    let thinnest = bodies.states[places.clone()].iter().map(|body| body.rest.rigid.width).fold(f32::MAX, f32::min);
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
            for &slot in contacts.rigid_neighbours.iter().filter(|_| is_fast) {
                let other = &bodies[slot];
                let way = (frame.velocity - other.frames[0].velocity).length() as f32 * duration;
                own = own.max(way / (TRAVEL * skeleton.width.min(other.rest.rigid.width)));
            }
        }
        for joint in contacts.joints.iter().filter(|joint| !joint.state.is_broken) {
            if joint.kind != JointKind::Spring || joint.settings.limits.is_some() {
                own = own.max(FEWEST).max(joint.state.frequency * duration / TAUT_PHASE);
            }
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
