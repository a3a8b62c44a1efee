//! A model as its author made it.

use glam::{Vec2, Vec3};

use super::Mesh;

/// The user's mesh, in the file's vertex order, with what is needed to draw it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub mesh: Mesh,
    /// One for each corner of each triangle, or empty.
    pub normals: Vec<[Vec3; 3]>,
    /// One for each corner of each triangle, or empty.
    pub uvs: Vec<[Vec2; 3]>,
    /// sRGB from 0 to 1, one for each corner of each triangle, or empty.
    pub colors: Vec<[Vec3; 3]>,
}
