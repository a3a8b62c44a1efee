//! Raster sources: elevation grids and images.

mod asc;
mod georeference;
mod geotiff;
mod hgt;
mod picture;
mod samples;
mod thin;
mod voids;

use std::path::Path;

pub(crate) use self::georeference::{Georeference, Unit};
pub(crate) use self::samples::{Grid, VOID_MARKS};
use super::field::{DEFAULT_SIZE, HeightField, Options, squeezed};
use crate::base::error::{ErrorKind, Result};
use crate::formats::files;
use crate::geometry::tin::rounded;

/// The formats that can be read, in lower case.
pub const EXTENSIONS: &[&str] = &["asc", "hgt", "zip", "tif", "tiff", "png", "jpg", "jpeg"];

/// An image's automatic amplitude, as a fraction of its longer side.
const IMAGE_AMPLITUDE: f64 = 0.125;
/// The automatic tolerance, as a fraction of the cell size.
const TOLERANCE: f64 = 0.01;

impl Grid {
    /// Reads a file in the format that its extension names. What had to be guessed is added to `warnings`.
    pub fn read(path: &Path, warnings: &mut Vec<String>) -> Result<Self> {
        let bytes = files::read(path)?;
        let grid = match files::extension(path).as_str() {
            "asc" => asc::parse(path, &bytes, warnings),
            "hgt" => hgt::parse(&path.file_name().unwrap_or_default().to_string_lossy(), &bytes),
            "zip" => hgt::parse_zip(&bytes),
            "tif" | "tiff" => geotiff::parse(&bytes, warnings),
            _ => picture::parse(&bytes),
        };
        let checked = |grid: Self| {
            grid.georeference.map_or(Ok(()), |place| place.check(grid.cells()))?;
            Ok(grid)
        };
        grid.and_then(checked).map_err(|error| error.of_kind(ErrorKind::Format).at(path.display()))
    }
}

pub fn load(path: &Path, options: &Options) -> Result<HeightField> {
    let mut warnings = Vec::new();
    let mut grid = Grid::read(path, &mut warnings)?;
    let voids = grid.fill_voids()?;
    let cells = grid.cells();
    let own = grid.georeference.map(|place| place.cell_in_metres(cells) * cells);
    warnings.extend(own.and_then(|own| squeezed(own, options)));
    let size = options.size.or(own).unwrap_or(cells / cells.max_element() * DEFAULT_SIZE);
    let (low, high) = grid.range();
    let (zero, scale) = match (own, options.amplitude) {
        (None, amplitude) => (0.0, amplitude.unwrap_or(IMAGE_AMPLITUDE * size.max_element())),
        (Some(_), Some(amplitude)) if high > low => (low, amplitude / (high - low)),
        (Some(_), Some(_)) => (low, 0.0),
        (Some(_), None) => (0.0, 1.0),
    };
    let cell = size / cells;
    let tolerance = options.tolerance.unwrap_or(TOLERANCE * cell.min_element());
    let (mut tin, missed) = grid.thin(-size / 2.0, size / 2.0, if scale > 0.0 { tolerance / scale } else { f64::MAX });
    for point in &mut tin.points {
        point.y = (point.y - zero) * scale + options.height;
    }

    let error = rounded(missed.map_or(tolerance, |error| error * scale));
    if missed.is_some() {
        warnings.push(format!(
            "a `tolerance` of {} m needs over {} vertices, so {error} m is used; raise it, or crop the grid",
            rounded(tolerance),
            thin::MOST_VERTICES
        ));
    }
    let mut summary = format!("{} by {} samples", grid.columns, grid.rows);
    if voids > 0 {
        summary += &format!(", {voids} voids filled");
    }
    summary += &format!(", thinned to within {error} m; {}", tin.describe());
    summary.extend(grid.georeference.map(|place| place.describe(cells)));
    Ok(HeightField { tin, spacing: cell.element_product().sqrt(), summary, warnings })
}
