//! The cage's particles as weighted sums of a lattice's nodes.
//!
//! Contacts are solved on the particles, as if each were free. Their impulses then go to the nodes by the same weights,
//! which conserves momentum. A particle's *contact mass* is its part of the nodes that carry it, which are split among
//! the particles by their claims e (mass splitting: Tonge, Benevolenski and Voroshilov 2012):
//!
//! ```text
//!    1 / mp = Σ wpa Sa / (Ma ep) over its nodes a,     Sa = Σ wqa eq over all particles q
//! ```
//!
//! Whatever the claims, the nodes then never move further than the particles did. But they lag if claims are wasted on
//! particles that nothing touches, and a support that yields to the rate of its load feeds every vibration. So:
//!
//! - In a substep, a particle claims the force that it bore in the last. None gets less than with equal claims, which
//!   is what a first touch needs.
//! - Shifts carry no momentum, so they are handed on with the masses m′ of the claims `|Δx| + h |Δv|`, which are known by
//!   then.
//! - A node is also set back by the drift to come in the next substep, `LEAD h Δv`, since its warm start will be a
//!   substep old.
//! - Pins that share nodes lag whatever their claims, in the motions that tell them apart. So they move no node, and pull
//!   instead as springs of `m / h²`, which can feed nothing.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::{Vec3, Vec3A};

use crate::base::wide::Record;
use crate::geometry::mesh::lattice::{Lattice, trilinear_weights};
use crate::physics::soft::order::patch_len;

/// With this a support neither feeds nor damps a slow vibration, by the eigenvalues of a substep of a held chain of
/// masses. It excites the stiffest modes a little, which a solid's least viscosity outweighs. With more, a block on a slope chatters and creeps.
pub(crate) const LEAD: f32 = 0.3;
/// A pin claims the force that gives its body this acceleration, in m/s².
pub(crate) const PIN_CLAIM: f32 = 10.0;
/// A pin shares its nodes if its contact mass is less than this share of what it would be alone.
pub(crate) const ALONE: f32 = 0.9;

/// The nodes that carry one particle.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(crate) struct Carriers {
    pub nodes: [u32; 8],
    pub weights: [f32; 8],
}

impl Carriers {
    #[inline(always)]
    pub fn each(&self) -> impl Iterator<Item = (usize, f32)> + Clone + use<> {
        self.nodes.map(|node| node as usize).into_iter().zip(self.weights)
    }

    /// The share of the body's mass that a `claim` gets. Number 3 of each node's record is its S.
    #[inline(always)]
    pub fn split(&self, claim: f32, nodes: &[Record], node_shares: &[f32]) -> f32 {
        let mut crowding = 0.0;
        for corner in 0..8 {
            let node = self.nodes[corner] as usize;
            crowding += self.weights[corner] * nodes[node].0[3] / node_shares[node];
        }
        claim / crowding.max(claim).max(f32::MIN_POSITIVE)
    }

    /// Whether a particle with this `share` of the mass has its nodes to itself.
    #[inline(always)]
    pub fn is_alone(&self, share: f32, node_shares: &[f32]) -> bool {
        share * self.each().map(|(node, weight)| weight * weight / node_shares[node]).sum::<f32>() > ALONE
    }

    /// Adds a particle's `record` to the nodes', by their weights.
    #[inline(always)]
    pub fn spread(&self, record: &Record, nodes: &mut [Record]) {
        for corner in 0..8 {
            for (sum, value) in nodes[self.nodes[corner] as usize].0.iter_mut().zip(record.0) {
                *sum += self.weights[corner] * value;
            }
        }
    }
}

/// The particles of one patch, cell by cell, so that a pass over them all reaches each cell's nodes only once.
#[derive(Debug, Default)]
pub(crate) struct EmbeddedPatch {
    /// A cell's nodes, and how many of the `members` are next to lie in it.
    cells: Vec<([u32; 8], u32)>,
    /// A particle's place in the patch, and its weights.
    members: Vec<(u32, [f32; 8])>,
}

