//! `--screenshot`, and `--record` to pictures.

use std::path::Path;

use super::options::{PictureOptions, ShowOption};
use crate::base::error::Result;
use crate::export::Recording;
use crate::render::{DebugView, Measure, OffscreenRenderer};
use crate::{Scene, World};

fn offscreen(world: &World, looks: &PictureOptions) -> Result<OffscreenRenderer> {
    let shows = |view: ShowOption| looks.show.contains(&view);
    let debug_view = DebugView {
        measure: shows(ShowOption::Strain)
            .then_some(Measure::Strain)
            .or(shows(ShowOption::Bend).then_some(Measure::Bend)),
        cage: shows(ShowOption::Cage),
        contacts: shows(ShowOption::Contacts),
        pins: shows(ShowOption::Pins),
        triangles: shows(ShowOption::Triangles) || looks.triangles,
        sliding: shows(ShowOption::Sliding),
    };
    OffscreenRenderer::new(world, None, looks.resolution, debug_view)
}

pub(super) fn take(scene: &Scene, world: &mut World, looks: &PictureOptions, path: &Path) -> Result<()> {
    let mut offscreen = offscreen(world, looks)?;
    let camera = offscreen.camera(world, &scene.camera);
    offscreen.shoot(world, &camera, path)
}

pub(super) fn film(
    scene: &Scene,
    world: &mut World,
    looks: &PictureOptions,
    path: &Path,
) -> Result<Box<dyn Recording>> {
    let mut offscreen = offscreen(world, looks)?;
    let camera = offscreen.camera(world, &scene.camera);
    Ok(offscreen.film(camera, path))
}
