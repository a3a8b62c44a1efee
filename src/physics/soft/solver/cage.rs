//! The exchange between a solid's cage and its nodes in a substep. [`Embedding`] explains it.
//!
//! Nothing here is fused or summed across lanes, so the widest instruction set gives the same result as any other.

use fearless_simd::{Level, dispatch};
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::base::wide::{Columns, LANES, Lanes, Record};
use crate::physics::soft::{Body, Carriers, Embedding, LEAD, PIN_CLAIM, Particle, Solid};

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
    /// Each particle's contact mass in this substep, as a share of the body's.
    shares: Vec<f32>,
    /// Where the nodes have put the particles, before contacts.
    embedded: Vec<Particle>,
    /// The particles that have a claim, and that claim.
    claims: Vec<(usize, f32)>,
    /// What the particles hand on to each node: a vector, S, and a second vector. It is all zero between uses.
    handed: Vec<Record>,
}

#[inline(always)]
fn record(first: Vec3A, claim: f32, second: Vec3A) -> Record {
    bytemuck::cast([first.extend(claim), second.extend(0.0)])
}

impl Exchange {
    pub fn new(solid: &Solid) -> Self {
        let shares = solid.rest.embedding.contact_shares.clone();
        Self {
            loads: vec![Default::default(); solid.nodes.len() / LANES],
            embedded: vec![Particle::default(); shares.len()],
            claims: Vec::with_capacity(shares.len()),
            handed: vec![Record::default(); solid.nodes.len()],
            shares,
        }
    }

    /// Begins a substep of a solid. It fills the loads from those on the particles, the pins' reactions and the applied
    /// forces, and gives the particles their contact masses.
    pub fn load_nodes(&mut self, body: &mut Body) {
        let Body { solid: Some(solid), particles, loads, applied, tuning, pinned, .. } = body else { return };
        let Embedding { carriers, contact_shares, .. } = &solid.rest.embedding;
        dispatch!(Level::new(), simd => {
            self.claim_loads(carriers, particles, loads, tuning.mass);
            self.shares.copy_from_slice(contact_shares);
            for &(i, claim) in &self.claims {
                self.shares[i] = carriers[i].split(claim, &self.handed, &solid.rest.mass_shares).max(contact_shares[i]);
            }
            for (particle, share) in particles.iter_mut().zip(&self.shares).filter(|pair| pair.0.inverse_mass > 0.0) {
                particle.inverse_mass = (share * tuning.mass).recip();
            }
            for forces in [if *pinned { &solid.reactions[..] } else { &[] }, applied] {
                for (sum, &force) in self.handed.iter_mut().zip(forces) {
                    sum.accumulate(&record(force.into(), 0.0, Vec3A::ZERO));
                }
            }
            for (block, records) in self.loads.iter_mut().zip(self.handed.as_chunks_mut().0) {
                Columns::load(simd, records).first.store(block);
                *records = Default::default();
            }
        });
    }

