//! Fills the voids of a grid.

use super::samples::Grid;
use crate::base::error::{Error, Result};

/// Relaxation sweeps at each level: enough to smooth away the blocks of the coarser one.
const SWEEPS: usize = 32;
/// Sweeps overshoot by this factor, which carries a correction across a wide void many times faster.
const OVER_RELAXATION: f32 = 1.8;

impl Grid {
    /// Fills the voids by harmonic interpolation, within the range of the known heights. Returns how many there were.
    pub fn fill_voids(&mut self) -> Result<usize> {
        let voids = self.heights.iter().filter(|height| height.is_nan()).count();
        if voids == self.heights.len() {
            return Err(Error::new("every sample is marked as having no data", "choose an area that the data covers"));
        }
        let (low, high) = self.range();
        fill(&mut self.heights, self.columns, self.rows);
        for height in &mut self.heights {
            *height = height.clamp(low as f32, high as f32);
        }
        Ok(voids)
    }
}

/// Starts from a filled grid of half the size, so that a wide void needs no more sweeps than a narrow one.
fn fill(heights: &mut [f32], columns: usize, rows: usize) {
    let place = |index: usize| (index % columns, index / columns);
    let voids = (0..heights.len()).filter(|&index| heights[index].is_nan()).map(place);
    let voids: Vec<_> = voids.map(|(column, row)| (column as u16, row as u16)).collect();
    if voids.is_empty() {
        return;
    }
    let voids = || voids.iter().map(|&(column, row)| (usize::from(column), usize::from(row)));
    let (across, down) = (columns.div_ceil(2), rows.div_ceil(2));
    let block = |index: usize| {
        let (column, row) = (index % across * 2, index / across * 2);
        let (east, south) = ((column + 1).min(columns - 1), (row + 1).min(rows - 1));
        known_mean([(column, row), (east, row), (column, south), (east, south)].map(|(x, y)| heights[y * columns + x]))
    };
    let mut coarse: Vec<_> = (0..across * down).map(block).collect();
    fill(&mut coarse, across, down);
    for (column, row) in voids() {
        heights[row * columns + column] = coarse[row / 2 * across + column / 2];
    }
    for _ in 0..SWEEPS {
        for (column, row) in voids() {
            let (east, south) = ((column + 1).min(columns - 1), (row + 1).min(rows - 1));
            let around =
                [(column.saturating_sub(1), row), (east, row), (column, row.saturating_sub(1)), (column, south)];
            let mean = known_mean(around.map(|(x, y)| heights[y * columns + x]));
            let height = &mut heights[row * columns + column];
            *height += OVER_RELAXATION * (mean - *height);
        }
    }
}

/// NaN if none is known.
fn known_mean(heights: [f32; 4]) -> f32 {
    let known = heights.into_iter().filter(|height| !height.is_nan());
    known.clone().sum::<f32>() / known.count() as f32
}
