//! Where a grid lies on Earth.

use glam::DVec2;

use crate::base::error::{Error, Result};
use crate::formats::height_field::{earth, frame};
use crate::geometry::tin::rounded;

const WEB_MERCATOR: u16 = 3857;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unit {
    Degree,
    /// This many metres.
    Length(f64),
}

/// Pairs are east and north, or longitude and latitude, in `unit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Georeference {
    /// The EPSG code of the coordinate system, if the file gives it.
    pub crs: Option<u16>,
    pub unit: Unit,
    /// The north-west sample, at the centre of its cell.
    pub origin: DVec2,
    /// Both positive, though rows run south.
    pub cell: DVec2,
}

impl Georeference {
    /// The middle of a grid whose last sample is `cells` steps from its first.
    pub fn centre(&self, cells: DVec2) -> DVec2 {
        self.origin + self.cell * cells * DVec2::new(0.5, -0.5)
    }

    /// The size on the ground of the cell in the middle.
    pub fn cell_in_metres(&self, cells: DVec2) -> DVec2 {
        let north = self.centre(cells).y;
        match self.unit {
            Unit::Degree => self.cell * earth::metres_per_degree(north),
            // Web Mercator's metres are true only at the equator.
            Unit::Length(_) if self.crs == Some(WEB_MERCATOR) => self.cell / (north / earth::RADIUS).cosh(),
            Unit::Length(metres) => self.cell * metres,
        }
    }

    pub(super) fn check(&self, cells: DVec2) -> Result<()> {
        let remedy = "correct the file's cell size, position and coordinate system";
        let centre = self.centre(cells);
        if !centre.is_finite() || (self.unit == Unit::Degree && (centre.x.abs() > 360.0 || centre.y.abs() >= 90.0)) {
            return Err(Error::new(format!("the grid's middle, {centre}, is not on Earth"), remedy));
        }
        let cell = self.cell_in_metres(cells);
        let is_sane = cell.cmpge(DVec2::splat(1e-6)).all() && frame::is_in_range((cell * cells).max_element());
        if !is_sane || cell.max_element() > 1000.0 * cell.min_element() {
            return Err(Error::new(format!("the grid's cells are {:?} by {:?} m", cell.x, cell.y), remedy));
        }
        Ok(())
    }

    /// Describes the grid's location, for the end of a summary.
    pub(super) fn describe(&self, cells: DVec2) -> String {
        let DVec2 { x, y } = self.centre(cells);
        let crs = self.crs.map(|code| format!(" (EPSG:{code})")).unwrap_or_default();
        match self.unit {
            Unit::Degree => format!("; the origin is at longitude {x:.6}, latitude {y:.6}"),
            Unit::Length(_) => format!("; the origin is at east {}, north {}{crs}", rounded(x), rounded(y)),
        }
    }
}
