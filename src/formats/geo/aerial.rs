//! An aerial image, and where its world file says it lies.

use std::path::Path;
use std::sync::Arc;

use glam::{DAffine2, DVec2, Vec2};

use super::projection::Crs;
use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::files;
use crate::geometry::mesh::Texture;

pub struct Aerial {
    pub texture: Arc<Texture>,
    system: Crs,
    /// From the system's coordinates to shares of the width and of the height, from the top left.
    to_image: DAffine2,
}

impl Aerial {
    pub fn read(path: &Path, epsg: u32) -> Result<Self> {
        let texture = files::read(path).and_then(Texture::new).map_err(|error| error.at(path.display()))?;
        let size = texture.size()?.as_dvec2();
        let world = files::beside(path, &["jgw", "pgw", "wld"]).ok_or_else(|| {
            let remedy = "put one beside it, with the same name but ending in .jgw, .pgw or .wld";
            Error::new(format!("`{}` has no world file", path.display()), remedy).of_kind(ErrorKind::Io)
        })?;
        let from_pixel = parse(&files::decode(&files::read(&world)?)).map_err(|error| error.at(world.display()))?;
        // A world file gives the middle of the first pixel.
        let to_image = DAffine2::from_scale(size.recip()) * DAffine2::from_translation(DVec2::splat(0.5));
        let system = Crs::from_epsg(epsg).map_err(|error| error.about("epsg"))?;
        Ok(Self { texture: texture.into(), system, to_image: to_image * from_pixel.inverse() })
    }

    /// The UV of a longitude and latitude. It runs from 0 to 1 on the image, with v up.
    pub fn uv(&self, degrees: DVec2) -> Vec2 {
        let place = self.to_image.transform_point2(self.system.forward(degrees)).as_vec2();
        place.with_y(1.0 - place.y)
    }
}

fn parse(text: &str) -> Result<DAffine2> {
    let numbers: Option<Vec<f64>> = text.split_whitespace().map(|word| word.replace(',', ".").parse().ok()).collect();
    let affine = numbers.and_then(|numbers| numbers.try_into().ok()).map(|six| DAffine2::from_cols_array(&six));
    affine.filter(|affine| affine.is_finite() && affine.matrix2.determinant().is_normal()).ok_or_else(|| {
        let remedy = "it needs six numbers: a pixel's step east and north along a row, the same down a column, and the \
                      first pixel's place";
        Error::new("this is not a world file", remedy).of_kind(ErrorKind::Format)
    })
}