    /// Lists the particles that are loaded or pinned, and hands on their loads and their claims.
    #[inline(always)]
    fn claim_loads(&mut self, carriers: &[Carriers], particles: &[Particle], loads: &[[Lanes; 3]], mass: f32) {
        self.claims.clear();
        let blocks = loads.iter().zip(carriers.chunks(LANES)).zip(particles.as_chunks::<LANES>().0);
        for (block, (([x, y, z], carriers), own)) in blocks.enumerate() {
            let mut lanes = 0u32;
            for (lane, particle) in own.iter().enumerate() {
                let is_loaded = (x.0[lane] != 0.0) | (y.0[lane] != 0.0) | (z.0[lane] != 0.0);
                lanes |= u32::from(is_loaded | (particle.inverse_mass == 0.0)) << lane;
            }
            lanes &= (1 << carriers.len()) - 1;
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                lanes &= lanes - 1;
                let force = Vec3A::new(x.0[lane], y.0[lane], z.0[lane]);
                let claim = if own[lane].inverse_mass == 0.0 { PIN_CLAIM * mass } else { force.length() };
                carriers[lane].spread(&record(force, claim, Vec3A::ZERO), &mut self.handed);
                self.claims.push((block * LANES + lane, claim));
            }
        }
    }

    fn embed(&mut self, solid: &Solid) {
        embed(&solid.rest.embedding, bytemuck::cast_slice(&solid.nodes), bytemuck::cast_slice_mut(&mut self.embedded));
    }

    /// Takes the particles that are not pinned to where the nodes put them.
    pub fn follow(&mut self, solid: &Solid, particles: &mut [Particle]) {
        self.embed(solid);
        for (particle, own) in particles.iter_mut().zip(&self.embedded) {
            if particle.inverse_mass > 0.0 {
                *particle = Particle { inverse_mass: particle.inverse_mass, ..*own };
            }
        }
    }

    /// Hands on to the nodes what contacts and pins have done to the particles since [`Self::follow`], in a substep of
    /// `h` seconds.
    pub fn absorb(&mut self, body: &mut Body, h: f32) {
        let Body { solid: Some(solid), particles, loads, tuning, .. } = body else { return };
        self.claims.clear();
        for (i, (particle, own)) in particles.iter().zip(&self.embedded).enumerate() {
            if particle.x() != own.x() || particle.v() != own.v() {
                self.claims.push((i, particle.x().distance(own.x()) + h * particle.v().distance(own.v())));
            }
        }
        if self.claims.is_empty() {
            return;
        }
        dispatch!(Level::new(), _simd => self.hand_on_changes(solid, particles, loads, tuning.mass, h));
        self.embed(solid);
        for (particle, own) in particles.iter_mut().zip(&self.embedded).filter(|pair| pair.0.inverse_mass > 0.0) {
            particle.velocity = own.velocity;
        }
    }

    #[inline(always)]
    fn hand_on_changes(
        &mut self,
        solid: &mut Solid,
        particles: &[Particle],
        loads: &mut [[Lanes; 3]],
        mass: f32,
        h: f32,
    ) {
        let (carriers, node_shares) = (&solid.rest.embedding.carriers, &solid.rest.mass_shares);
        let is_spring =
            |i: usize| particles[i].inverse_mass == 0.0 && !carriers[i].is_alone(self.shares[i], node_shares);
        for &(i, claim) in &self.claims {
            let impulse = self.shares[i] * mass * (particles[i].v() - self.embedded[i].v());
            carriers[i].spread(&record(Vec3A::ZERO, claim, impulse), &mut self.handed);
            if particles[i].inverse_mass == 0.0 && !is_spring(i) {
                for (node, weight) in carriers[i].each().filter(|&(node, _)| solid.nodes[node].inverse_mass > 0.0) {
                    solid.reactions[node] += Vec3::from(impulse * (weight / h));
                }
            }
        }
        for &(i, claim) in &self.claims {
            let (shift, kick) = (particles[i].x() - self.embedded[i].x(), particles[i].v() - self.embedded[i].v());
            if is_spring(i) {
                for (lanes, part) in loads[i / LANES].iter_mut().zip(shift.to_array()) {
                    lanes.0[i % LANES] += self.shares[i] * mass / (h * h) * part;
                }
                continue;
            }
            let share = carriers[i].split(claim, &self.handed, node_shares);
            let push = share * mass * (shift + LEAD * h * kick);
            carriers[i].spread(&record(push, 0.0, Vec3A::ZERO), &mut self.handed);
        }
        for (node, handed) in solid.nodes.iter_mut().zip(&mut self.handed) {
            let yielding = record(Vec3A::splat(node.inverse_mass), 0.0, Vec3A::splat(node.inverse_mass));
            for ((own, part), gain) in bytemuck::cast_mut::<_, Record>(node).0.iter_mut().zip(handed.0).zip(yielding.0)
            {
                *own += part * gain;
            }
            *handed = Record::default();
        }
    }
}
