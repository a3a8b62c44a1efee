//! `--screenshot`.

use std::path::Path;

use crate::device::Gpu;
use crate::error::Result;
use crate::render::{self, Painter};
use crate::{Scene, World};

pub(super) fn take(scene: &Scene, world: &World, size: [u32; 2], triangles: bool, path: &Path) -> Result<()> {
    let gpu = world.backend.resident().map_or_else(Gpu::headless, |resident| Ok(resident.gpu.clone()))?;
    let mut painter = Painter::new(world);
    (painter.shows_triangles, painter.device) = (triangles, Some(gpu.device.clone()));
    painter.paint(world, 1.0);
    render::screenshot(
        &gpu,
        painter.picture(),
        &painter.camera(&scene.camera, size[0] as f32 / size[1] as f32),
        size,
        path,
    )
}
