//! The picture of a world's sand, and its copy on the device.

mod device;
mod sprites;
mod surface;
#[cfg(test)]
mod tests;

use glam::Vec3;

pub(super) use self::device::{SandBuffers, SandUniform};
pub(super) use self::sprites::Sprite;
pub(super) use self::surface::SandVertex;
use self::surface::TerrainMesh;
use crate::geometry::mesh::Bounds;
use crate::physics::sand::{Sand, SandMaterial};

#[derive(Debug)]
pub struct SandPicture {
    surface: TerrainMesh,
    grains: Vec<Sprite>,
    /// Falling and running raindrops.
    water: Vec<Sprite>,
    /// sRGB.
    color: Vec3,
    material: SandMaterial,
    /// In m.
    grain_size: f32,
}

impl SandPicture {
    pub(crate) fn new(sand: &Sand) -> Self {
        Self {
            surface: TerrainMesh::new(&sand.terrain),
            grains: Vec::new(),
            water: Vec::new(),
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
        sprites::paint(sand, self.surface.origin, lag, &mut self.grains, &mut self.water);
        let soil = sand.soil();
        (self.color, self.material, self.grain_size) = (soil.color.0, sand.settings().material, soil.grain_size as f32);
    }

    pub fn bounds(&self) -> Bounds {
        self.surface.bounds.shifted(self.surface.origin.as_vec3a())
    }
}
