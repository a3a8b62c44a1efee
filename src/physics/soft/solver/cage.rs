//! The exchange between a solid's cage and its nodes in a substep. [`Embedding`] explains it.
//!
//! Nothing here is fused or summed across lanes, so the widest instruction set gives the same result as any other.

use fearless_simd::{Level, dispatch};
use glam::Vec3;
use rayon::prelude::*;

use crate::base::wide::{LANES, Lanes, Record};
use crate::physics::soft::{Body, Embedding, Particle, Solid, add_load, for_each_load};

/// Writes where the nodes put each particle.
pub(super) fn embed(embedding: &Embedding, nodes: &[Record], particles: &mut [Record]) {
    (&embedding.patches, particles.par_chunks_mut(embedding.patch_len))
        .into_par_iter()
        .for_each(|(patch, own)| dispatch!(Level::new(), simd => patch.place(simd, nodes, own)));
}

/// The working memory of the exchange.
#[derive(Default)]
pub(super) struct Exchange {
    /// On the nodes, in N.
    pub loads: Vec<[Lanes; 3]>,
    /// Whether any of them may be other than zero.
    is_loaded: bool,
    /// Each particle's contact mass in this step, in kg.
    masses: Vec<f32>,
    /// Where the nodes have put the particles, before contacts.
    embedded: Vec<Particle>,
    /// For [`Embedding::split_masses`].
    borne: Vec<[f32; 2]>,
}

impl Exchange {
    pub fn new(solid: &Solid) -> Self {
        let particles = solid.rest.embedding.carriers.len();
        Self {
            loads: vec![Default::default(); solid.nodes.len() / LANES],
            is_loaded: false,
            masses: vec![0.0; particles],
            embedded: vec![Particle::default(); particles],
            borne: vec![[0.0; 2]; solid.live().len()],
        }
    }

    /// Gives a solid's particles their contact masses, for substeps of `h` seconds.
    pub fn weigh(&mut self, body: &mut Body, h: f32, longest: f32) {
        let whole = body.tied_mass(h, longest);
        let Body { solid: Some(Solid { rest, nodes, .. }), particles, pinned, .. } = body else { return };
        embed(&rest.embedding, bytemuck::cast_slice(nodes), bytemuck::cast_slice_mut(&mut self.embedded));
        if *pinned {
            let is_pinned = |i: usize| particles[i].inverse_mass == 0.0;
            rest.embedding.split_masses(&rest.mass_shares, is_pinned, &mut self.borne, &mut self.masses);
        } else {
            self.masses.copy_from_slice(&rest.embedding.contact_shares);
        }
        for (particle, mass) in particles.iter_mut().zip(&mut self.masses) {
            *mass *= whole;
            particle.inverse_mass = f32::from(particle.inverse_mass > 0.0) / *mass;
        }
    }

    /// Begins a substep of `h` seconds, by handing the particles' loads on to the nodes.
    pub fn load_nodes(&mut self, body: &Body, elapsed: f32, h: f32) {
        let Some(solid) = &body.solid else { return };
        if std::mem::take(&mut self.is_loaded) {
            self.loads.fill(Default::default());
        }
        for_each_load(&body.loads, |i, force| {
            self.is_loaded = true;
            for (node, weight) in solid.rest.embedding.carriers[i].each() {
                add_load(&mut self.loads, node, weight * force);
            }
        });
        for (node, force) in body.outside_forces(elapsed, h) {
            self.is_loaded = true;
            add_load(&mut self.loads, node, force);
        }
    }

    /// Takes the particles that are not pinned to where the nodes put them, and as far from there as their loads stretch
    /// their ties. A tie that is stretched by more or less than that has slack, which is taken up gently.
    pub fn follow(&mut self, body: &mut Body, h: f32) {
        let most = body.rest.gentle_speed() * h;
        let Body { solid: Some(solid), particles, loads, .. } = body else { return };
        for (particle, own) in particles.iter_mut().zip(&self.embedded).filter(|(own, _)| own.inverse_mass > 0.0) {
            particle.position = (particle.x() - own.x()).into();
        }
        let stretch = |particles: &mut [Particle], factor: f32| {
            for_each_load(loads, |i, force| {
                particles[i].position += Vec3::from(force * (factor * particles[i].inverse_mass))
            });
        };
        stretch(particles, -0.5 * h * h);
        embed(&solid.rest.embedding, bytemuck::cast_slice(&solid.nodes), bytemuck::cast_slice_mut(&mut self.embedded));
        for (particle, own) in particles.iter_mut().zip(&self.embedded).filter(|(own, _)| own.inverse_mass > 0.0) {
            let slack = particle.x();
            *particle = Particle { inverse_mass: particle.inverse_mass, ..*own };
            if slack.length_squared() > most * most {
                particle.position += Vec3::from(slack * (1.0 - most / slack.length()));
            }
        }
        stretch(particles, 0.5 * h * h);
    }

    /// Hands on to the nodes the impulses that contacts and pins have given since [`Self::follow`], and loads the pins.
    pub fn absorb(&mut self, body: &mut Body, h: f32) {
        let Body { solid: Some(Solid { rest, nodes, .. }), particles, loads, .. } = body else { return };
        for (i, ((particle, own), &mass)) in particles.iter().zip(&self.embedded).zip(&self.masses).enumerate() {
            if particle.inverse_mass == 0.0 {
                add_load(loads, i, (particle.x() - own.x()) * (2.0 * mass / (h * h)));
            }
            if particle.v() != own.v() {
                let impulse = mass * (particle.v() - own.v());
                for (node, weight) in rest.embedding.carriers[i].each() {
                    let node = &mut nodes[node];
                    node.velocity = (node.v() + impulse * (weight * node.inverse_mass)).into();
                }
            }
        }
    }
}
