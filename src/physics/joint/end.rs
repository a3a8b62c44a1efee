//! One end of a joint.

use glam::DQuat;

use crate::physics::id::{BodyId, ColliderId};
use crate::physics::rigid::{Pose, Twist};
use crate::physics::soft::Body;

/// On a sheet a joint holds this many edge lengths by itself. A larger patch would crumple, and its middle wander.
const ON_A_SHEET: f32 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Holder {
    World,
    Collider(ColliderId),
    Body(BodyId),
}

/// The part of a body that an end holds.
#[derive(Clone, Debug, Default)]
pub(crate) enum Grip {
    /// It is not on a body.
    #[default]
    None,
    /// Of a rigid body or a rope.
    Frame(usize),
    /// Some of a soft body's masses. The end goes with their best rigid fit, and they remain free to deform.
    Patch(Vec<u32>),
}

#[derive(Clone, Debug)]
pub(crate) struct JointEnd {
    pub holder: Holder,
    /// In the holder's own coordinates, which for a body are those at rest. The joint's axis is x.
    pub pose: Pose,
    /// How much of a soft body it holds, in m.
    pub radius: Option<f32>,
    /// The rotation of a patch's latest fit, from which the next is sought.
    pub orientation: DQuat,
    /// What a patch bore in the last substep, about its centre. It acts as a steady load through the next.
    pub load: Twist,
    /// It follows from the rest.
    pub grip: Grip,
}

impl JointEnd {
    pub fn body(&self) -> Option<BodyId> {
        if let Holder::Body(id) = self.holder { Some(id) } else { None }
    }

    /// How far from the end a `body` is held.
    pub(super) fn reach(&self, body: &Body) -> f32 {
        self.radius.unwrap_or_else(|| match body.skeleton() {
            Some(rope) if rope.is_rope() => rope.spacing as f32 + rope.width,
            // A rigid body may be held by an arm of any length.
            Some(_) => f32::INFINITY,
            None if body.rest.volume.is_none() => ON_A_SHEET * body.rest.spacing,
            None => body.patch_reach(),
        })
    }

    /// Finds what it holds of its `body`. It must be done again when that changes between soft, solid and rigid.
    pub fn take_hold(&mut self, body: &Body) {
        let point = self.pose.position.as_vec3();
        self.grip = match body.frame_at(point) {
            Some(frame) => Grip::Frame(frame),
            None => {
                // The masses of a hollow body may all be far from a point inside it.
                let nearest =
                    body.masses().rest_positions.iter().map(|own| own.distance(point)).fold(f32::MAX, f32::min);
                let depth = if self.radius.is_none() && body.solid.is_none() { nearest } else { 0.0 };
                Grip::Patch(body.masses_around(point, self.reach(body).hypot(depth)))
            }
        };
    }

    /// About the most that an impulse of 1 N·s at this end changes its velocity, in 1/kg.
    pub fn inverse_mass(&self, body: &Body) -> f32 {
        let point = self.pose.position;
        let per_share = match (&self.grip, body.skeleton()) {
            (&Grip::Frame(frame), Some(skeleton)) => {
                let (arm, inverse) = (skeleton.poses[frame].inverse().point(point), skeleton.inverse_inertia);
                let trace = inverse.x_axis.x + inverse.y_axis.y + inverse.z_axis.z;
                ((1.0 + trace * arm.length_squared() - arm.dot(inverse * arm)) / skeleton.share(frame)) as f32
            }
            // Its turning counts for about as much again.
            (Grip::Patch(members), _) => {
                2.0 / members.iter().map(|&own| body.masses().shares[own as usize]).sum::<f32>()
            }
            _ => 0.0,
        };
        per_share / body.tuning.mass
    }
}
