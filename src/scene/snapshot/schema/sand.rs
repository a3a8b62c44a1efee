//! Loose sand, and everything that acts on the terrain.

use glam::{DVec2, DVec3, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use super::bed::Bed;
use super::terrain::{Terrain, VertexId};
use super::values::{Color, Settings};

/// The ground of a world, and all that happens to it.
#[derive(Serialize, Deserialize)]
pub struct Sand {
    /// The surface.
    pub terrain: Terrain,
    /// One line on where the terrain came from.
    pub summary: String,
    /// The keys of `[terrain]`.
    pub settings: Settings,
    /// What those settings come to.
    pub soil: Soil,
    /// Sources of grains.
    pub emitters: Vec<Emitter>,
    /// Those not yet finished, by the time at which they start.
    pub stamps: Vec<Stamp>,
    /// The stamp that the user is dragging.
    pub held_tool: Option<Stamp>,
    /// The keys of the emitter that the user is pouring from.
    pub held_jug: Option<Settings>,
    /// Sand and rain that are not part of the surface.
    pub grains: Grains,
    /// Rain that runs over the surface.
    pub runoff: Vec<Runoff>,
    /// One for each body.
    pub imprints: Vec<Imprint>,
    /// Avalanches, and the changes that they have seen.
    pub slide: (Slide, Inbox),
    /// Coarsening of the mesh.
    pub upkeep: Upkeep,
    /// The volume that emitters have added, in m³.
    pub poured: f64,
    /// The net volume that stamps have taken away, in m³.
    pub removed: f64,
    /// Grains that touch something. Format 1 has none.
    #[serde(default)]
    pub bed: Bed,
    /// One for each collider's slot. Format 1 has none.
    #[serde(default)]
    pub collider_imprints: Vec<Imprint>,
    /// The x and z of the way of the last wind that shaped it, or zero. Format 1 has none.
    #[serde(default)]
    pub downwind: Vec2,
}

/// The terrain's material.
#[derive(Serialize, Deserialize)]
pub struct Soil {
    /// In degrees.
    pub repose_angle: f64,
    /// How it bears a load.
    pub bearing: Bearing,
    /// How readily wind and rain carry it off; 1 for dry sand.
    pub erosion: f64,
    /// In m.
    pub grain_size: f64,
    /// Of the surface and the grains.
    pub color: Color,
}

/// Bekker's law: a load of width `b` that has sunk by `z` meets the pressure `(kc / b + kφ) zⁿ`.
#[derive(Serialize, Deserialize)]
pub struct Bearing {
    /// `kφ`, in Pa/mⁿ.
    pub firmness: f64,
    /// `kc`, in Pa/mⁿ⁻¹.
    pub cohesion: f64,
    /// `n`.
    pub exponent: f64,
    /// In kg/m³.
    pub density: f64,
    /// The coefficient of friction.
    pub friction: f64,
}

/// A source of grains.
#[derive(Serialize, Deserialize)]
pub struct Emitter {
    /// Of its table; `None` if a command made it.
    pub name: Option<String>,
    /// The keys of `[emitter.NAME]`.
    pub settings: Settings,
}

/// A tool that is pressed into the ground, and may be dragged.
#[derive(Serialize, Deserialize)]
pub struct Stamp {
    /// The keys of `[[stamp]]`.
    pub settings: Settings,
    /// Its shape.
    pub blade: Blade,
    /// The (x, z) and the height at which it last cut, in m; `None` until it has come down.
    pub tip: Option<(DVec2, f64)>,
    /// How many cuts it has made along its way.
    pub strides_done: u32,
}

/// The shape of a stamp.
#[derive(Serialize, Deserialize)]
pub struct Blade {
    /// Its kind.
    pub shape: StampShape,
    /// Half its width, in m.
    pub radius: f64,
    /// In m; negative if it raises the ground.
    pub depth: f64,
    /// Between the vertices that it makes, in m.
    pub spacing: f64,
    /// The direction of its own x axis, as (x, z).
    pub axis: DVec2,
    /// Closed loops in m, with the inside on the side of each edge's `perp`; `None` if it is round.
    pub outline: Option<Vec<Vec<DVec2>>>,
}

/// A kind of stamp.
#[derive(Serialize, Deserialize)]
pub enum StampShape {
    Circle,
    Square,
    Sphere,
    Cone,
    Pyramid,
    Polygon,
}

/// All loose grains.
#[derive(Serialize, Deserialize)]
pub struct Grains {
    /// In the order in which they are stepped.
    pub all: Vec<Grain>,
    /// The state of the `fastrand` generator that all sand draws from.
    pub rng: u64,
    /// Whether any was not perched when last seen.
    pub are_moving: bool,
}

/// A parcel of loose sand, or a raindrop.
#[derive(Serialize, Deserialize)]
pub struct Grain {
    /// In m.
    pub position: DVec3,
    /// In m/s.
    pub velocity: DVec3,
    /// In m³.
    pub volume: f64,
    /// What it is.
    pub kind: GrainKind,
    /// What it is doing.
    pub state: GrainState,
    /// The terrain's face that it was last over.
    pub face: u32,
    /// A random number from 0 to 1, which sets how it bounces and looks.
    pub luck: f32,
    /// For how long it has touched the ground, in s.
    pub rolled: f32,
    /// For how long it has touched bodies and colliders, in s.
    pub carried: f32,
    /// Whether it touched one in the last step.
    pub is_carried: bool,
    /// How fast the grains around it there push it aside, in m/s.
    pub shove: f32,
}

/// What a grain is.
#[derive(Serialize, Deserialize)]
pub enum GrainKind {
    /// Poured or thrown up.
    Sand,
    /// Lifted by the wind. It leaves at one side of the terrain and comes back at the other.
    Blown,
    /// A falling drop.
    Rain,
    /// Just cut from the ground, and about to join the bed. From format 2 on.
    Dug,
}

/// What a grain is doing.
#[derive(Serialize, Deserialize)]
pub enum GrainState {
    /// Flying or rolling.
    Moving,
    /// At rest on a body or a collider.
    Perched,
    /// At rest on the ground.
    Landed,
    /// A drop that something other than the ground caught.
    Spent,
}

/// A drop that runs over the ground.
#[derive(Serialize, Deserialize)]
pub struct Runoff {
    /// In m.
    pub position: DVec3,
    /// Along x and z, in m/s.
    pub velocity: DVec2,
    /// The sand that it carries, in m³.
    pub load: f64,
    /// How far it has run, in m.
    pub run: f64,
    /// The terrain's face that it was last over.
    pub face: u32,
}

/// The ground that one body or collider lies in. Format 1 has only the first two fields.
#[derive(Serialize, Deserialize)]
pub struct Imprint {
    /// The vertices under it.
    pub held: Vec<VertexId>,
    /// Whether it lies so deep that sand may close over it.
    pub is_buried: bool,
    /// The vertices at which sand has closed over it.
    #[serde(default)]
    pub covered: Vec<VertexId>,
    /// The vertices of the fences along its sides.
    #[serde(default)]
    pub fences: Vec<VertexId>,
    /// The share of its friction that the ground withholds from it, from 0 to 1.
    #[serde(default)]
    pub slack: f32,
    /// Of the ground on a collider in the latest step, in N.
    #[serde(default)]
    pub force: Vec3,
}

/// Avalanches in progress.
#[derive(Serialize, Deserialize)]
pub struct Slide {
    /// In degrees.
    pub repose_angle: f64,
    /// The vertices to look at next.
    pub queue: Vec<u32>,
}

/// How far a process has followed the terrain's changes.
#[derive(Serialize, Deserialize)]
pub struct Inbox {
    /// The counter of [`Terrain::moved`] when it last ran.
    pub seen: u64,
}

/// How far the mesh has been coarsened.
#[derive(Serialize, Deserialize)]
pub struct Upkeep {
    /// The time in s, and the counter of [`Terrain::touched`], after each recent step that changed it.
    pub moments: Vec<(f64, u64)>,
    /// Vertices last touched up to this count are done.
    pub done: u64,
}
