//! In place of pictures, in a build that cannot draw.

use std::path::Path;

use super::options::PictureOptions;
use crate::base::error::{Error, ErrorKind, Result};
use crate::export::Recording;
use crate::{Scene, World};

pub(super) fn take(scene: &Scene, world: &mut World, looks: &PictureOptions, path: &Path) -> Result<()> {
    film(scene, world, looks, path).map(drop)
}

pub(super) fn film(_: &Scene, _: &mut World, _: &PictureOptions, _: &Path) -> Result<Box<dyn Recording>> {
    Err(Error::new("this build cannot draw", "build with the `gpu` feature").of_kind(ErrorKind::Device))
}
