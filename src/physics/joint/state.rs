//! A joint.

use glam::{DQuat, DVec3, Vec3};

use super::{Grip, Holder, JointEnd, JointKind, JointSettings, Limits};
use crate::base::arena::Handle;
use crate::base::error::{Error, Result};
use crate::base::param::{Field, rounded};
use crate::physics::id::JointId;
use crate::physics::rigid::{Pose, Twist};
use crate::physics::soft::Body;

/// Where a joint is to be, in the world.
#[derive(Clone, Debug)]
pub(crate) struct JointPlan {
    pub kind: JointKind,
    pub position: Vec3,
    /// Where the second end is, if not at `position`.
    pub to: Option<Vec3>,
    pub axis: Vec3,
    pub radius: Option<f32>,
    pub settings: JointSettings,
}

/// One of the two things that a joint is to hold.
pub(crate) struct Side<'a> {
    pub holder: Holder,
    /// What takes its own coordinates to the world, near the joint.
    pub pose: Pose,
    /// If it is a body, that and its name.
    pub body: Option<(&'a Body, &'a str)>,
}

/// What a joint's running has made of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct JointState {
    /// A hinge's angle or a ball's swing in rad; a slider's way, or the distance of the ends, in m.
    pub coordinate: f64,
    /// On the first end, in N and in N·m about that end: the means over the latest step that it was awake in.
    pub force: Vec3,
    pub torque: Vec3,
    /// How fast its tension would make the lighter side vibrate, in rad/s. The substeps must resolve that.
    pub frequency: f32,
    /// How far each of its [limits](Joint::limits) glides in the coming step, to get to where the settings have it.
    pub glide: [f64; 2],
    /// Whether it has given way in this step, and whether in an earlier one.
    pub is_breaking: bool,
    pub is_broken: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Joint {
    /// It has a meaning once the joint has been added to a simulation.
    pub id: JointId,
    pub kind: JointKind,
    pub settings: JointSettings,
    /// At least one is on a body. The joint is stored with the first that is.
    pub ends: [JointEnd; 2],
    /// Between its ends when it was made, in m.
    pub first_length: f32,
    pub state: JointState,
}

impl Joint {
    pub fn new(plan: &JointPlan, sides: &[Side<'_>; 2]) -> Result<Self> {
        let &JointPlan { kind, position, to, axis, radius, ref settings } = plan;
        settings.check(kind)?;
        let Some(axis) = axis.as_dvec3().try_normalize() else {
            return Err(Error::new("`axis` is zero", "give a direction, such as [0, 0, 1]").about("axis"));
        };
        if sides.iter().all(|side| side.body.is_none()) || sides[0].holder == sides[1].holder && !kind.spans() {
            let cause =
                if sides[0].body.is_none() { "`bodies` names no body" } else { "`bodies` names one body twice" };
            return Err(Error::new(cause, "name a body, and then another body, a collider or nothing").about("bodies"));
        }
        let mut points = [position, to.unwrap_or(position)].map(|point| point.as_dvec3());
        let end = |side: &Side<'_>, position: DVec3| JointEnd {
            holder: side.holder,
            pose: side.pose.inverse().of(&Pose { position, rotation: DQuat::from_rotation_arc(DVec3::X, axis) }),
            radius,
            orientation: side.pose.rotation,
            load: Twist::default(),
            grip: Grip::None,
        };
        for (index, side) in sides.iter().enumerate() {
            let Some((body, name)) = side.body else { continue };
            let own = end(side, points[index]);
            let (at_rest, key) =
                (own.pose.position.as_vec3(), if index == 1 && to.is_some() { "to" } else { "position" });
            let (distance, reach) = (body.distance_at_rest(at_rest), own.reach(body));
            if distance > reach {
                let cause = format!(
                    "the joint holds no part of body `{name}`: its `{key}` = {} is {} m from that, and its `radius` is {} m",
                    points[index].as_vec3().value(),
                    rounded(distance),
                    rounded(reach),
                );
                return Err(Error::new(cause, "put it on the body, in world coordinates, or raise `radius`").about(key));
            }
            // A rope is held at one of its frames.
            if let Some((rope, frame)) = body.skeleton().filter(|own| own.is_rope()).zip(body.frame_at(at_rest)) {
                points[index] = side.pose.point(rope.poses[frame].position);
                points[1 - index] = points[if to.is_some() { 1 - index } else { index }];
            }
        }
        let first_length = points[0].distance(points[1]);
        Ok(Self {
            id: JointId(Handle::default()),
            kind,
            settings: settings.clone(),
            ends: [0, 1].map(|index| end(&sides[index], points[index])),
            first_length: first_length as f32,
            state: JointState { coordinate: if kind.spans() { first_length } else { 0.0 }, ..JointState::default() },
        })
    }

    /// The slot of the body that it is stored with.
    pub fn owner(&self) -> Option<u32> {
        self.ends.iter().find_map(JointEnd::body).map(|id| id.slot())
    }

    /// That of a spring at rest, or the greatest of a tether; in m.
    pub fn length(&self) -> f32 {
        self.settings.length.unwrap_or(self.first_length)
    }

    /// Of its coordinate, in rad or m; infinite where it has none.
    pub fn limits(&self) -> [f64; 2] {
        match (self.kind, self.settings.limits) {
            (JointKind::Tether, _) => [f64::NEG_INFINITY, self.length().into()],
            (JointKind::Ball, Some(Limits(_, most))) => [f64::NEG_INFINITY, f64::from(most.abs()) * self.kind.unit()],
            (_, Some(Limits(least, most))) => [least, most].map(|limit| f64::from(limit) * self.kind.unit()),
            (_, None) => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    /// Whether it drives its bodies on, so that they must not sleep.
    pub fn is_driving(&self) -> bool {
        !self.state.is_broken && self.settings.motor().is_some_and(|[speed, strength]| speed != 0.0 && strength > 0.0)
    }

    /// What a spring holds, in J.
    pub fn energy(&self) -> f64 {
        let stretch = self.state.coordinate - f64::from(self.length());
        0.5 * f64::from(self.settings.stiffness)
            * stretch
            * stretch
            * f64::from(self.kind == JointKind::Spring && !self.state.is_broken)
    }
}
