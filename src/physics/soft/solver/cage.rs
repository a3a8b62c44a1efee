//! The exchange between a solid's cage and its nodes in a substep. [`Embedding`] explains it.

use fearless_simd::{Level, dispatch};
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::base::wide::{LANES, Lanes};
use crate::physics::soft::{Embedding, Particle, Solid};

/// Fewer particles than this are not worth a second thread.
const PLACED_AT_ONCE: usize = 2048;

/// Writes where the nodes put each particle.
pub(super) fn embed(embedding: &Embedding, nodes: &[Particle], embedded: &mut [Particle]) {
    let shares = (embedded.par_chunks_mut(PLACED_AT_ONCE), embedding.carriers.par_chunks(PLACED_AT_ONCE));
    shares.into_par_iter().for_each(|(embedded, carriers)| {
        dispatch!(Level::new(), _simd => {
            for (particle, carriers) in embedded.iter_mut().zip(carriers) {
                *particle = carriers.place(nodes);
            }
        });
    });
}

/// Takes the particles that are not pinned to their `embedded` states.
pub(super) fn follow(particles: &mut [Particle], embedded: &[Particle]) {
    for (particle, own) in particles.iter_mut().zip(embedded) {
        if particle.inverse_mass > 0.0 {
            *particle = Particle { inverse_mass: particle.inverse_mass, ..*own };
        }
    }
}

/// Fills the loads on the nodes from those on the particles, the pins' reactions and the `applied` forces.
pub(super) fn load_nodes(solid: &Solid, on_particles: &[[Lanes; 3]], applied: &[Vec3], on_nodes: &mut [[Lanes; 3]]) {
    on_nodes.fill(Default::default());
    let mut add = |node: usize, force: Vec3| {
        for (lanes, part) in on_nodes[node / LANES].iter_mut().zip(force.to_array()) {
            lanes.0[node % LANES] += part;
        }
    };
    for forces in [&solid.reactions, applied] {
        for (node, &force) in forces.iter().enumerate().filter(|(_, force)| **force != Vec3::ZERO) {
            add(node, force);
        }
    }
    for (block, carriers) in on_particles.iter().zip(solid.rest.embedding.carriers.chunks(LANES)) {
        if block.iter().flat_map(|lanes| lanes.0).fold(0, |bits, part| bits | part.to_bits()) == 0 {
            continue;
        }
        for (lane, carriers) in carriers.iter().enumerate() {
            let force = Vec3::from_array(block.each_ref().map(|lanes| lanes.0[lane]));
            for (node, weight) in carriers.each().filter(|_| force != Vec3::ZERO) {
                add(node, weight * force);
            }
        }
    }
}

/// Hands on to the nodes what contacts and pins have done to the particles since they were `embedded`, in a substep of
/// `h` seconds of a body of `mass` kg.
pub(super) fn absorb(solid: &mut Solid, particles: &mut [Particle], embedded: &[Particle], mass: f32, h: f32) {
    let Embedding { carriers, contact_shares, .. } = &solid.rest.embedding;
    let mut is_touched = false;
    for (((particle, own), carriers), share) in particles.iter().zip(embedded).zip(carriers).zip(contact_shares) {
        let (shift, kick) = (particle.x() - own.x(), particle.v() - own.v());
        if shift == Vec3A::ZERO && kick == Vec3A::ZERO {
            continue;
        }
        is_touched = true;
        let (push, impulse) = (share * mass * shift, share * mass * kick);
        for (index, weight) in carriers.each() {
            let node = &mut solid.nodes[index];
            let yielding = weight * node.inverse_mass;
            (node.position, node.velocity) =
                ((node.x() + push * yielding).into(), (node.v() + impulse * yielding).into());
            if particle.inverse_mass == 0.0 && node.inverse_mass > 0.0 {
                solid.reactions[index] += Vec3::from(impulse * (weight / h));
            }
        }
    }
    if is_touched {
        dispatch!(Level::new(), _simd => solid.share_velocities(particles));
    }
}
