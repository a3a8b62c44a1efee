//! The running state of a solid, and how a body becomes one.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::SolidRest;
use crate::base::wide::LANES;
use crate::physics::soft::elements::elasticity::CellShape;
use crate::physics::soft::{Body, Particle, RigidFit};

/// Rounds in which the nodes are fitted to a deformed cage.
const FITTING_ROUNDS: usize = 60;

#[derive(Clone, Debug)]
pub(crate) struct Solid {
    pub rest: Arc<SolidRest>,
    /// Padded as [`Body::particles`] is.
    pub nodes: Vec<Particle>,
    /// On each node, the force with which pinned particles hold it, in N. It is their warm start.
    pub reactions: Vec<Vec3>,
    /// About how many times as stiff as at rest its stiffest cell was in the latest step. Crushing raises it.
    pub stiffening: f32,
    /// Whether the clamps hold their nodes.
    pub is_clamped: bool,
}

impl Solid {
    /// With a position and a velocity for each node. Its body has yet to weigh it.
    pub fn new(rest: Arc<SolidRest>, states: impl Iterator<Item = [Vec3; 2]>) -> Self {
        let node = |[position, velocity]: [Vec3; 2]| Particle { position, velocity, inverse_mass: 0.0, is_borne: 0.0 };
        let (mut nodes, count) = (states.map(node).collect::<Vec<_>>(), rest.mass_shares.len());
        nodes.resize(count.next_multiple_of(LANES), Particle::default());
        Self { rest, nodes, reactions: vec![Vec3::ZERO; count], stiffening: 1.0, is_clamped: false }
    }

    /// The nodes without the padding.
    pub fn live(&self) -> &[Particle] {
        &self.nodes[..self.reactions.len()]
    }

    pub fn live_mut(&mut self) -> &mut [Particle] {
        &mut self.nodes[..self.reactions.len()]
    }

    /// Whether it has no rigid motion left, so that all its motion is damped.
    pub fn is_held_fast(&self) -> bool {
        self.is_clamped && self.rest.has_firm_clamp()
    }

    /// Sets the nodes' masses, for a body of `mass` kg.
    pub(in crate::physics::soft) fn weigh(&mut self, mass: f32) {
        for (node, share) in self.nodes.iter_mut().zip(&self.rest.mass_shares) {
            node.inverse_mass = (share * mass).recip();
        }
        for &node in self.rest.lattice.clamped.iter().filter(|_| self.is_clamped) {
            let node = &mut self.nodes[node as usize];
            (node.inverse_mass, node.velocity) = (0.0, Vec3::ZERO);
        }
    }

    /// Gives the particles that are not pinned the velocities of their places in the lattice.
    #[inline(always)]
    pub fn share_velocities(&self, particles: &mut [Particle]) {
        for (particle, carriers) in particles.iter_mut().zip(&self.rest.embedding.carriers) {
            if particle.inverse_mass > 0.0 {
                particle.velocity = carriers.place(&self.nodes).velocity;
            }
        }
    }
}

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

    /// The von Mises stress in each cell, in Pa; none for a hollow body.
    pub fn stresses(&self) -> Vec<f32> {
        let Some(solid) = &self.solid else { return Vec::new() };
        let stress = |cell| {
            let shape = CellShape::of(cell);
            let corners = cell.corners.map(|node| solid.nodes[node as usize].position.as_dvec3());
            self.coefficients.elasticity.von_mises(&shape, &corners)
        };
        solid.rest.lattice.cells.iter().map(stress).collect()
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
