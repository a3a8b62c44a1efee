//! Rigid models: a collision mesh and a render mesh.

use std::sync::Arc;

use glam::Vec3;

use super::drawn::{self, RenderMesh};
use super::repair::Repaired;
use super::{Mesh, MeshModel, Texture};
use crate::base::error::Result;

/// A model prepared as a static collider.
#[derive(Clone, Debug)]
pub struct RigidModel {
    /// Welded, with no degenerate or doubled face, and wound alike where that is possible. It may be open
    /// or non-manifold.
    pub surface: Mesh,
    pub drawn: RenderMesh,
    pub textures: Vec<Arc<Texture>>,
    /// One for each drawn vertex.
    pub positions: Vec<Vec3>,
    /// One for each drawn vertex.
    pub normals: Vec<Vec3>,
}

/// Repairs and shades a model, keeping its own triangles.
pub fn rigid(model: &MeshModel) -> Result<RigidModel> {
    let repaired = Repaired::new(&model.mesh)?;
    let (drawn, normals) = RenderMesh::new(&drawn::shaded(model, &repaired));
    let positions = drawn.source.iter().map(|&vertex| model.mesh.positions[vertex as usize]).collect();
    Ok(RigidModel {
        surface: repaired.without_flat_faces(),
        drawn,
        textures: model.textures.clone(),
        positions,
        normals,
    })
}
