//! The top of a snapshot of format 2.

use glam::{DQuat, Quat, Vec3};
use serde::{Deserialize, Serialize};

use super::geometry::{Model, Texture};
use super::mechanics::{Frame, Joint, Manifold, Probe};
use super::motion::{Arrival, Glide, ModelPart};
use super::physics::{
    Activity, BodyContact, Checkpoint, Coefficients, Cut, Grab, Material, SharedCage, SleepTimer, Survey, Travel,
};
use super::sand::Sand;
use super::scenery;
use super::solid::{Filling, Plastic, Solid};
use super::values::{Color, Key, Settings, Site, Value};

/// The whole of a snapshot.
#[derive(Serialize, Deserialize)]
pub struct Contents {
    /// The scene, as TOML. It has a table for each body and collider, also for those that a program added.
    pub scene: String,
    /// Under what the scene's `mesh` keys say.
    pub models: Vec<(String, Model)>,
    /// Of the colliders that have a `node` or an `animation`, in place of their whole models.
    #[serde(default)]
    pub parts: Vec<ModelPart>,
    /// Of scenery, under what the `texture` keys say.
    pub textures: Vec<(String, Texture)>,
    /// Those that `bodies` use.
    pub cages: Vec<SharedCage>,
    /// Those that `bodies` use.
    #[serde(default)]
    pub fillings: Vec<Filling>,
    /// Each with the index of the one before it, which comes earlier in this list; `None` for the first of a body.
    #[serde(default)]
    pub cuts: Vec<(Option<usize>, Cut)>,
    /// The keys of `[world]`, as they are in effect.
    pub settings: Settings,
    /// How many the world has taken.
    pub steps: u64,
    /// The step count, and the time in s, at which the rate last changed.
    pub epoch: (u64, f64),
    /// How far the wind has carried the air, in m.
    #[serde(default)]
    pub blown: f64,
    /// The generations that the next body and the next collider get.
    pub next_generations: (u32, u32),
    /// In the order of their slots.
    pub bodies: Vec<Body>,
    /// All but those of scenery.
    pub colliders: Vec<Collider>,
    /// In the order of their slots, and then those that wait.
    #[serde(default)]
    pub joints: Vec<Joint>,
    /// The generation that the next joint gets.
    #[serde(default)]
    pub next_joint_generation: u32,
    /// In their order.
    #[serde(default)]
    pub probes: Vec<Probe>,
    /// Each piece of it.
    pub scenery: Vec<Structure>,
    /// `None` without a terrain.
    pub sand: Option<Sand>,
    /// The changes to come, in order: the time in s, the key and its new value.
    pub script: Vec<(f64, Key, Value)>,
    /// The `duration` and the `ease` of each change in `script`. One that has none here is sudden.
    #[serde(default)]
    pub paces: Vec<Settings>,
    /// In the order in which they began.
    #[serde(default)]
    pub glides: Vec<Glide>,
    /// In the order in which they appear.
    #[serde(default)]
    pub arrivals: Vec<Arrival>,
    /// Those given so far.
    pub warnings: Vec<Warning>,
    /// The bodies, and what they touched, that a removal has parted since the latest step.
    pub ended_contacts: Vec<(Id, Object)>,
}

/// The handle of a body or of a collider.
#[derive(Serialize, Deserialize)]
pub struct Id {
    /// No other body, or no other collider, has it now.
    pub slot: u32,
    /// No other has ever had it.
    pub generation: u32,
}

/// Something that a body can touch.
#[derive(Serialize, Deserialize)]
pub enum Object {
    Body(Id),
    Collider(Id),
    Terrain,
}

