//! Heights in rows and columns: elevation grids and images.

mod asc;
mod georeference;
mod geotiff;
mod hgt;
mod picture;
mod thin;
mod voids;

use std::path::Path;

use glam::DVec2;

pub(crate) use self::georeference::{Georeference, Unit};
use super::tin::rounded;
use super::{DEFAULT_SIZE, HeightField, Options, squeezed};
use crate::base::error::{Error, Result};
use crate::formats::files;

/// The formats that can be read, in lower case.
pub const EXTENSIONS: &[&str] = &["asc", "hgt", "zip", "tif", "tiff", "png", "jpg", "jpeg"];

const MOST_SAMPLES: usize = 40_000_000;
const LONGEST_SIDE: usize = u16::MAX as usize;
/// An image's automatic amplitude, as a share of its longer side.
const IMAGE_AMPLITUDE: f64 = 0.125;
/// The automatic tolerance, as a share of the cell size.
const TOLERANCE: f64 = 0.01;
const DOWNLOAD_AGAIN: &str = "the file is damaged or cut short; export or download it again";

/// At least two samples each way, each at the centre of its cell.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub columns: usize,
    pub rows: usize,
    /// Row by row from the north-west, in m; in an image, from 0 for black to 1 for white. A void is NaN.
    pub heights: Vec<f32>,
    /// An image has none.
    pub georeference: Option<Georeference>,
}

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
        grid.and_then(checked).map_err(|error| error.at(path.display()))
    }

    /// The steps from the first sample to the last.
    fn cells(&self) -> DVec2 {
        DVec2::new(self.columns as f64, self.rows as f64) - 1.0
    }

    /// The lowest and highest known height.
    fn range(&self) -> (f64, f64) {
        let (low, high) = self.heights.iter().fold((f32::MAX, f32::MIN), |(low, high), &h| (low.min(h), high.max(h)));
        (low.into(), high.into())
    }

    /// Whether heights dwarf the extent of a grid that does not name its unit, as they do if that is the degree.
    fn seems_in_degrees(&self, place: Georeference) -> bool {
        let ((low, high), extent) = (self.range(), place.cell * self.cells());
        let on_earth = Georeference { unit: Unit::Degree, ..place }.check(self.cells()).is_ok();
        on_earth && place.cell.max_element() < 0.1 && high - low > 5.0 * extent.max_element()
    }

    /// Takes a grid that does not name its unit to be in degrees, if it seems so.
    fn guess_unit(&mut self, warnings: &mut Vec<String>) {
        if let Some(place) = self.georeference.filter(|&place| self.seems_in_degrees(place)) {
            self.georeference = Some(Georeference { unit: Unit::Degree, ..place });
            warnings.push("the grid names no unit and its cells are tiny, so they are read as degrees".into());
        }
    }
}

/// Refuses a size that cannot be terrain, before anything of that size is allocated.
fn check_size(columns: usize, rows: usize) -> Result<()> {
    let cause = format!("the grid has {columns} by {rows} samples");
    if columns.min(rows) < 2 {
        Err(Error::new(cause, "terrain needs at least 2 by 2"))
    } else if columns.max(rows) > LONGEST_SIDE || columns * rows > MOST_SAMPLES {
        Err(Error::new(cause, format!("crop or resample it to {MOST_SAMPLES} samples, and {LONGEST_SIDE} a side")))
    } else {
        Ok(())
    }
}

/// The usual marks of a void, which files often use without declaring them.
pub const VOID_MARKS: [f32; 4] = [-9999.0, -32767.0, -32768.0, -99999.0];

/// NaN for a void.
fn height_or_void(height: f32) -> f32 {
    if height.abs() < 1e6 && !VOID_MARKS.contains(&height) { height } else { f32::NAN }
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
    tin.points.iter_mut().for_each(|point| point.y = (point.y - zero) * scale + options.height);

    let error = rounded(missed.map_or(tolerance, |error| error * scale));
    if missed.is_some() {
        warnings.push(format!(
            "a `tolerance` of {} m needs over {} vertices, so {error} m is used; raise it, or crop the grid",
            rounded(tolerance),
            thin::MOST_VERTICES
        ));
    }
    let mut summary = format!("{} by {} samples", grid.columns, grid.rows);
    summary.extend((voids > 0).then(|| format!(", {voids} voids filled")));
    summary += &format!(", thinned to within {error} m; {}", tin.describe());
    summary.extend(grid.georeference.map(|place| place.describe(cells)));
    Ok(HeightField { tin, spacing: cell.element_product().sqrt(), summary, warnings })
}
