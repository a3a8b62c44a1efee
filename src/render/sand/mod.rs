//! The picture of a world's sand, and its copy on the device.

mod device;
mod sprites;
mod surface;
#[cfg(test)]
mod tests;

use glam::{Vec2, Vec3};

pub(super) use self::device::{SandBuffers, SandUniform};
pub(super) use self::sprites::Sprite;
use self::sprites::Sprites;
pub(super) use self::surface::SandVertex;
use self::surface::TerrainMesh;
use crate::geometry::mesh::Bounds;
use crate::physics::sand::{Sand, SandMaterial, Soil};

#[derive(Debug)]
pub struct SandPicture {
    surface: TerrainMesh,
    sprites: Sprites,
    /// sRGB.
    color: Vec3,
    material: SandMaterial,
    /// In m.
    grain_size: f32,
    /// See [`Sand::downwind`].
    downwind: Vec2,
}

impl SandPicture {
    pub(crate) fn new(sand: &Sand) -> Self {
        Self {
            surface: TerrainMesh::new(&sand.terrain),
            sprites: Sprites::default(),
            downwind: Vec2::ZERO,
            color: Vec3::ONE,
            material: SandMaterial::Dry,
            grain_size: 0.0,
        }
    }

    /// Updates from `sand`, which must be the one it was made from. Particles are drawn where they were `lag` seconds
    /// ago.
    pub(crate) fn paint(&mut self, sand: &Sand, lag: f32, shows_triangles: bool) {
        self.surface.follow(&sand.terrain);
        self.surface.show_wires(&sand.terrain, shows_triangles);
        self.sprites.paint(sand, self.surface.origin, lag);
        self.downwind = sand.downwind;
        (self.color, self.material) = (sand.soil().color.0, sand.settings().material);
        // Not the soil's own, which grows under a heavy stream.
        self.grain_size = Soil::grain_size(sand.settings(), sand.terrain.resolution(), 0.0) as f32;
    }

    pub fn bounds(&self) -> Bounds {
        self.surface.bounds.shifted(self.surface.origin.as_vec3a())
    }
}
