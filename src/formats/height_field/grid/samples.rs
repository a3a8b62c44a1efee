//! A grid of height samples, and the checks that all its readers share.

use glam::DVec2;

use super::georeference::{Georeference, Unit};
use crate::base::error::{Error, ErrorKind, Result};

pub(super) const MOST_SAMPLES: usize = 40_000_000;
const LONGEST_SIDE: usize = u16::MAX as usize;
pub(super) const DOWNLOAD_AGAIN: &str = "the file is damaged or cut short; export or download it again";

/// A raster of heights. It has at least two samples each way, each at the centre of its cell.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub columns: usize,
    pub rows: usize,
    /// Row by row from the north-west, in m; in an image, from 0 for black to 1 for white. A void is NaN.
    pub heights: Vec<f32>,
    /// `None` for an image.
    pub georeference: Option<Georeference>,
}

impl Grid {
    /// The number of cells between the first and the last sample, along each axis.
    pub(super) fn cells(&self) -> DVec2 {
        DVec2::new(self.columns as f64, self.rows as f64) - 1.0
    }

    /// The lowest and highest known height.
    pub(super) fn range(&self) -> (f64, f64) {
        let (low, high) = self.heights.iter().fold((f32::MAX, f32::MIN), |(low, high), &h| (low.min(h), high.max(h)));
        (low.into(), high.into())
    }

    /// Whether a grid without a unit is probably in degrees: its cells are tiny, and its heights dwarf its extent.
    fn seems_in_degrees(&self, place: Georeference) -> bool {
        let ((low, high), extent) = (self.range(), place.cell * self.cells());
        let on_earth = Georeference { unit: Unit::Degree, ..place }.check(self.cells()).is_ok();
        on_earth && place.cell.max_element() < 0.1 && high - low > 5.0 * extent.max_element()
    }

    /// Takes a grid that does not name its unit to be in degrees, if it seems so.
    pub(super) fn guess_unit(&mut self, warnings: &mut Vec<String>) {
        if let Some(place) = self.georeference.filter(|&place| self.seems_in_degrees(place)) {
            self.georeference = Some(Georeference { unit: Unit::Degree, ..place });
            warnings.push("the grid names no unit and its cells are tiny, so they are read as degrees".into());
        }
    }
}

/// Refuses a size that cannot be terrain, before anything of that size is allocated.
pub(super) fn check_size(columns: usize, rows: usize) -> Result<()> {
    let cause = format!("the grid has {columns} by {rows} samples");
    if columns.min(rows) < 2 {
        Err(Error::new(cause, "terrain needs at least 2 by 2"))
    } else if columns.max(rows) > LONGEST_SIDE || columns * rows > MOST_SAMPLES {
        Err(Error::new(cause, format!("crop or resample it to {MOST_SAMPLES} samples, and {LONGEST_SIDE} a side"))
            .of_kind(ErrorKind::Limit))
    } else {
        Ok(())
    }
}

/// The usual no-data values, which files often use without declaring them.
pub const VOID_MARKS: [f32; 4] = [-9999.0, -32767.0, -32768.0, -99999.0];

/// Replaces a no-data value by NaN.
pub(super) fn height_or_void(height: f32) -> f32 {
    if height.abs() < 1e6 && !VOID_MARKS.contains(&height) { height } else { f32::NAN }
}
