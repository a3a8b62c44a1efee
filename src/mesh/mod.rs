//! Triangle meshes: import, repair, primitives and cages.

mod bounds;
mod bvh;
mod model;
mod nearest;
mod surface;

pub use bounds::Bounds;
pub use bvh::Bvh;
pub use model::Model;
pub use nearest::{blend, nearest_on_segment, nearest_on_triangle};
pub use surface::{Mesh, signed_volume};
