//! The records of format 1 that describe the world. They are released, so the rules in [`schema`](super::schema)
//! apply: never edit them.

use glam::{DQuat, DVec3, Vec3, Vec3A, Vec4};
use serde::{Deserialize, Serialize};

use super::schema::geometry::{Bounds, Cage, Model, Texture};
use super::schema::sand::Sand;
use super::schema::scenery;
use super::schema::values::{Color, Key, Settings, Site, Value};

/// The whole of a snapshot.
#[derive(Serialize, Deserialize)]
pub struct Contents {
    /// The scene, as TOML.
    pub scene: String,
    /// Under what the scene's `mesh` keys say.
    pub models: Vec<(String, Model)>,
    /// The cages that `bodies` use.
    pub cages: Vec<SharedCage>,
    /// In the order of [`State::bodies`].
    pub bodies: Vec<BodyLabel>,
    /// Those that have a table.
    pub colliders: Vec<Collider>,
    /// What changes as the world runs.
    pub state: State,
    /// Each piece of scenery.
    #[serde(default)]
    pub scenery: Vec<Structure>,
    /// Of scenery, under what the `texture` keys say.
    #[serde(default)]
    pub textures: Vec<(String, Texture)>,
}

/// A cage, which bodies may share. It is stored because another version might make a different one.
#[derive(Serialize, Deserialize)]
pub struct SharedCage {
    /// A `[body.NAME]` table that it was made for.
    pub table: String,
    /// The cage and its skin.
    pub cage: Cage,
    /// The index in [`Body::particles`] of each of its vertices.
    pub particle_of: Vec<u32>,
    /// Only for a body of scenery, which has no table.
    #[serde(default)]
    pub model: Option<Model>,
}

/// Which body this is.
#[derive(Serialize, Deserialize)]
pub struct BodyLabel {
    /// Its own name.
    pub name: String,
    /// The `[body.NAME]` table that made it.
    pub table: String,
    /// An index into [`Contents::cages`].
    pub cage: usize,
    /// Used unless its settings give one.
    pub default_color: Color,
    /// The scenery that it is part of.
    #[serde(default)]
    pub site: Option<Site>,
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
}

/// A collider. Its shape is built again from its table.
#[derive(Serialize, Deserialize)]
pub struct Collider {
    /// Of its `[collider.NAME]` table.
    pub name: String,
    /// The keys that take effect at once.
    pub settings: Settings,
    /// How far it has moved.
    pub travelled: Travel,
}

/// What a collider's own motion has done to it by the start of this step.
#[derive(Serialize, Deserialize)]
pub struct Travel {
    /// How far it has moved, in m.
    pub drift: DVec3,
    /// How far it has turned.
    pub turn: DQuat,
    /// Of its swing, in rad.
    pub phase: f64,
    /// Its position in m, and its orientation.
    pub pose: (DVec3, DQuat),
}

/// What changes as a world runs.
#[derive(Serialize, Deserialize)]
pub struct State {
    /// The keys of `[world]`.
    pub settings: Settings,
    /// How many it has taken.
    pub steps: u64,
    /// The step count, and the time in s, at which the rate last changed.
    pub epoch: (u64, f64),
    /// In the order of [`Contents::bodies`].
    pub bodies: Vec<BodyState>,
    /// `None` without a terrain.
    pub sand: Option<Sand>,
    /// The changes to come, in order: the time in s, the key and its new value.
    pub script: Vec<(f64, Key, Value)>,
    /// Those given so far.
    pub warnings: Vec<String>,
}

/// Everything about one body that changes.
#[derive(Serialize, Deserialize)]
pub struct BodyState {
    /// Its settings and particles.
    pub body: Body,
    /// Its bounds.
    pub hull: Hull,
    /// Warm starts.
    pub contacts: Contacts,
    /// What it returns to if its state stops being finite.
    pub checkpoint: Checkpoint,
    /// How near it is to sleeping.
    pub drowsiness: SleepTimer,
}

/// A soft body.
#[derive(Serialize, Deserialize)]
pub struct Body {
    /// The keys of `[body.NAME]` that take effect at once.
    pub settings: Settings,
    /// Used unless its settings give one.
    pub default_material: Material,
    /// What its settings come to.
    pub laws: Coefficients,
    /// The point that positions are measured from, in m.
    pub origin: Vec3,
    /// Each particle's position in m, velocity in m/s and contact load in N.
    pub particles: Vec<[Vec3; 3]>,
    /// The particles that are fixed.
    pub pins: Vec<u32>,
    /// The rotation of the latest rigid fit.
    pub orientation: DQuat,
    /// The net acceleration that rounding left in the latest shape-memory forces, in m/s².
    pub leak: Vec3,
    /// The user's hold on it.
    pub grab: Option<Grab>,
    /// Whether it is simulated.
    pub activity: Activity,
}

/// A preset of a body's settings.
#[derive(Serialize, Deserialize)]
pub enum Material {
    Jelly,
    Rubber,
    Foam,
    Balloon,
    Cloth,
}

/// Whether a body is simulated.
#[derive(Serialize, Deserialize)]
pub enum Activity {
    /// It is.
    Awake,
    /// Not until something disturbs it.
    Asleep,
    /// It blew up, and is held at its checkpoint until a setting changes.
    Halted,
}

