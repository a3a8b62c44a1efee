//! The colours in which debug views show a quantity.

use glam::Vec3;

use crate::base::param::Color;

/// The sRGB colour for a fraction of the scale, from -1 to 1. A square root makes small values visible.
pub fn scale_color(share: f32) -> Vec3 {
    let stops = if share < 0.0 { [0xe6e6e6, 0x55b4e8, 0x1838b0] } else { [0xe6e6e6, 0xf7b030, 0xc01020] }
        .map(|rgb| Color::hex(rgb).0);
    let along = 2.0 * share.abs().min(1.0).sqrt();
    if along < 1.0 { stops[0].lerp(stops[1], along) } else { stops[1].lerp(stops[2], along - 1.0) }
}
