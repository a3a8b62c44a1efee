//! A user's own mesh, in place of a built-in piece. Its x runs along the path, and its z to the right.

use std::sync::Arc;

use glam::{Affine3A, Vec3};
use rustc_hash::FxHashMap;

use super::city::Town;
use super::surface::{SceneryMesh, SceneryVertex, planar_uv};
use crate::base::error::Result;
use crate::geometry::mesh::{self, Bounds, Texture};

#[derive(Debug, PartialEq)]
pub struct CustomPiece {
    pub surface: Arc<SceneryMesh>,
    /// `surface`, stretched to fill the unit cube about the origin.
    pub unit: Arc<SceneryMesh>,
    pub bounds: Bounds,
    /// The vertices that no face uses. They mark where a tower's stays attach.
    pub marks: Vec<Vec3>,
}

/// The loaded files that scenery refers to, by name.
#[derive(Clone, Default)]
pub struct SceneryAssets {
    pub pieces: FxHashMap<String, Arc<CustomPiece>>,
    pub textures: FxHashMap<String, Arc<Texture>>,
    /// By the name of its table.
    pub towns: FxHashMap<String, Arc<Town>>,
}

impl SceneryAssets {
    /// `None` for an empty name.
    pub fn piece(&self, name: &str) -> Option<Arc<CustomPiece>> {
        self.pieces.get(name).cloned()
    }
}

impl CustomPiece {
    pub fn new(model: &mesh::MeshModel) -> Result<Self> {
        let mesh::RigidModel { drawn, positions, normals, .. } = mesh::rigid(model)?;
        let vertex = |(index, (&position, &normal)): (usize, (&Vec3, &Vec3))| SceneryVertex {
            position,
            normal,
            uv: drawn.uvs.get(index).copied().unwrap_or_else(|| planar_uv(position, normal)),
        };
        let vertices = positions.iter().zip(&normals).enumerate().map(vertex).collect();
        let surface = SceneryMesh { vertices, triangles: drawn.triangles.clone() };

        let (bounds, mut unit) = (surface.bounds(), SceneryMesh::default());
        let stretch = Affine3A::from_scale(bounds.extent().max(Vec3::splat(1e-3 * bounds.size())).recip());
        unit.add_moved(&surface, stretch * Affine3A::from_translation(-bounds.center()));

        let mut marks: Vec<_> = model.mesh.positions.iter().copied().map(Some).collect();
        for &corner in model.mesh.triangles.as_flattened() {
            marks[corner as usize] = None;
        }
        Ok(Self { surface: surface.into(), unit: unit.into(), bounds, marks: marks.into_iter().flatten().collect() })
    }

    /// Its sides, of which none is zero.
    pub fn extent(&self) -> Vec3 {
        self.bounds.extent().max(Vec3::splat(1e-3 * self.bounds.size()))
    }
}
