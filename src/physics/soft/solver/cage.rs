//! The exchange between a solid's cage and its nodes in a substep. [`Embedding`] explains it.

use fearless_simd::{Level, dispatch};
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::base::wide::{LANES, Lanes, Record, clear};
use crate::physics::soft::solid::embedding::SLACK_TIME;
use crate::physics::soft::{Body, Embedding, Particle, Solid, add_load, for_each_load};

/// Writes where the nodes put each particle.
pub(super) fn embed(embedding: &Embedding, nodes: &[Record], particles: &mut [Record]) {
    (&embedding.patches, particles.par_chunks_mut(embedding.patch_len)).into_par_iter().for_each(
        |(patch, own)| dispatch!(Level::new(), simd => patch.place(simd, nodes, |slot, place| own[slot] = place)),
    );
}

/// The working memory of the exchange.
#[derive(Default)]
pub(super) struct Exchange {
    /// On the nodes, in N.
    pub loads: Vec<[Lanes; 3]>,
    /// Whether any of them may be other than zero.
    is_loaded: bool,
    /// The particles that bear a load in this substep, and how far it stretches their ties.
    stretches: Vec<(usize, Vec3A)>,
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
            stretches: Vec::with_capacity(particles),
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
    pub fn load_nodes(&mut self, body: &mut Body, elapsed: f32, h: f32) {
        let Some(solid) = &body.solid else { return };
        if std::mem::take(&mut self.is_loaded) {
            clear(&mut self.loads);
        }
        self.stretches.clear();
        for_each_load(&body.loads, |i, force| {
            self.stretches.push((i, force * (0.5 * h * h * body.particles[i].inverse_mass)));
            for (node, weight) in solid.rest.embedding.carriers[i].each() {
                add_load(&mut self.loads, node, weight * force);
            }
        });
        for in_block in self.stretches.chunk_by(|a, b| a.0 / LANES == b.0 / LANES) {
            body.loads[in_block[0].0 / LANES] = Default::default();
            self.is_loaded = true;
        }
        for (node, force) in body.outside_forces(elapsed, h) {
            self.is_loaded = true;
            add_load(&mut self.loads, node, force);
        }
    }

    /// Takes the particles that are not pinned to where the nodes put them, and as far from there as their loads stretch
    /// their ties. A tie that is stretched by more or less than that has slack, which is taken up gently.
    pub fn follow(&mut self, body: &mut Body, h: f32) {
        let [most, long] = [h, SLACK_TIME].map(|time| body.rest.gentle_speed() * time);
        let Body { solid: Some(Solid { rest, nodes, .. }), particles, previous, .. } = body else { return };
        std::mem::swap(particles, previous);
        let stretch = |particles: &mut [Particle]| {
            for &(i, stretch) in &self.stretches {
                particles[i].position = (particles[i].x() + stretch).into();
            }
        };
        stretch(&mut self.embedded);
        let (Embedding { patches, patch_len, .. }, nodes) = (&rest.embedding, bytemuck::cast_slice(nodes));
        let states = (
            previous.par_chunks(*patch_len),
            particles.par_chunks_mut(*patch_len),
            self.embedded.par_chunks_mut(*patch_len),
        );
        (patches, states).into_par_iter().for_each(|(patch, (previous, particles, embedded))| {
            dispatch!(Level::new(), simd => patch.place(simd, nodes, #[inline(always)] |slot, place| {
                let (before, particle, place) = (&previous[slot], &mut particles[slot], bytemuck::cast(place));
                let slack = before.x() - std::mem::replace(&mut embedded[slot], place).x();
                *particle = if before.inverse_mass > 0.0 { place } else { *before };
                particle.inverse_mass = before.inverse_mass;
                if slack.length_squared() > most * most && before.inverse_mass > 0.0 {
                    particle.position += Vec3::from(slack * (1.0 - most / slack.length().min(long)).max(0.0));
                }
            }));
        });
        stretch(particles);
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
