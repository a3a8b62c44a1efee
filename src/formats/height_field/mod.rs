//! Turns a source, generated or read from a file, into a first triangulated height field.

mod cover;
mod earth;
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

use glam::DVec2;

use crate::base::error::{Error, Result};
use crate::formats::files;

use crate::geometry::delaunay;
use crate::geometry::tin::{self, Tin};
pub(crate) use earth::metres_per_degree;
pub(crate) use generate::{dunes, flat, hill, random, valley};
pub(crate) use grid::{Georeference, Grid, Unit};
pub(crate) use scatter::from_points;

/// The width of a source that has none of its own, in m.
const DEFAULT_SIZE: f64 = 8.0;
const LIST_EXTENSIONS: &[&str] = &["xyz", "csv", "tsv", "txt", "pts"];

/// A height field, and how it was made.
#[derive(Clone, Debug)]
pub(crate) struct HeightField {
    pub tin: Tin,
    /// The source's typical distance between samples, in m.
    pub spacing: f64,
    /// One line: what was read and done.
    pub summary: String,
    pub warnings: Vec<String>,
}

/// Lengths are in m and finite. `size` and `resolution` are positive; `amplitude` and `tolerance` may be zero.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Options {
    /// The extent in x and z. Without it a file keeps its own, and other sources are [`DEFAULT_SIZE`] wide.
    pub size: Option<DVec2>,
    /// Added to all heights.
    pub height: f64,
    /// Heights run from 0 to this: from the lowest point to the highest, or in an image from black to white.
    pub amplitude: Option<f64>,
    /// How far a thinned grid may miss a sample. Without it, 1% of the cell size.
    pub tolerance: Option<f64>,
    /// How many vertices [`random`] makes; at least the four corners.
    pub points: u32,
    pub seed: u32,
    /// How finely [`dunes`] are sampled.
    pub resolution: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self { size: None, height: 0.0, amplitude: None, tolerance: None, points: 1000, seed: 0, resolution: 0.05 }
    }
}

/// Reads a point list, a mesh, an image or an elevation grid, in the format that its extension names.
pub(crate) fn load(path: &Path, options: &Options) -> Result<HeightField> {
    let extension = files::extension(path);
    let relief = match extension.as_str() {
        list if LIST_EXTENSIONS.contains(&list) => list::load(path, options),
        grid if grid::EXTENSIONS.contains(&grid) => grid::load(path, options),
        model if crate::formats::model::EXTENSIONS.contains(&model) => model::load(path, options),
        _ => Err(Error::new(
            "this is not a known terrain format",
            format!(
                "convert it to one of: {}",
                [LIST_EXTENSIONS, grid::EXTENSIONS, crate::formats::model::EXTENSIONS].concat().join(", ")
            ),
        )),
    };
    let mut relief = relief.map_err(|error| error.at(path.display()))?;
    relief.summary = format!("{}: {}", path.file_name().unwrap_or_default().display(), relief.summary);
    relief.warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
    Ok(relief)
}

/// Whether a file of this name can only be terrain. A mesh can also be a body.
pub(crate) fn is_elevation_file(path: &Path) -> bool {
    extensions().contains(&files::extension(path).as_str())
}

/// Those of such files.
pub(crate) fn extensions() -> Vec<&'static str> {
    [LIST_EXTENSIONS, grid::EXTENSIONS].concat()
}

/// Warns when `size` shrinks the ground from its `own` extent so far that its heights, which stay, become spikes.
fn squeezed(own: DVec2, options: &Options) -> Option<String> {
    let shrunk = (own / options.size?).min_element();
    (shrunk > 4.0 && options.amplitude.is_none()).then(|| {
        format!(
            "`size` makes the ground {shrunk:.0} times smaller but keeps its heights; set `amplitude` to scale them"
        )
    })
}
