//! Triangle meshes: import, repair, primitives and cages.

mod bounds;
mod bvh;
mod cage;
#[cfg(test)]
mod checks;
mod drawn;
mod groups;
mod import;
mod locator;
mod model;
mod nearest;
mod primitive;
mod repair;
mod rigid;
mod skin;
mod surface;
mod texture;
mod topology;

pub use bounds::Bounds;
pub use bvh::Bvh;
pub use cage::{Cage, Form, Resolution};
pub use drawn::{Drawn, color_bytes, vertex_normals};
pub use import::polygon::triangulate;
pub use import::{EXTENSIONS, Imported, load, parse};
pub use model::Model;
pub use nearest::{blend, nearest_on_segment, nearest_on_triangle, segment_hit};
pub use primitive::Primitive;
pub use rigid::{Rigid, rigid};
pub use skin::Skin;
pub use surface::{Mesh, signed_volume};
pub use texture::Texture;
