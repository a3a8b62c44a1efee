//! The records of cages, bodies, contacts and colliders that all formats share.

use glam::{DQuat, DVec3, Vec3, Vec3A, Vec4};
use serde::{Deserialize, Serialize};

use super::geometry::{Bounds, Cage, Model};

/// A cage, which bodies may share. It is stored because another version might make a different one.
#[derive(Serialize, Deserialize)]
pub struct SharedCage {
    /// A `[body.NAME]` table that it was made for.
    pub table: String,
    /// The cage and its skin.
    pub cage: Cage,
    /// The particle that stands for each of its vertices.
    pub particle_of: Vec<u32>,
    /// Only for a body of scenery, which has no table.
    #[serde(default)]
    pub model: Option<Model>,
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

/// A patch of particles, or of a solid's nodes, that is pulled towards a point.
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

/// A particle or a node of a grabbed patch.
#[derive(Serialize, Deserialize)]
pub struct Held {
    /// Its index.
    pub particle: u32,
    /// Its weight in the patch's mean.
    pub share: f32,
}

/// The extremes of a body's particles.
#[derive(Serialize, Deserialize)]
pub struct Survey {
    /// Around all of them.
    pub bounds: Bounds,
    /// Of the fastest, in m/s.
    pub top_speed: f32,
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
    /// Another body or this one, by its slot.
    Body(u32),
    /// A collider, by its slot.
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
