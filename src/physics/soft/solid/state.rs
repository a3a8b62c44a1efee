//! The running state of a solid.

use std::sync::Arc;

use glam::Vec3;

use super::SolidRest;
use crate::base::wide::LANES;
use crate::physics::soft::Particle;

#[derive(Clone, Debug)]
pub(crate) struct Solid {
    pub rest: Arc<SolidRest>,
    /// Padded as a body's particles are.
    pub nodes: Vec<Particle>,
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
        Self { rest, nodes, stiffening: 1.0, is_clamped: false }
    }

    /// The nodes without the padding.
    pub fn live(&self) -> &[Particle] {
        &self.nodes[..self.rest.mass_shares.len()]
    }

    pub fn live_mut(&mut self) -> &mut [Particle] {
        &mut self.nodes[..self.rest.mass_shares.len()]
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
    pub(in crate::physics::soft) fn share_velocities(&self, particles: &mut [Particle]) {
        let velocities: Vec<_> = self.live().iter().map(|node| node.velocity).collect();
        for (particle, velocity) in particles.iter_mut().zip(self.rest.embedding.to_particles(&velocities)) {
            if particle.inverse_mass > 0.0 {
                particle.velocity = velocity;
            }
        }
    }
}
