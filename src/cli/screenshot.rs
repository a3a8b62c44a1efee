//! `--screenshot`.

use std::path::Path;

use crate::error::Result;
use crate::render::{self, Painter};
use crate::{Scene, World};

pub(super) fn take(scene: &Scene, world: &World, size: [u32; 2], triangles: bool, path: &Path) -> Result<()> {
    let mut painter = Painter::new(world);
    painter.shows_triangles = triangles;
    painter.paint(world, 1.0);
    render::screenshot(painter.picture(), &painter.camera(&scene.camera, size[0] as f32 / size[1] as f32), size, path)
}
