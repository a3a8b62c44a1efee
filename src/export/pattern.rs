//! Textures that stand in, in exports, for the patterns that shaders draw.

use std::io::Cursor;

use image::{GrayImage, ImageFormat, Luma};

use crate::geometry::mesh::Texture;

/// Bricks or shingles along each side of their texture.
pub(super) const CELLS: f32 = 8.0;
/// How light a road is beside its markings, in sRGB.
pub(super) const ROAD: f32 = 0.34;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Pattern {
    Courses,
    Shingles,
    /// With so many lanes.
    Road(u32),
}

impl Pattern {
    pub fn texture(self) -> Texture {
        let side = if let Self::Road(lanes) = self { 128 * lanes.clamp(1, 8) } else { 512 };
        let mut speckle = fastrand::Rng::with_seed(1);
        let image = GrayImage::from_fn(side, side, |x, y| {
            let [u, v] = [x, side - 1 - y].map(|texel| (texel as f32 + 0.5) / side as f32);
            Luma([(255.0 * self.shade(u, v) * (1.0 - 0.04 * speckle.f32())) as u8])
        });
        let mut file = Cursor::new(Vec::new());
        image.write_to(&mut file, ImageFormat::Png).expect("memory can be written to");
        Texture { file: file.into_inner() }
    }

    fn shade(self, u: f32, v: f32) -> f32 {
        if let Self::Road(lanes) = self {
            let across = v * lanes as f32;
            let is_edge = (across.min(lanes as f32 - across) - 0.08).abs() < 0.02;
            let is_dash =
                (across - across.round()).abs() < 0.02 && (0.5..lanes as f32 - 0.5).contains(&across) && u < 0.35;
            return if is_edge || is_dash { 0.92 } else { ROAD };
        }
        let row = (v * CELLS).floor();
        let along = (u * CELLS + 0.5 * (row % 2.0)) % CELLS;
        let own = 0.88 + 0.12 * fastrand::Rng::with_seed((row * CELLS + along.floor()) as u64).f32();
        match (self, along.fract(), (v * CELLS).fract()) {
            (_, ..0.04, _) | (Self::Courses, _, ..0.07) => 0.55,
            (Self::Shingles, _, up) => own * (1.0 - 0.35 * up * up),
            _ => own,
        }
    }
}
