//! Scenery as it was built.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};

use super::geometry::{Bounds, Mesh, Texture};
use super::values::{Color, Settings};

/// A bridge, a wall, a keep, a gate or a town.
#[derive(Serialize, Deserialize)]
pub struct Model {
    /// Its geometry.
    pub assemblies: Vec<Assembly>,
    /// Of the parts that do not have their default look.
    pub looks: BTreeMap<Part, Look>,
    /// From building it.
    pub warnings: Vec<String>,
    /// How many it has of things that belong to no one assembly.
    #[serde(default)]
    pub counts: BTreeMap<String, u64>,
}

/// A part of a model that is built in one go.
#[derive(Serialize, Deserialize)]
pub struct Assembly {
    /// What is drawn.
    pub batches: Vec<Batch>,
    /// What bodies meet. It may have no triangles.
    pub collider: Mesh,
    /// How many it has of each thing, such as `bricks`.
    pub counts: BTreeMap<String, u64>,
    /// From building it.
    pub warnings: Vec<String>,
    /// How far it rises as its gate opens, in m.
    pub travel: f32,
    /// The sheet that carries it, if it is simulated.
    pub sheet: Option<Sheet>,
}

/// An open surface that hangs from some of its vertices.
#[derive(Serialize, Deserialize)]
pub struct Sheet {
    /// At rest.
    pub mesh: Mesh,
    /// The vertices that are fixed.
    pub pins: Vec<u32>,
    /// In kg.
    pub mass: f32,
    /// Of a strut, in s.
    pub period: f32,
}

/// Instances of one surface.
#[derive(Serialize, Deserialize)]
pub struct Batch {
    /// Their material.
    pub stuff: Stuff,
    /// Their shape.
    pub surface: Surface,
    /// Whether the surface fills the cube of side 1, with UVs from 0 to 1, and is sized by its instances.
    pub is_unit: bool,
    /// One for each instance.
    pub placements: Vec<Placement>,
    /// Around each 2048 instances.
    pub runs: Vec<Bounds>,
}

/// Where one instance is: scaled, then turned, then moved.
#[derive(Serialize, Deserialize)]
pub struct Placement {
    /// In m.
    pub position: Vec3,
    /// A quaternion, times 32,767.
    pub turn: [i16; 4],
    /// A factor for each axis.
    pub scale: Vec3,
}

/// A mesh that is drawn.
#[derive(Serialize, Deserialize)]
pub struct Surface {
    /// Split at creases and seams.
    pub vertices: Vec<Vertex>,
    /// Indices into `vertices`, anticlockwise from outside.
    pub triangles: Vec<[u32; 3]>,
}

/// A vertex of a surface.
#[derive(Serialize, Deserialize)]
pub struct Vertex {
    /// In m.
    pub position: Vec3,
    /// Of length 1.
    pub normal: Vec3,
    /// In m: `u` along a road or a wall, and `v` across the one and up the other.
    pub uv: Vec2,
}

/// The material that a generator gave to a part.
#[derive(Serialize, Deserialize)]
pub struct Stuff {
    /// Which look applies to it.
    pub part: Part,
    /// Its pattern.
    pub substance: Substance,
    /// Its base colour.
    pub color: Color,
    /// The length and height of a brick or a shingle, in m. For a road, a lane's width and the number of lanes.
    pub tile: Vec2,
    /// Whether it lies on a core with the same pattern, and so can be left out from afar.
    pub is_cladding: bool,
    /// It is left out where this length, in m, is only a few pixels. At 0 it is always drawn.
    #[serde(default)]
    pub detail: f32,
}

/// What the user has chosen for a part.
#[derive(Serialize, Deserialize)]
pub struct Look {
    /// The keys of `parts.PART`.
    pub settings: Settings,
    /// The image that its `texture` key names.
    pub texture: Option<Texture>,
}

/// A procedural pattern.
#[derive(Serialize, Deserialize)]
pub enum Substance {
    Plain,
    Stone,
    Masonry,
    Shingles,
    Concrete,
    Wood,
    Asphalt,
    Steel,
    Glass,
    Turf,
    Facade,
}

/// A kind of part, as in `parts.PART`.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[rustfmt::skip]
pub enum Part {
    Deck, Road, Pavement, Kerb, PavementSide, Beam, Pillar, Tower, Cable, Hanger, Arch, Cutwater, Railing, Post,
    Guardrail, DeckAnchor, TowerAnchor, Wall, Walkway, Battlement, Corbel, Hoarding, Roof, Window, Door, Trim,
    Portcullis, Courtyard, Rubble, Ground, Grass, Woods, Field, Water, Path, Railway, CarPark, Marking, Car, Lamp,
    Tree, Bench, Figure, Aerial,
}
