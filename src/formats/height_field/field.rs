//! A height field, and the options with which one is made.

use glam::DVec2;

use crate::geometry::tin::Tin;

/// The width of a source that has none of its own, in m.
pub(super) const DEFAULT_SIZE: f64 = 8.0;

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

/// Warns when `size` shrinks the ground from its `own` extent so far that its heights, which stay, become spikes.
pub(super) fn squeezed(own: DVec2, options: &Options) -> Option<String> {
    let shrunk = (own / options.size?).min_element();
    (shrunk > 4.0 && options.amplitude.is_none()).then(|| {
        format!(
            "`size` makes the ground {shrunk:.0} times smaller but keeps its heights; set `amplitude` to scale them"
        )
    })
}
