//! Smooth noise that tiles.

use std::f64::consts::TAU;

use fastrand::Rng;
use glam::{DVec2, FloatExt};

/// Gradient noise over the unit square, within about ±0.7. Opposite sides match.
pub struct Noise {
    cells: [usize; 2],
    /// One for each corner of each cell, so the last row and column repeat the first.
    gradients: Vec<DVec2>,
}

impl Noise {
    /// Noise with about `cells` cells each way, rounded to whole numbers so that it tiles.
    pub fn new(cells: DVec2, rng: &mut Rng) -> Self {
        let cells @ [across, down] = cells.to_array().map(|count| (count.round() as usize).clamp(1, 256));
        let tile: Vec<_> = (0..across * down).map(|_| DVec2::from_angle(rng.f64() * TAU)).collect();
        let corners = (0..=down).flat_map(|row| (0..=across).map(move |column| row % down * across + column % across));
        Self { cells, gradients: corners.map(|corner| tile[corner]).collect() }
    }

    pub fn at(&self, place: DVec2) -> f64 {
        let [across, down] = self.cells;
        let place = place * DVec2::new(across as f64, down as f64);
        let (column, row) = ((place.x as usize).min(across - 1), (place.y as usize).min(down - 1));
        let within = place - DVec2::new(column as f64, row as f64);
        let ramp = |x: usize, y: usize| {
            self.gradients[(row + y) * (across + 1) + column + x].dot(within - DVec2::new(x as f64, y as f64))
        };
        let fade = within * within * within * (within * (within * 6.0 - 15.0) + 10.0);
        ramp(0, 0).lerp(ramp(1, 0), fade.x).lerp(ramp(0, 1).lerp(ramp(1, 1), fade.x), fade.y)
    }
}