/// A body.
#[derive(Serialize, Deserialize)]
pub struct Body {
    /// Its handle.
    pub id: Id,
    /// Its own name.
    pub name: String,
    /// The name of its `[body.NAME]` table.
    pub table: String,
    /// An index into [`Contents::cages`].
    pub cage: usize,
    /// An index into [`Contents::cuts`]: the last of those that make its own cage from that one. `None` if it is whole.
    #[serde(default)]
    pub cut: Option<usize>,
    /// The name of the body that it has been torn off.
    #[serde(default)]
    pub whole: Option<String>,
    /// An index into [`Contents::fillings`]. A body without one is from before there were solids, and stays hollow.
    #[serde(default)]
    pub filling: Option<usize>,
    /// `None` if it is hollow.
    #[serde(default)]
    pub solid: Option<Solid>,
    /// `None` unless it may yield, or has.
    #[serde(default)]
    pub plastic: Option<Plastic>,
    /// One for a rigid body, and a row of them for a rope.
    #[serde(default)]
    pub frames: Vec<Frame>,
    /// What the substeps must resolve of the tension in a rope or in the pins of a rigid body, in rad/s.
    #[serde(default)]
    pub frequency: f32,
    /// The square of that for a rope's steady tension, in 1/s².
    #[serde(default)]
    pub steady_tautness: f32,
    /// The share of its radius that a rope lacks, since it has started in something.
    #[serde(default)]
    pub slimming: f32,
    /// Used unless its settings give one.
    pub default_color: Color,
    /// The scenery that it is part of.
    pub site: Option<Site>,
    /// The keys of `[body.NAME]` that take effect at once.
    pub settings: Settings,
    /// Used unless its settings give one.
    pub default_material: Material,
    /// Those in force, which may still be easing towards what the settings come to.
    pub coefficients: Coefficients,
    /// The point that positions are measured from, in m.
    pub origin: Vec3,
    /// Each particle's position in m, velocity in m/s and contact load in N.
    pub particles: Vec<[Vec3; 3]>,
    /// The force that a program has applied to each particle for the next step, in N; or empty.
    pub applied: Vec<Vec3>,
    /// The particles that are fixed.
    pub pins: Vec<u32>,
    /// The rotation of the latest rigid fit.
    pub orientation: DQuat,
    /// The net acceleration that rounding left in the latest shape-memory forces, in m/s².
    pub leak: Vec3,
    /// A hand's hold on it.
    pub grab: Option<Grab>,
    /// Whether it is simulated.
    pub activity: Activity,
    /// As of the latest step.
    pub survey: Survey,
    /// Whether it may be crossed with something, as it can be when it has just been placed.
    pub just_placed: bool,
    /// How near it is to sleeping.
    pub sleep_timer: SleepTimer,
    /// What it returns to if its state stops being finite.
    pub checkpoint: Checkpoint,
    /// Warm starts for the next step.
    pub contacts: Contacts,
}

/// One body's contacts.
#[derive(Serialize, Deserialize)]
pub struct Contacts {
    /// For each particle, the force of colliders and ground in N, and the terrain face under it or `u32::MAX`.
    pub warm_starts: Vec<(Vec3, u32)>,
    /// Whether any of those bears a load.
    pub is_borne: bool,
    /// Contacts that join several particles. A snapshot without this field may have bodies that cross.
    #[serde(default)]
    pub pairs: Option<Vec<BodyContact>>,
    /// Of a rigid body.
    #[serde(default)]
    pub manifolds: Vec<Manifold>,
    /// The slot of each collider that it pressed on when it was last awake, and its force on that in N.
    #[serde(default)]
    pub on_colliders: Vec<(u32, Vec3)>,
    /// What it touched in its latest contact events.
    pub touching: Vec<Object>,
}

/// A collider. Its shape is built again from its table.
#[derive(Serialize, Deserialize)]
pub struct Collider {
    /// Its handle.
    pub id: Id,
    /// Of its `[collider.NAME]` table.
    pub name: String,
    /// The keys that take effect at once.
    pub settings: Settings,
    /// How far it has moved.
    pub travelled: Travel,
    /// For how long its animation has played, in s.
    #[serde(default)]
    pub played: f64,
    /// The position in m and the rotation that it is to have after the next step.
    pub target: Option<(Vec3, Quat)>,
}

/// A piece of scenery. It is stored because another version might build it differently.
#[derive(Serialize, Deserialize)]
pub struct Structure {
    /// Its table.
    pub site: Site,
    /// Its name in reports and exports.
    pub name: String,
    /// As built.
    pub model: scenery::Model,
    /// The keys of a gate that take effect at once.
    pub state: Settings,
    /// One for each assembly whose collider has triangles.
    pub colliders: Vec<Id>,
}

/// A remark to the user.
#[derive(Serialize, Deserialize)]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// As it is shown.
    pub message: String,
    /// The table of a body with few substeps; otherwise empty.
    pub subject: String,
}

/// As the typed API has them.
#[derive(Serialize, Deserialize)]
pub enum WarningKind {
    Model,
    Overlap,
    FewSubsteps,
    BlewUp,
    Device,
    Terrain,
    Scenery,
    Setting,
    Other,
}
