//! Triangle meshes: import, repair, primitives and cages.

mod bounds;
mod bvh;
mod cage;
#[cfg(test)]
mod checks;
mod crossings;
mod drawn;
mod groups;
mod keys;
pub(crate) mod lattice;
mod locator;
mod model;
mod nearest;
mod parts;
pub(crate) mod polygon;
mod primitive;
pub(crate) mod repair;
mod rigid;
pub(crate) mod skin;
mod surface;
pub(crate) mod texture;
mod topology;
mod tube;

pub use bounds::Bounds;
pub use bvh::Bvh;
pub(crate) use cage::AUTO_PARTICLES;
pub use cage::{Cage, CageForm, Resolution};
pub use crossings::{IndexedTriangles, piercing};
pub use drawn::{RenderMesh, color_bytes, vertex_normals};
pub use groups::UnionFind;
pub(crate) use keys::Region;
pub use model::MeshModel;
pub use nearest::{blend, nearest_on_segment, nearest_on_triangle, segment_hit};
pub use parts::PartsMesh;
pub use polygon::triangulate;
pub use primitive::Primitive;
pub use rigid::{RigidModel, rigid};
pub use skin::Skin;
pub(crate) use skin::packed::{BLEND_WORDS, FACET_WORDS};
pub(crate) use skin::weights::INFLUENCES;
pub use surface::{Mesh, signed_volume};
pub use texture::Texture;
pub use tube::Tube as RopeTube;
