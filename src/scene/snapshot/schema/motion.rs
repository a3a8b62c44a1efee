//! The records of glides, of bodies that have yet to appear, and of animations.

use glam::{DAffine3, DVec4, Quat, Vec3};
use serde::{Deserialize, Serialize};

use super::geometry::Model;
use super::physics::Material;
use super::values::{Color, Key, Settings, Value};

/// A change of a key that is under way.
#[derive(Serialize, Deserialize)]
pub struct Glide {
    /// Where it leads.
    pub change: Change,
    /// The key's value when it began.
    pub start: Value,
}

/// A `[[change]]` table.
#[derive(Serialize, Deserialize)]
pub struct Change {
    /// When it begins, in s.
    pub at: f64,
    /// What it changes.
    pub key: Key,
    /// What that is in the end.
    pub value: Value,
    /// Its `duration` and its `ease`.
    pub pace: Settings,
}

/// A body that has yet to appear.
#[derive(Serialize, Deserialize)]
pub struct Arrival {
    /// When it does, in s.
    pub at: f64,
    /// Its own name.
    pub name: String,
    /// The name of its `[body.NAME]` table.
    pub table: String,
    /// An index into the snapshot's cages.
    pub cage: usize,
    /// An index into the snapshot's fillings.
    pub filling: usize,
    /// Used unless its settings give one.
    pub default_color: Color,
    /// The keys of `[body.NAME]` that take effect at once.
    pub settings: Settings,
    /// Used unless its settings give one.
    pub default_material: Material,
    /// Where the origin of its rest shape starts, in m.
    pub center: Vec3,
    /// How that is turned.
    pub rotation: Quat,
    /// In m/s.
    pub velocity: Vec3,
    /// In rad/s.
    pub spin: Vec3,
    /// The particles that are fixed.
    pub pins: Vec<u32>,
}

/// What a collider's `node` and `animation` choose of a glTF file.
#[derive(Serialize, Deserialize)]
pub struct ModelPart {
    /// What its `mesh`, `node` and `animation` say.
    pub keys: [String; 3],
    /// In its rest pose.
    pub model: Model,
    /// `None` if only a node is chosen.
    pub animation: Option<Animation>,
}

/// The rigid motion of a model. An affine map is the three columns of its matrix, and then its translation.
#[derive(Serialize, Deserialize)]
pub struct Animation {
    /// From the root down.
    pub nodes: Vec<AnimatedNode>,
    /// From the model's coordinates to the frame of the last node.
    pub unbind: DAffine3,
    /// In s.
    pub duration: f64,
}

/// Within its parent's, a node's frame is `before`, then the translation, then the rotation.
#[derive(Serialize, Deserialize)]
pub struct AnimatedNode {
    /// All that is fixed since the node above it.
    pub before: DAffine3,
    /// Its w is unused.
    pub translation: Channel,
    /// A quaternion.
    pub rotation: Channel,
}

/// Keyframes, as in glTF.
#[derive(Serialize, Deserialize)]
pub struct Channel {
    /// What happens between two.
    pub interpolation: Interpolation,
    /// In s, ascending.
    pub times: Vec<f64>,
    /// One for each time; or for a spline three: the tangent in, the value and the tangent out.
    pub values: Vec<DVec4>,
}

/// As in glTF.
#[derive(Serialize, Deserialize)]
pub enum Interpolation {
    Step,
    Linear,
    CubicSpline,
}
