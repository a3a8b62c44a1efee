//! A solid's skin: the struts, hinges and volume of its cage, whose forces go to the nodes in every stage.

use fearless_simd::{Level, dispatch};
use glam::DVec2;

use super::cage::embed;
use super::forces::{Fitted, Forces};
use crate::base::wide::{LANES, Record, clear};
use crate::physics::soft::{Coefficients, Embedding, Rest, Solid};

pub(super) struct Skin {
    /// The particles in the trial state.
    trial: Vec<Record>,
    forces: Forces,
    /// A force and six times a volume gradient for each node.
    pub on_nodes: Vec<Record>,
}

impl Skin {
    pub fn new(rest: &Rest, solid: &Solid) -> Self {
        Self {
            trial: vec![Record::default(); rest.particle_count().next_multiple_of(LANES)],
            forces: Forces::new(rest.layout()),
            on_nodes: vec![Record::default(); solid.nodes.len()],
        }
    }

    /// Fills `on_nodes`. Returns the volume inside the cage, and its rate of change.
    pub fn find(
        &mut self,
        level: Option<Level>,
        (rest, embedding): (&Rest, &Embedding),
        coefficients: &Coefficients,
        nodes: &[Record],
    ) -> DVec2 {
        embed(embedding, nodes, &mut self.trial);
        let layout = rest.layout();
        // A solid's shape memory acts on its nodes.
        self.forces.find(level, (layout, &[]), (coefficients, Fitted::Nothing), &self.trial);
        clear(&mut self.on_nodes);
        for ((patch, found), own) in layout.patches.iter().zip(&mut self.forces.patches).zip(&embedding.patches) {
            found.import(patch, &self.forces.halos);
            dispatch!(Level::new(), simd => own.spread(simd, &found.records, &mut self.on_nodes));
        }
        self.forces.volume()
    }
}
