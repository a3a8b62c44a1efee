//! Models, the cages that are simulated for them, and the skins that bind the two. All are at rest.

use glam::{Vec2, Vec3, Vec3A};
use serde::{Deserialize, Serialize};

use super::values::Color;

/// An axis-aligned box, which is empty if `min > max`.
#[derive(Serialize, Deserialize)]
pub struct Bounds {
    /// The lowest corner, in m.
    pub min: Vec3A,
    /// The highest corner, in m.
    pub max: Vec3A,
}

/// A triangle mesh.
#[derive(Serialize, Deserialize)]
pub struct Mesh {
    /// Of the vertices, in m.
    pub positions: Vec<Vec3>,
    /// Indices into `positions`, anticlockwise from outside.
    pub triangles: Vec<[u32; 3]>,
}

/// An image.
#[derive(Serialize, Deserialize)]
pub struct Texture {
    /// The bytes of a PNG or JPEG file.
    #[serde(with = "serde_bytes")]
    pub file: Vec<u8>,
}

/// An imported mesh. Each list by triangle has a value for each corner, or is empty.
#[derive(Serialize, Deserialize)]
pub struct Model {
    /// In the vertex order and the units of its file.
    pub mesh: Mesh,
    /// Normals, by triangle.
    pub normals: Vec<[Vec3; 3]>,
    /// Texture coordinates, by triangle.
    pub uvs: Vec<[Vec2; 3]>,
    /// Colours, by triangle.
    pub colors: Vec<[Color; 3]>,
    /// By triangle, which of `textures` multiplies the colour, counted from 1; 0 for none.
    pub paints: Vec<[u8; 3]>,
    /// The images that `paints` names.
    pub textures: Vec<Texture>,
}

/// The surface that is simulated for a model.
#[derive(Serialize, Deserialize)]
pub struct Cage {
    /// Its vertices are the particles. Each edge has at most two faces.
    pub surface: Mesh,
    /// Whether it encloses a volume.
    pub closed: bool,
    /// How the model follows it.
    pub skin: Skin,
    /// One line on how it was made.
    pub summary: String,
    /// From making it.
    pub warnings: Vec<String>,
}

/// A model bound to a cage.
#[derive(Serialize, Deserialize)]
pub struct Skin {
    /// What deformation is measured against.
    pub frames: Frames,
    /// What each vertex of the model follows.
    pub binding: Binding,
    /// The nearest particle to each vertex of the file; `u32::MAX` if no face uses the vertex.
    pub particles: Vec<u32>,
    /// The mesh that is drawn.
    pub drawn: Drawn,
    /// One for each drawn vertex.
    pub normals: Vec<Vec3>,
}

/// The reference for the deformation gradient `F` at each particle.
#[derive(Serialize, Deserialize)]
pub struct Frames {
    /// The cage at rest.
    pub cage: Mesh,
}

/// What each vertex of a model follows.
#[derive(Serialize, Deserialize)]
pub enum Binding {
    /// One particle, as the cage is made of the model's vertices.
    Exact(Vec<Rider>),
    /// Several particles. `rest` has each particle's rest position from the cage's centre, in m.
    Blended { blends: Vec<Blend>, rest: Vec<Vec3> },
}

/// A vertex that follows one particle at `x`: `p' = x + F · offset`.
#[derive(Serialize, Deserialize)]
pub struct Rider {
    /// A vertex of the cage.
    pub particle: u32,
    /// From the particle, in m.
    pub offset: Vec3,
}

/// A vertex that follows several particles.
#[derive(Serialize, Deserialize)]
pub struct Blend {
    /// Vertices of the cage, nearest first.
    pub particles: [u32; 8],
    /// One for each particle. They add up to 1.
    pub weights: [f32; 8],
    /// `p − ½ Σ w X`, from the vertex `p` and the particles `X`, in m.
    pub lever: Vec3,
}

/// A model with its vertices split at creases and seams.
#[derive(Serialize, Deserialize)]
pub struct Drawn {
    /// Indices of drawn vertices.
    pub triangles: Vec<[u32; 3]>,
    /// The model's vertex for each drawn one.
    pub source: Vec<u32>,
    /// One for each drawn vertex, or empty.
    pub uvs: Vec<Vec2>,
    /// One for each drawn vertex, or empty.
    pub colors: Vec<Color>,
    /// As [`Model::paints`]; one for each drawn vertex, or empty.
    pub paints: Vec<u8>,
}
