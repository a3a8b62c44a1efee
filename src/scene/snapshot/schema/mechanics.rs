//! The records of rigid bodies, ropes, joints and probes.

use glam::{DQuat, DVec3, Vec3, Vec3A};
use serde::{Deserialize, Serialize};

use super::physics::Partner;
use super::values::Settings;

/// A position in m, and a rotation.
#[derive(Serialize, Deserialize)]
pub struct Pose {
    /// Of its origin.
    pub position: DVec3,
    /// From its own axes to the outer ones.
    pub rotation: DQuat,
}

/// A rigid body, or one point of a rope.
#[derive(Serialize, Deserialize)]
pub struct Frame {
    /// Of its centre of mass, from the body's origin.
    pub pose: Pose,
    /// In m/s.
    pub velocity: DVec3,
    /// Its angular momentum for each kg, in m²/s.
    pub momentum: DVec3,
}

/// The warm start of a contact between two rigid shapes.
#[derive(Serialize, Deserialize)]
pub struct Manifold {
    /// The other side.
    pub partner: Partner,
    /// For each point, where it is from the centre of mass in m, and its force in N.
    pub points: [[Vec3A; 2]; 4],
}

/// A joint, which may be waiting for a body to appear.
#[derive(Serialize, Deserialize)]
pub struct Joint {
    /// Of its `[joint.NAME]` table.
    pub name: String,
    /// Its slot and its generation; `None` while it waits.
    pub id: Option<(u32, u32)>,
    /// As its key `type`.
    pub kind: JointKind,
    /// The keys that take effect at once.
    pub settings: Settings,
    /// The first, and the second.
    pub ends: (JointEnd, JointEnd),
    /// Between its ends when it was made, in m.
    pub first_length: f32,
    /// What its running has made of it.
    pub state: JointState,
}

/// As in a scene.
#[derive(Serialize, Deserialize)]
pub enum JointKind {
    Fixed,
    Ball,
    Hinge,
    Slider,
    Spring,
    Tether,
}

/// What an end of a joint holds, by its name.
#[derive(Serialize, Deserialize)]
pub enum Holder {
    World,
    Collider(String),
    Body(String),
}

/// One end of a joint.
#[derive(Serialize, Deserialize)]
pub struct JointEnd {
    /// What it holds.
    pub holder: Holder,
    /// In that thing's own coordinates. The joint's axis is x.
    pub pose: Pose,
    /// How much of a soft body it holds, in m; `None` is automatic.
    pub radius: Option<f32>,
    /// The rotation of the latest fit of what it holds of a soft body.
    pub orientation: DQuat,
    /// The force in N and the torque in N·m that this bore in the last substep.
    pub load: (Vec3A, Vec3A),
}

/// The running state of a joint.
#[derive(Serialize, Deserialize)]
pub struct JointState {
    /// In rad or m.
    pub coordinate: f64,
    /// On the first end in the latest step, in N.
    pub force: Vec3,
    /// In N·m.
    pub torque: Vec3,
    /// What its substeps must resolve, in rad/s.
    pub frequency: f32,
    /// Whether it has given way.
    pub is_broken: bool,
}

/// A point of a body that is followed.
#[derive(Serialize, Deserialize)]
pub struct Probe {
    /// Of its `[probe.NAME]` table.
    pub name: String,
    /// The name of the body.
    pub body: String,
    /// In that body's rest coordinates, in m.
    pub at_rest: Vec3,
}
