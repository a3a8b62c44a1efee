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
    /// The particles that it was made for, as by a crowd; `None` if that was left to the shape.
    #[serde(default)]
    pub asked: Option<usize>,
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
    Rigid,
    Clay,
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

/// A contact between a vertex and a triangle, or two edges.
#[derive(Serialize, Deserialize)]
pub struct BodyContact {
    /// What touches what.
    pub key: (Partner, Pairing),
    /// With these, the corners add up to the vector from the partner's contact point to this body's.
    pub weights: Vec4,
    /// On this body in the last substep, in N.
    pub force: Vec3A,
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
pub struct Pairing {
    /// How many of the `corners` are this body's; the rest are the partner's.
    pub own: u8,
    /// Particles, or the number of a collider's ridge or tip.
    pub corners: [u32; 4],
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

/// One change to the cage of a body that is torn. Particles, edges and triangles are numbered as the changes before it
/// have left them.
#[derive(Serialize, Deserialize)]
pub enum Cut {
    /// These edges were cut, in this order.
    Edges(Vec<u32>),
    /// Only the piece with this triangle was kept.
    Piece(u32),
    /// Only the length from one ring to another was kept. They count along the whole rope.
    Length(u32, u32),
}
