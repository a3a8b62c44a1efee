//! Triangulated height fields, generated or read from files.

mod cover;
mod earth;
mod field;
mod frame;
mod generate;
mod grid;
mod list;
mod model;
mod noise;
mod number;
mod scatter;
#[cfg(test)]
pub(crate) mod tests;

use std::path::Path;

use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::files;

pub(crate) use self::field::{HeightField, Options};
pub(crate) use earth::metres_per_degree;
pub(crate) use generate::{dunes, flat, hill, random, valley};
pub(crate) use grid::{Georeference, Grid, Unit};
pub(crate) use scatter::from_points;

const LIST_EXTENSIONS: &[&str] = &["xyz", "csv", "tsv", "txt", "pts"];

/// Reads a point list, a mesh, an image or an elevation grid, in the format that its extension names.
pub(crate) fn load(path: &Path, options: &Options) -> Result<HeightField> {
    let extension = files::extension(path);
    let field = match extension.as_str() {
        list if LIST_EXTENSIONS.contains(&list) => list::load(path, options),
        grid if grid::EXTENSIONS.contains(&grid) => grid::load(path, options),
        model if crate::formats::model::EXTENSIONS.contains(&model) => model::load(path, options),
        _ => Err(Error::new(
            "this is not a known terrain format",
            format!(
                "convert it to one of: {}",
                [LIST_EXTENSIONS, grid::EXTENSIONS, crate::formats::model::EXTENSIONS].concat().join(", ")
            ),
        )
        .of_kind(ErrorKind::Format)),
    };
    let mut field = field.map_err(|error| error.at(path.display()))?;
    field.summary = format!("{}: {}", path.file_name().unwrap_or_default().display(), field.summary);
    for warning in &mut field.warnings {
        *warning = format!("{}: {warning}", path.display());
    }
    Ok(field)
}

/// Whether a file of this name can only be terrain. A mesh can also be a body.
pub(crate) fn is_elevation_file(path: &Path) -> bool {
    extensions().contains(&files::extension(path).as_str())
}

/// The extensions of point lists, elevation grids and images.
pub(crate) fn extensions() -> Vec<&'static str> {
    [LIST_EXTENSIONS, grid::EXTENSIONS].concat()
}
