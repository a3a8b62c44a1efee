//! Shapes, with no physics and no files: meshes and their cages, trees, and the triangulation of the ground.

pub(crate) mod animation;
pub(crate) mod delaunay;
pub(crate) mod dynamic_tree;
pub(crate) mod mesh;
pub(crate) mod terrain;
pub(crate) mod tin;
