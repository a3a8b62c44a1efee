//! `--screenshot`, and `--record` to pictures.

use std::path::Path;

use super::options::{PictureOptions, ShowOption};
use crate::base::error::Result;
use crate::export::Recording;
use crate::render::{DebugView, Measure, OffscreenRenderer};
use crate::{Scene, World};

fn offscreen(world: &World, looks: &PictureOptions) -> Result<OffscreenRenderer> {
    let shows = |view: ShowOption| looks.show.contains(&view);
    let measures = [
        (ShowOption::Strain, Measure::Strain),
        (ShowOption::Bend, Measure::Bend),
        (ShowOption::Stress, Measure::Stress),
    ];
    let debug_view = DebugView {
        measure: measures.into_iter().find(|entry| shows(entry.0)).map(|entry| entry.1),
        cage: shows(ShowOption::Cage),
        lattice: shows(ShowOption::Lattice),
        contacts: shows(ShowOption::Contacts),
        pins: shows(ShowOption::Pins),
        triangles: shows(ShowOption::Triangles) || looks.triangles,
        sliding: shows(ShowOption::Sliding),
    };
    OffscreenRenderer::new(world, None, looks.resolution, debug_view)
}

pub(super) fn take(scene: &Scene, world: &mut World, looks: &PictureOptions, path: &Path) -> Result<()> {
    let mut offscreen = offscreen(world, looks)?;
    let camera = offscreen.camera(world, scene);
    offscreen.shoot(world, &camera, path)
}

pub(super) fn film(
    scene: &Scene,
    world: &mut World,
    looks: &PictureOptions,
    path: &Path,
) -> Result<Box<dyn Recording>> {
    let mut offscreen = offscreen(world, looks)?;
    let (stage, scene) = (offscreen.stage(world), scene.clone());
    Ok(offscreen.film(move |time, aspect| stage.camera_at(&scene, time, aspect), path))
}
