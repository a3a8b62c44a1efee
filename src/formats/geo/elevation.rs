//! Elevation files, joined and resampled on a square grid in a town's own coordinates.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use glam::DVec2;
use rayon::prelude::*;

use super::projection::Crs;
use super::{Projection, Rect};
use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::height_field::{Georeference, Grid, Unit};

const MOST_SAMPLES: f64 = 500_000.0;
/// Samples are no closer than this, in m.
const FINEST: f64 = 4.0;
/// A map may reach this far past the last sample, in m, since that is in the middle of a cell.
const OVERHANG: f64 = 100.0;

/// Heights above sea level, in m.
pub struct Elevation {
    low: DVec2,
    /// Infinite if the ground is flat.
    pub spacing: f64,
    grid: Grid,
}

struct Source {
    grid: Grid,
    place: Georeference,
    /// The grid's projected coordinate system; `None` if it is in degrees.
    system: Option<Crs>,
}

fn last_of(grid: &Grid) -> DVec2 {
    DVec2::new(grid.columns as f64, grid.rows as f64) - 1.0
}

/// Bilinear interpolation at a column and row. It is NaN beside a void.
fn sample(grid: &Grid, place: DVec2) -> f64 {
    let place = place.clamp(DVec2::ZERO, last_of(grid));
    let cell = place.floor().min(last_of(grid) - 1.0);
    let (first, share) = (cell.y as usize * grid.columns + cell.x as usize, place - cell);
    let row = |at: usize| f64::from(grid.heights[at]) * (1.0 - share.x) + f64::from(grid.heights[at + 1]) * share.x;
    row(first) * (1.0 - share.y) + row(first + grid.columns) * share.y
}

impl Source {
    fn read(path: &Path) -> Result<(Self, Vec<String>)> {
        let mut warnings = Vec::new();
        let grid = Grid::read(path, &mut warnings)?;
        let nowhere = || {
            let remedy = "use an SRTM tile, a GeoTIFF with an EPSG code, or an .asc grid in degrees";
            Error::new("this file does not say where on Earth it lies", remedy)
                .of_kind(ErrorKind::Format)
                .at(path.display())
        };
        let place = grid.georeference.ok_or_else(nowhere)?;
        let system = match place.unit {
            Unit::Degree => None,
            Unit::Length(_) => {
                Some(Crs::from_epsg(place.crs.ok_or_else(nowhere)?.into()).map_err(|own| own.at(path.display()))?)
            }
        };
        Ok((Self { grid, place, system }, warnings))
    }

    /// How far outside the grid a longitude and latitude is, in m, and the height there or at the nearest edge.
    fn probe(&self, degrees: DVec2, cell: DVec2) -> (f64, f64) {
        let flat = self.system.as_ref().map_or(degrees, |system| system.forward(degrees));
        let place = (flat - self.place.origin) / self.place.cell * DVec2::new(1.0, -1.0);
        if !place.is_finite() {
            return (f64::INFINITY, f64::NAN);
        }
        (((place - place.clamp(DVec2::ZERO, last_of(&self.grid))) * cell).length(), sample(&self.grid, place))
    }
}

/// The SRTM tile that holds a place, such as `N49E011`.
fn tile_name(degrees: DVec2) -> String {
    let [east, north] = degrees.floor().to_array().map(|whole| whole as i32);
    let letter = |whole: i32, letters: [char; 2]| letters[usize::from(whole < 0)];
    format!("{}{:02}{}{:03}", letter(north, ['N', 'S']), north.abs(), letter(east, ['E', 'W']), east.abs())
}

impl Elevation {
    /// Reads and resamples `files` over `rect`. With no files the ground is flat at 0, and where files overlap the
    /// finest wins. They must cover `needed`; outside it, the heights at their edges are extended.
    pub fn read(
        files: &[PathBuf],
        projection: &Projection,
        [rect, needed]: [Rect; 2],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let grid = |columns, rows, heights| Grid { columns, rows, heights, georeference: None };
        let mut sources = Vec::new();
        for (source, own) in files.par_iter().map(|file| Source::read(file)).collect::<Result<Vec<_>>>()? {
            sources.push((source.place.cell_in_metres(last_of(&source.grid)), source));
            warnings.extend(own);
        }
        sources.sort_by(|a, b| a.0.min_element().total_cmp(&b.0.min_element()));
        let Some(finest) = sources.first().map(|own| own.0.min_element()) else {
            return Ok(Self { low: rect.low, spacing: f64::INFINITY, grid: grid(2, 2, vec![0.0; 4]) });
        };
        // Half a cell, so that resampling rounds off little.
        let spacing = (0.5 * finest).max(FINEST).max((rect.size().element_product() / MOST_SAMPLES).sqrt());
        let [columns, rows] = (rect.size() / spacing).ceil().to_array().map(|cells| cells as usize + 2);
        let height = |index: usize| {
            let place = rect.low + spacing * DVec2::new((index % columns) as f64, (index / columns) as f64);
            let degrees = projection.degrees(place);
            let found = sources.iter().map(|(cell, source)| source.probe(degrees, *cell));
            let near = found.filter(|found| found.0 <= OVERHANG || found.0.is_finite() && !needed.contains(place));
            let best = near.min_by(|a, b| a.1.is_nan().cmp(&b.1.is_nan()).then(a.0.total_cmp(&b.0)));
            best.map(|best| best.1 as f32).ok_or(degrees)
        };
        let heights: Vec<_> = (0..columns * rows).into_par_iter().map(height).collect();
        let missing: BTreeSet<_> = heights.iter().filter_map(|found| found.err()).map(tile_name).collect();
        if !missing.is_empty() {
            let tiles = Vec::from_iter(missing).join(" and ");
            let remedy = format!("add the SRTM tile {tiles} or another file of that area, or narrow `bounds`");
            return Err(Error::new(format!("`elevation` does not cover the part of the map in {tiles}"), remedy));
        }
        let mut grid = grid(columns, rows, heights.into_iter().flatten().collect());
        grid.fill_voids()?;
        Ok(Self { low: rect.low, spacing, grid })
    }

    pub fn is_flat(&self) -> bool {
        self.spacing.is_infinite()
    }

    pub fn at(&self, place: DVec2) -> f64 {
        sample(&self.grid, (place - self.low) / self.spacing)
    }
}