impl EmbeddedPatch {
    fn new(carriers: &[Carriers]) -> Self {
        let mut sorted: Vec<_> = carriers.iter().zip(0..).collect();
        sorted.sort_by_key(|(own, _)| own.nodes);
        Self {
            cells: sorted
                .chunk_by(|a, b| a.0.nodes == b.0.nodes)
                .map(|run| (run[0].0.nodes, run.len() as u32))
                .collect(),
            members: sorted.iter().map(|&(own, slot)| (slot, own.weights)).collect(),
        }
    }

    /// Writes where the nodes put each particle, and how they move it. Its inverse mass then means nothing.
    #[inline(always)]
    pub fn place<S: Simd>(&self, simd: S, nodes: &[Record], particles: &mut [Record]) {
        let mut members = self.members.iter();
        for (ids, count) in &self.cells {
            let mut corners = [f32x8::splat(simd, 0.0); 8];
            for (corner, &node) in corners.iter_mut().zip(ids) {
                *corner = f32x8::load_array_ref(simd, &nodes[node as usize].0);
            }
            for (slot, weights) in members.by_ref().take(*count as usize) {
                let mut halves = [corners[0] * weights[0], corners[1] * weights[1]];
                for corner in 2..8 {
                    halves[corner % 2] += corners[corner] * weights[corner];
                }
                (halves[0] + halves[1]).store_array(&mut particles[*slot as usize].0);
            }
        }
    }

    /// The transpose of [`Self::place`], which adds to the nodes.
    #[inline(always)]
    pub fn spread<S: Simd>(&self, simd: S, particles: &[Record], nodes: &mut [Record]) {
        let mut members = self.members.iter();
        for (ids, count) in &self.cells {
            let mut corners = [f32x8::splat(simd, 0.0); 8];
            for (slot, weights) in members.by_ref().take(*count as usize) {
                let record = f32x8::load_array_ref(simd, &particles[*slot as usize].0);
                for corner in 0..8 {
                    corners[corner] += record * weights[corner];
                }
            }
            for (corner, &node) in corners.iter().zip(ids) {
                let sum = &mut nodes[node as usize].0;
                (f32x8::load_array_ref(simd, sum) + *corner).store_array(sum);
            }
        }
    }
}

#[derive(Debug)]
pub(crate) struct Embedding {
    /// Both have one for each particle.
    pub carriers: Vec<Carriers>,
    /// The contact mass with equal claims, as a share of the body's.
    pub contact_shares: Vec<f32>,
    /// These are the patches of the cage's [`Layout`](crate::physics::soft::Layout).
    pub patch_len: usize,
    pub patches: Vec<EmbeddedPatch>,
    node_count: usize,
}

impl Embedding {
    pub(super) fn new(lattice: &Lattice, node_shares: &[f32]) -> Self {
        let carriers: Vec<_> = (lattice.vertices.iter())
            .map(|point| Carriers {
                nodes: lattice.cells[point.cell as usize].corners,
                weights: trilinear_weights(point.at),
            })
            .collect();
        let mut borne = vec![0.0; node_shares.len()];
        for (node, weight) in carriers.iter().flat_map(Carriers::each) {
            borne[node] += weight.abs();
        }
        let share = |own: &Carriers| {
            own.each().map(|(node, weight)| weight.abs() * borne[node] / node_shares[node]).sum::<f32>().recip()
        };
        let patch_len = patch_len(carriers.len());
        let patches = carriers.chunks(patch_len).map(EmbeddedPatch::new).collect();
        Self {
            contact_shares: carriers.iter().map(share).collect(),
            carriers,
            patch_len,
            patches,
            node_count: node_shares.len(),
        }
    }

    /// A vector at each particle, from one at each node.
    pub fn to_particles(&self, at_nodes: &[Vec3]) -> Vec<Vec3> {
        let blend =
            |own: &Carriers| own.each().map(|(node, weight)| weight * Vec3A::from(at_nodes[node])).sum::<Vec3A>();
        self.carriers.iter().map(|own| blend(own).into()).collect()
    }

    /// The force on each node, from one on each particle.
    pub fn to_nodes(&self, at_particles: &[Vec3]) -> Vec<Vec3> {
        let mut at_nodes = vec![Vec3::ZERO; self.node_count];
        for (own, &force) in self.carriers.iter().zip(at_particles) {
            for (node, weight) in own.each() {
                at_nodes[node] += weight * force;
            }
        }
        at_nodes
    }
}
