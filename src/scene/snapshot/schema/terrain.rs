//! The terrain: heights over a triangulation of the (x, z) plane.

use glam::{DVec2, UVec2};
use serde::{Deserialize, Serialize};

/// A half-edge: 4 × its face + the corner that it starts from. `u32::MAX` is none.
pub type Edge = u32;

/// The index of a vertex, and its [`Point::generation`].
pub type VertexId = (u32, u16);

/// The ground.
#[derive(Serialize, Deserialize)]
pub struct Terrain {
    /// Its topology.
    pub net: Net,
    /// By vertex index, vacant ones included.
    pub points: Vec<Point>,
    /// The lowest and the highest (x, z), in m.
    pub corners: [DVec2; 2],
    /// The spacing of vertices where it is refined, in m.
    pub resolution: f64,
    /// No vertex is higher, in m.
    pub ceiling: f64,
    /// Where point location starts.
    pub hints: Hints,
    /// When each vertex's height was last edited.
    pub moved: Ledger,
    /// When anything last changed at each vertex, upkeep included.
    pub touched: Ledger,
    /// The net volume that edits have added, in m³.
    pub gained: f64,
}

/// A vertex.
#[derive(Serialize, Deserialize)]
pub struct Point {
    /// (x, z), in m.
    pub at: DVec2,
    /// In m.
    pub height: f64,
    /// How far bodies have pressed it below the loose surface, in m.
    pub sunk: f32,
    /// Counts the vertices that have had this index.
    pub generation: u16,
    /// Bits: 1 refined, 2 sand has moved here, 4 under a body, 8 visited by a search.
    pub marks: u8,
    /// The slope at which it was loaded if that was steep, in degrees; otherwise 0.
    pub stands_at: u8,
}

/// A half-edge triangulation.
#[derive(Serialize, Deserialize)]
pub struct Net {
    /// By face index, vacant ones included.
    pub faces: Vec<Face>,
    /// An edge from each vertex; on the border, the one that runs along it.
    pub spokes: Vec<Edge>,
    /// Indices to reuse.
    pub vacant_faces: Vec<u32>,
    /// Indices to reuse.
    pub vacant_vertices: Vec<u32>,
    /// When each face's corners or holds last changed.
    pub rewired: Ledger,
}

/// A triangle.
#[derive(Serialize, Deserialize)]
pub struct Face {
    /// Vertex indices.
    pub corners: [u32; 3],
    /// The opposite half of the edge from each corner.
    pub twins: [Edge; 3],
    /// Of the edge from each corner.
    pub holds: [Hold; 3],
}

/// What keeps an edge from being flipped.
#[derive(Serialize, Deserialize)]
pub enum Hold {
    /// Nothing, so it is Delaunay.
    Free,
    /// Flipping it would change the surface.
    Kept,
    /// It is part of an outline, a ridge or a ravine.
    Forced,
}

/// A coarse grid of faces to start a walk from.
#[derive(Serialize, Deserialize)]
pub struct Hints {
    /// The grid's lowest (x, z), in m.
    pub low: DVec2,
    /// Cells in a metre.
    pub density: f64,
    /// How many there are along x and z.
    pub cells: UVec2,
    /// One for each cell. It may be out of date.
    pub faces: Vec<u32>,
}

/// When each of many items last changed, by a counter of changes.
#[derive(Serialize, Deserialize)]
pub struct Ledger {
    /// The counter.
    pub now: u64,
    /// Its value at each item's last change; 128 for each block.
    pub items: Vec<u64>,
    /// The greatest in each block of items.
    pub blocks: Vec<u64>,
}
