//! Making, reading and restoring a body's [plastic rest data](super::plastic).

use std::borrow::Cow;

use super::elements::cell_rest::CellRest;
use super::{Body, Edge, Layout, NONE, Plastic, PlasticState};
use crate::base::wide::{LANES, Lanes};

impl Body {
    /// The layout of what may yield, and the numbers of one element that has not.
    fn yielding_elements(&self) -> (&Layout, &'static [f32]) {
        match &self.solid {
            Some(solid) => (&solid.rest.layout, bytemuck::cast_slice(&[CellRest::UNDEFORMED])),
            None => (self.rest.layout(), &[1.0, 0.0]),
        }
    }

    /// The length of [`PlasticState::numbers`]; 0 if it cannot yield.
    pub fn plastic_len(&self) -> usize {
        let elements = self.solid.as_ref().map_or(self.rest.edges.len(), |solid| solid.rest.lattice.cells.len());
        self.plastic.as_ref().map_or(0, |_| elements * self.yielding_elements().1.len())
    }

    /// Gives it rest data of its own, if it may yield and has none. One that no longer may keeps its dents.
    pub(super) fn allow_yielding(&mut self) {
        if self.tuning.times.yielding.is_some() && self.plastic.is_none() {
            let numbers = match &self.solid {
                Some(solid) => self.yielding_elements().1.repeat(solid.rest.lattice.cells.len()),
                None => self.rest.edges.iter().flat_map(|edge| [edge.angle.cos(), edge.angle.sin()]).collect(),
            };
            self.set_plastic(&PlasticState { numbers, stiffening: 1.0 });
        }
    }

    pub fn set_plastic(&mut self, PlasticState { numbers, stiffening }: &PlasticState) {
        let (layout, idle) = self.yielding_elements();
        let block = |elements: &Lanes<u32>| {
            let (elements, width) = (elements.0, idle.len());
            let number = move |at: usize, lane: usize| match elements[lane] {
                NONE => idle[at],
                element => numbers[element as usize * width + at],
            };
            (0..width).map(move |at| Lanes(std::array::from_fn(|lane| number(at, lane))))
        };
        let patches = layout.patches.iter().map(|patch| patch.elements.iter().flat_map(block).collect()).collect();
        self.plastic = Some(Plastic { patches, stiffening: *stiffening });
    }

    pub fn plastic_state(&self) -> Option<PlasticState> {
        let Plastic { patches, stiffening } = self.plastic.as_ref()?;
        let ((layout, idle), mut numbers) = (self.yielding_elements(), vec![0.0; self.plastic_len()]);
        for (patch, own) in layout.patches.iter().zip(patches) {
            for (elements, block) in patch.elements.iter().zip(own.chunks(idle.len())) {
                for lane in (0..LANES).filter(|&lane| elements.0[lane] != NONE) {
                    for (number, lanes) in numbers[elements.0[lane] as usize * idle.len()..].iter_mut().zip(block) {
                        *number = lanes.0[lane];
                    }
                }
            }
        }
        Some(PlasticState { numbers, stiffening: *stiffening })
    }

    /// One for each cell of a solid that may yield; else none.
    pub fn cell_rests(&self) -> Vec<CellRest> {
        let state = self.solid.as_ref().and_then(|_| self.plastic_state());
        state.map_or(Vec::new(), |state| bytemuck::cast_vec(state.numbers))
    }

    /// Its edges, with the rest angles that they have now.
    pub fn edges(&self) -> Cow<'_, [Edge]> {
        let Some(state) = self.solid.is_none().then(|| self.plastic_state()).flatten() else {
            return Cow::Borrowed(&self.rest.edges);
        };
        let bent = |(edge, [cos, sin]): (&Edge, &[f32; 2])| Edge { angle: sin.atan2(*cos), ..*edge };
        self.rest.edges.iter().zip(state.numbers.as_chunks().0).map(bent).collect()
    }
}
