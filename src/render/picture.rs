//! What to draw, as plain data.

use std::sync::Arc;

use glam::{Affine3A, Vec3};

use super::sand::SandPicture;
use crate::mesh::Bounds;

/// Everything in one frame, except the camera.
#[derive(Debug)]
pub struct Picture {
    /// An item's uploaded vertices are found again by its place in this list, so keep the order steady.
    pub items: Vec<Item>,
    pub grounds: Vec<Ground>,
    pub sand: Option<SandPicture>,
    /// What casts shadows: the tighter, the finer they are. It also sets the scale of the grid.
    pub focus: Bounds,
}

/// A triangle mesh, seen from both sides.
#[derive(Clone, Debug)]
pub struct Item {
    /// Anticlockwise seen from the side that the normals point to.
    pub triangles: Arc<[[u32; 3]]>,
    pub positions: Vec<Vec3>,
    /// One per vertex, or empty for flat shading.
    pub normals: Vec<Vec3>,
    /// sRGB, one per vertex, multiplying `color`; or empty.
    pub colors: Arc<[Vec3]>,
    /// If it is there, the three lists above only say what the item once was.
    pub posed: Option<Posed>,
    /// Rotation and translation only.
    pub transform: Affine3A,
    /// Vertices are uploaded only when this changes, or `triangles` is another allocation.
    pub revision: u64,
    /// sRGB.
    pub color: Vec3,
    pub finish: Finish,
    /// Under 1 the item is see-through and casts no shadow.
    pub opacity: f32,
}

/// Vertices that are on the device already.
#[derive(Clone, Debug)]
pub struct Posed {
    pub vertices: wgpu::Buffer,
    pub first_vertex: u32,
    pub bounds: Bounds,
}

impl Item {
    pub(super) fn is_opaque(&self) -> bool {
        self.opacity >= 1.0
    }
}

/// How a surface takes the light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finish {
    /// Foam, plaster, stone.
    Matte,
    /// Rubber, plastic.
    Satin,
    /// Jelly: wet highlights and an inner glow.
    Glossy,
    /// Cloth: a sheen at the silhouette, and light coming through from behind.
    Fabric,
}

/// An endless plane with a grid, seen only from its front.
#[derive(Clone, Copy, Debug)]
pub struct Ground {
    /// Grid lines cross here.
    pub point: Vec3,
    pub normal: Vec3,
    /// sRGB.
    pub color: Vec3,
}
