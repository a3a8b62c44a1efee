//! The rest data of a body that may yield, which is its own: the shapes of a solid's cells, or else the angles of its
//! hinges.

use super::elements::cell_rest::CellRest;
use crate::base::wide::Lanes;

#[derive(Clone, Debug)]
pub(crate) struct Plastic {
    /// For each patch of the layout, the numbers of each block of cells or row of spokes, in lanes.
    pub patches: Vec<Vec<Lanes>>,
    /// How many times as stiff as it was made the thinnest cell is.
    pub stiffening: f32,
}

/// [`Plastic`] in the order of the elements.
#[derive(Clone, Debug)]
pub(crate) struct PlasticState {
    /// A [`CellRest`] for each cell, or the cosine and the sine of the rest angle for each edge.
    pub numbers: Vec<f32>,
    pub stiffening: f32,
}

impl PlasticState {
    /// Whether it suits so many cells, or if there are none, so many edges.
    pub fn fits(&self, cells: Option<usize>, edges: usize) -> bool {
        self.numbers.len() == cells.map_or(2 * edges, |cells| CellRest::WIDTH * cells)
            && self.numbers.iter().chain([&self.stiffening]).all(|number| number.is_finite())
    }
}
