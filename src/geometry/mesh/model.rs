//! A mesh with its shading attributes, as imported.

use std::sync::Arc;

use glam::{Affine3A, Mat3A, Vec2, Vec3};

use super::{Mesh, Texture};

/// The user's mesh, in the file's vertex order, with what is needed to draw it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MeshModel {
    pub mesh: Mesh,
    /// One for each corner of each triangle, or empty.
    pub normals: Vec<[Vec3; 3]>,
    /// One for each corner of each triangle, or empty.
    pub uvs: Vec<[Vec2; 3]>,
    /// sRGB from 0 to 1, one for each corner of each triangle, or empty.
    pub colors: Vec<[Vec3; 3]>,
    /// For each corner of each triangle, which of `textures` multiplies its colour, counted from 1; 0 for none.
    /// The three are equal. It may be empty.
    pub paints: Vec<[u8; 3]>,
    pub textures: Vec<Arc<Texture>>,
}

impl From<Mesh> for MeshModel {
    fn from(mesh: Mesh) -> Self {
        Self { mesh, ..Self::default() }
    }
}

impl MeshModel {
    /// Whether its lengths and indices are consistent. Only a damaged snapshot can make this false.
    pub fn is_whole(&self) -> bool {
        let lengths = [self.normals.len(), self.uvs.len(), self.colors.len(), self.paints.len()];
        self.mesh.is_whole() && lengths.iter().all(|&length| length == 0 || length == self.mesh.triangles.len())
    }

    /// Moves the positions and normals. Faces that pointed outward still do, even after a mirroring.
    pub fn transform(&mut self, by: Affine3A) {
        for position in &mut self.mesh.positions {
            *position = by.transform_point3(*position);
        }
        // Normals do not depend on the scale, and products of a very small one would underflow.
        let scale = by.matrix3.to_cols_array().iter().fold(f32::MIN_POSITIVE, |most, entry| most.max(entry.abs()));
        let linear = by.matrix3 / scale;
        let turn = cofactor(linear) * linear.determinant().signum();
        for normal in self.normals.as_flattened_mut().iter_mut() {
            *normal = (turn * *normal).normalize_or_zero();
        }
        if linear.determinant() < 0.0 {
            for corners in &mut self.mesh.triangles {
                corners.swap(1, 2);
            }
            for corners in self.normals.iter_mut().chain(&mut self.colors) {
                corners.swap(1, 2);
            }
            for corners in &mut self.uvs {
                corners.swap(1, 2);
            }
        }
    }
}

/// What a linear map does to normals: its inverse transpose times its determinant, which always exists.
#[inline]
pub(super) fn cofactor(map: Mat3A) -> Mat3A {
    Mat3A::from_cols(map.y_axis.cross(map.z_axis), map.z_axis.cross(map.x_axis), map.x_axis.cross(map.y_axis))
}
