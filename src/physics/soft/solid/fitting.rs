//! How a hollow body becomes a solid in mid-run.

use std::sync::Arc;

use glam::Vec3;

use super::{Solid, SolidRest};
use crate::physics::soft::{Body, RigidFit};

/// Rounds in which the nodes are fitted to a deformed cage.
const FITTING_ROUNDS: usize = 60;

impl Body {
    /// A solid whose lattice follows the cage as it now is, as well as a smooth one can.
    pub(in crate::physics::soft) fn fitted_solid(&self, rest: Arc<SolidRest>) -> Solid {
        let fit = RigidFit::new(&self.masses().moments(1.0), &mut self.orientation.clone());
        let rigid = |&at_rest: &Vec3| {
            let position = fit.goal(at_rest);
            [position, fit.velocity + fit.spin.cross(position - fit.center)]
        };
        let cage = self.live().iter().zip(self.rest.surface.positions.iter().map(rigid));
        let (shifts, lags): (Vec<_>, Vec<_>) = cage.map(|(own, [x, v])| (own.position - x, own.velocity - v)).unzip();
        let [shifts, lags] = [shifts, lags].map(|field| extend_inwards(&rest, &field));
        let drift: Vec3 = lags.iter().zip(&rest.mass_shares).map(|(&lag, &share)| share * lag).sum();
        let states = rest.lattice.nodes.iter().map(rigid).zip(shifts.into_iter().zip(lags));
        Solid::new(rest.clone(), states.map(|([x, v], (shift, lag))| [x + shift, v + lag - drift]))
    }
}

/// A smooth field on the nodes that has nearly these values at the particles. Each round averages over the cells, and
/// then takes out what is missed at the surface.
fn extend_inwards(rest: &SolidRest, at_particles: &[Vec3]) -> Vec<Vec3> {
    let (embedding, count) = (&rest.embedding, rest.mass_shares.len());
    let mut field = vec![Vec3::ZERO; count];
    for _ in 0..FITTING_ROUNDS {
        let mut sums = vec![(Vec3::ZERO, 0.0f32); count];
        for cell in &rest.lattice.cells {
            let mean = cell.corners.iter().map(|&node| field[node as usize]).sum::<Vec3>() / 8.0;
            for &node in &cell.corners {
                sums[node as usize] = (sums[node as usize].0 + mean, sums[node as usize].1 + 1.0);
            }
        }
        for (value, (sum, cells)) in field.iter_mut().zip(sums) {
            *value = value.lerp(sum / cells.max(1.0), 0.5);
        }
        let missed = embedding.to_particles(&field).into_iter().zip(at_particles).zip(&embedding.contact_shares);
        let pushes: Vec<_> = missed.map(|((found, &wanted), &share)| share * (wanted - found)).collect();
        for ((value, push), share) in field.iter_mut().zip(embedding.to_nodes(&pushes)).zip(&rest.mass_shares) {
            *value += push / *share;
        }
    }
    field
}
