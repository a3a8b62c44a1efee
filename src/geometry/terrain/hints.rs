//! Starting faces for point location.

use glam::{DVec2, UVec2};

use super::NONE;

/// A coarse grid of faces from which to start a walk. A stale entry only costs time.
#[derive(Clone, Debug)]
pub(crate) struct Hints {
    pub low: DVec2,
    /// Cells in a metre.
    pub density: f64,
    pub cells: UVec2,
    pub faces: Vec<u32>,
}

impl Hints {
    pub fn new([low, high]: [DVec2; 2], vertices: usize) -> Self {
        let wanted = (vertices / 8).max(4096) as f64;
        let density = (wanted / (high - low).element_product()).sqrt().min(wanted / (high - low).max_element());
        let cells = ((high - low) * density).as_uvec2() + 1;
        Self { low, density, cells, faces: vec![NONE; cells.element_product() as usize] }
    }

    #[inline]
    pub(super) fn cell(&self, at: DVec2) -> usize {
        let cell = ((at - self.low) * self.density).as_uvec2().min(self.cells - 1);
        (cell.y * self.cells.x + cell.x) as usize
    }

    pub fn is_whole(&self) -> bool {
        !self.faces.is_empty() && self.faces.len() as u64 == self.cells.as_u64vec2().element_product()
    }

    pub fn note(&mut self, at: DVec2, face: u32) {
        let cell = self.cell(at);
        self.faces[cell] = face;
    }

    /// Gives each cell without a face that of a cell near it.
    pub fn fill(&mut self) {
        let mut known = NONE;
        for index in (0..self.faces.len()).chain((0..self.faces.len()).rev()) {
            known = if self.faces[index] == NONE { known } else { self.faces[index] };
            self.faces[index] = known;
        }
    }
}
