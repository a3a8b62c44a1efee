//! The way back for a solid that is partly inside out.
//!
//! Each inverted cell rights itself along its own shortest side. Neighbours that choose differently can lock each other,
//! like a sock that is half turned. So while any cell is inverted the body also gets shape memory, which knows the
//! whole shape. It is eased in as any stiffness is, so a brief inversion in an impact feels next to none of it.

use glam::Vec3;

use super::Solid;
use crate::geometry::mesh::lattice::Cell;
use crate::physics::soft::elements::elasticity::CellShape;
use crate::physics::soft::{Body, Coefficients};

/// An inverted cell makes [`Solid::stiffening`] at least this.
const CRUSHED_STIFFENING: f32 = 3.0;
/// A cell that is emptier than this follows its neighbours, and may fold in a sharp bend of a sound body.
const LEAST_FILL: f32 = 0.25;
/// The shape memory's frequency, in radians a substep at rest.
const PULL: f32 = 0.5;

impl Body {
    /// Whether it may have an inverted cell. If so, [`Self::target_coefficients`] reads its nodes.
    pub fn is_crushed(&self) -> bool {
        self.solid.as_ref().is_some_and(|solid| solid.stiffening > CRUSHED_STIFFENING)
    }

    /// Those that it should approach in a step of `duration` seconds.
    pub fn target_coefficients(&self, duration: f32) -> Coefficients {
        let mut target = self.tuning.coefficients;
        if self.is_crushed() && self.solid.as_ref().is_some_and(Solid::has_inverted_cell) {
            let frequency = PULL * self.tuning.substeps as f32 / duration;
            target.shape.spring.stiffness = target.shape.spring.stiffness.max(frequency * frequency);
        }
        target
    }
}

impl Solid {
    fn has_inverted_cell(&self) -> bool {
        let is_inverted = |cell: &Cell| {
            let corners = cell.corners.map(|node| self.nodes[node as usize].position).map(Vec3::as_dvec3);
            cell.fill > LEAST_FILL && CellShape::of(cell).volume_ratio(&corners) < 0.0
        };
        self.rest.lattice.cells.iter().any(is_inverted)
    }
}
