//! `--screenshot`, and `--record` to pictures.

use std::path::Path;

use super::options::{Looks, View};
use crate::base::error::Result;
use crate::export::Recording;
use crate::render::{Insight, Measure, Studio};
use crate::{Scene, World};

fn studio(world: &World, looks: &Looks) -> Result<Studio> {
    let shows = |view: View| looks.show.contains(&view);
    let insight = Insight {
        measure: shows(View::Strain).then_some(Measure::Strain).or(shows(View::Bend).then_some(Measure::Bend)),
        cage: shows(View::Cage),
        contacts: shows(View::Contacts),
        pins: shows(View::Pins),
        triangles: shows(View::Triangles) || looks.triangles,
        sliding: shows(View::Sliding),
    };
    Studio::new(world, None, looks.resolution, insight)
}

pub(super) fn take(scene: &Scene, world: &mut World, looks: &Looks, path: &Path) -> Result<()> {
    let mut studio = studio(world, looks)?;
    let camera = studio.camera(world, &scene.camera);
    studio.shoot(world, &camera, path)
}

pub(super) fn film(scene: &Scene, world: &mut World, looks: &Looks, path: &Path) -> Result<Box<dyn Recording>> {
    let mut studio = studio(world, looks)?;
    let camera = studio.camera(world, &scene.camera);
    Ok(studio.film(camera, path))
}
