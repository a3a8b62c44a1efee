//! The stress in a solid, and whether it can bear its weight.

use glam::Vec2;

use super::Solid;
use crate::physics::soft::Body;
use crate::physics::soft::elements::cell_rest::CellRest;
use crate::physics::soft::elements::elasticity::CellShape;

impl Body {
    /// If a free solid's own weight would crush it, the Young's modulus that would bear it, in Pa: `ρ g t / 4`, where the
    /// thickness `t = 6 V / A` is a ball's diameter or a cube's side. A ball collapses at about half of that.
    pub fn least_modulus_to_stand(&self) -> Option<f32> {
        let material = self.tuning.times.solid.filter(|_| !self.pinned)?;
        let least = 1.5 * self.tuning.mass * self.tuning.coefficients.field.length() / self.rest.area;
        (material.young_modulus < least).then_some(least)
    }

    /// The von Mises stress in each cell, in Pa; none for a hollow body.
    pub fn stresses(&self) -> Vec<f32> {
        let Some(solid) = &self.solid else { return Vec::new() };
        let rests = self.cell_rests();
        let stress = |(index, cell)| {
            let shape = CellShape::of(cell);
            let corners = cell.corners.map(|node| solid.nodes[node as usize].position.as_dvec3());
            self.coefficients.elasticity.von_mises(&shape, rests.get(index).unwrap_or(&CellRest::UNDEFORMED), &corners)
        };
        solid.rest.lattice.cells.iter().enumerate().map(stress).collect()
    }

    /// [`Self::stresses`], averaged by volume at the nodes and blended from there; zero for a hollow body.
    pub fn stresses_at_particles(&self) -> Vec<f32> {
        let Some(Solid { rest, .. }) = &self.solid else { return vec![0.0; self.live().len()] };
        let mut sums = vec![Vec2::ZERO; rest.mass_shares.len()];
        for (cell, stress) in rest.lattice.cells.iter().zip(self.stresses()) {
            for node in cell.corners {
                sums[node as usize] += cell.volume() * Vec2::new(stress, 1.0);
            }
        }
        let part = |(node, weight): (usize, f32)| weight * sums[node].x / sums[node].y;
        rest.embedding.carriers.iter().map(|own| own.each().map(part).sum()).collect()
    }
}