/// The coefficients of a body's forces.
#[derive(Serialize, Deserialize)]
pub struct Coefficients {
    /// Times an edge's weight: N/m and N·s/m.
    pub strut: Spring,
    /// Times an edge's weight: N·m and N·m·s.
    pub hinge: Spring,
    /// Pa/m³ and Pa·s/m³.
    pub volume: Spring,
    /// Per unit of mass: 1/s² and 1/s.
    pub shape: Spring,
    /// The least share of `shape` that acts on a thin part.
    pub least_firmness: f32,
    /// In m³.
    pub rest_volume: f32,
    /// In Pa.
    pub rest_pressure: f32,
    /// The rest pressure of the first step, in Pa.
    pub first_pressure: f32,
    /// Gravity and the wind's push on a particle at rest, in m/s².
    pub field: Vec3,
    /// In 1/s.
    pub drag: f32,
}

/// A damped spring, in the units given where it is used.
#[derive(Serialize, Deserialize)]
pub struct Spring {
    /// Multiplies the displacement.
    pub stiffness: f32,
    /// Multiplies its rate.
    pub damping: f32,
}

/// A patch of particles that is pulled towards a point.
#[derive(Serialize, Deserialize)]
pub struct Grab {
    /// The particles.
    pub patch: Vec<Held>,
    /// `Σ m w` over the body's mass.
    pub weight: f32,
    /// From the point that was grabbed to the patch's mean, in m.
    pub offset: Vec3,
    /// Where in the world the mean is wanted at the start of this step, in m.
    pub hand: Vec3,
    /// Where it is wanted in the end, in m.
    pub target: Vec3,
    /// Of `hand` through this step, in m/s.
    pub velocity: Vec3,
}

/// A particle of a grabbed patch.
#[derive(Serialize, Deserialize)]
pub struct Held {
    /// Its index.
    pub particle: u32,
    /// Its weight in the patch's mean.
    pub share: f32,
}

/// What the broad phase knows of a body.
#[derive(Serialize, Deserialize)]
pub struct Hull {
    /// As of the latest step.
    pub survey: Survey,
    /// Whether it has yet to take a step since it was placed.
    pub just_placed: bool,
}

/// The extremes of a body's particles.
#[derive(Serialize, Deserialize)]
pub struct Survey {
    /// Around all of them.
    pub bounds: Bounds,
    /// Of the fastest, in m/s.
    pub top_speed: f32,
}

/// One body's contacts, as warm starts for the next step.
#[derive(Serialize, Deserialize)]
pub struct Contacts {
    /// For each particle, the force of colliders and ground in N, and the terrain face under it or `u32::MAX`.
    pub footholds: Vec<(Vec3, u32)>,
    /// Whether any of those bears a load.
    pub is_borne: bool,
    /// Contacts that join several particles.
    pub touches: Vec<BodyContact>,
}

/// A contact between a particle and a triangle, two edges, or a triangle and a collider's corner.
#[derive(Serialize, Deserialize)]
pub struct BodyContact {
    /// What touches what.
    pub key: (Partner, Pairing),
    /// The triangle that the search for the closest point goes on from.
    pub face: u32,
    /// 1 if the point is in front of the surface that is searched, −1 if it belongs behind.
    pub side: f32,
    /// The particles that it joins.
    pub stencil: Stencil,
    /// The stencil's sum, in m.
    pub separation: Vec3A,
    /// The distance less the skin, in m.
    pub gap: f32,
    /// On this body in the last substep, in N.
    pub force: Vec3A,
    /// For how many steps its particle has been deep inside.
    pub deep_steps: u8,
    /// The direction in which to push a sunk particle.
    pub way_out: Vec3A,
}

/// The other side of a contact.
#[derive(Serialize, Deserialize)]
pub enum Partner {
    /// Another body or this one, by index.
    Body(u32),
    /// A collider, by index.
    Collider(u32),
}

/// The features that meet in a contact.
#[derive(Serialize, Deserialize)]
pub enum Pairing {
    /// A particle, and the closest point of a body.
    Particle(u32),
    /// An edge, and a body's crease or a collider's ridge.
    Edges { own: u32, other: u32 },
    /// A collider's corner, and the closest point of this body.
    Tip(u32),
    /// A particle inside a body with which this one is tangled.
    Sunk(u32),
    /// Two features of this body.
    Fold(Fold),
}

/// The features that meet in a self-contact.
#[derive(Serialize, Deserialize)]
pub enum Fold {
    /// A particle and a triangle.
    Face { particle: u32, face: u32 },
    /// Two edges.
    Edges(u32, u32),
}

/// The vector from the partner's contact point to this body's, as a weighted sum of particles.
#[derive(Serialize, Deserialize)]
pub struct Stencil {
    /// Their indices.
    pub particles: [u32; 4],
    /// One for each.
    pub weights: Vec4,
    /// How many of `particles` are this body's; the rest are the partner's.
    pub own: u8,
}

/// A body's last good state.
#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    /// In m.
    pub origin: Vec3,
    /// Of its rigid fit.
    pub orientation: DQuat,
    /// Of its particles, from `origin`, in m.
    pub positions: Vec<Vec3>,
}

/// For how long a body has been nearly still.
#[derive(Serialize, Deserialize)]
pub struct SleepTimer {
    /// For how long it has been slow, in s.
    pub quiet: f32,
    /// For how long it has stayed near `spot`, in s.
    pub lingered: f32,
    /// In m.
    pub spot: Vec3,
}
