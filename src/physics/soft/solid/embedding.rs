//! The cage's particles as weighted sums of a lattice's nodes.
//!
//! A particle is *tied* to its place in the lattice by a spring and a damper. Contacts and pins hold the particle exactly,
//! and its tie hands their force on to the nodes by the same weights, which conserves momentum:
//!
//! ```text
//!    through a substep h:  the force 2 m d / h², for a stretch d         at its end:  the impulse m Δv
//! ```
//!
//! Together these are the trapezoidal rule for that spring, so a tie stores energy and can feed none. Moving the nodes
//! right onto the contacts would need a solver that converges, since many particles share a cell. One that lags yields to
//! the rate of its load, which drives every vibration and every rolling ball.
//!
//! The *contact mass* `m` is the particle's part of the nodes that carry it (mass splitting: Tonge, Benevolenski and
//! Voroshilov 2012), so all ties can pull at once and stay stable:
//!
//! ```text
//!    1 / mp = Σ wpa Sa / Ma over its nodes a,     Sa = Σ wqa over all particles q
//! ```
//!
//! That holds for the substep that the body would take alone. With shorter ones `m` falls as h², so the ties' stiffness
//! does not change with a body's company. Only a fast collision stiffens them, or they would stretch by much of the body.
//!
//! A particle that has been moved without a force, as by an impact zone, leaves *slack* in its tie. That is taken up at a
//! gentle speed, or faster if there is much of it. That adds no velocity, so it flings nothing.

use std::ops::{AddAssign, Mul};

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::{Vec3, Vec3A};

use crate::base::wide::Record;
use crate::geometry::mesh::lattice::{Lattice, trilinear_weights};
use crate::physics::soft::order::patch_len;

/// Slack that would last longer than this at a gentle speed falls by a factor of e in this time, in s.
pub(crate) const SLACK_TIME: f32 = 0.2;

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

    /// Reports each particle's place in the patch, and where the nodes put it and how they move it. Its inverse mass then
    /// means nothing.
    #[inline(always)]
    pub fn place<S: Simd>(&self, simd: S, nodes: &[Record], mut report: impl FnMut(usize, Record)) {
        let mut members = self.members.iter();
        for (ids, count) in &self.cells {
            let mut corners = [f32x8::splat(simd, 0.0); 8];
            for (corner, &node) in corners.iter_mut().zip(ids) {
                *corner = f32x8::load_array_ref(simd, &nodes[node as usize].0);
            }
            for (slot, weights) in members.by_ref().take(*count as usize) {
                let mut halves = [corners[0] * weights[0], corners[1] * weights[1]];
                for corner in 2..8 {
                    halves[corner % 2] = corners[corner].mul_add(weights[corner], halves[corner % 2]);
                }
                report(*slot as usize, Record((halves[0] + halves[1]).to_array()));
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
                    corners[corner] = record.mul_add(weights[corner], corners[corner]);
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
    /// The contact mass while nothing is pinned, as a share of the body's.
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
        let patch_len = patch_len(carriers.len());
        let patches = carriers.chunks(patch_len).map(EmbeddedPatch::new).collect();
        let mut contact_shares = vec![0.0; carriers.len()];
        let unweighed =
            Self { carriers, contact_shares: Vec::new(), patch_len, patches, node_count: node_shares.len() };
        unweighed.split_masses(node_shares, |_| false, &mut vec![[0.0; 2]; node_shares.len()], &mut contact_shares);
        Self { contact_shares, ..unweighed }
    }

    /// Writes each particle's contact mass into `shares`, as a share of the body's. The pinned particles get half of every
    /// node that they are on, since few of them may bear all the weight. `borne` is working memory, for each node.
    pub fn split_masses(
        &self,
        node_shares: &[f32],
        is_pinned: impl Fn(usize) -> bool,
        borne: &mut [[f32; 2]],
        shares: &mut [f32],
    ) {
        borne.fill([0.0; 2]);
        for (i, own) in self.carriers.iter().enumerate() {
            own.each().for_each(|(node, weight)| borne[node][usize::from(is_pinned(i))] += weight.abs());
        }
        for (i, (own, share)) in self.carriers.iter().zip(shares).enumerate() {
            let crowding = |(node, weight): (usize, f32)| {
                let parts = if borne[node].contains(&0.0) { 1.0 } else { 2.0 };
                weight.abs() * parts * borne[node][usize::from(is_pinned(i))] / node_shares[node]
            };
            *share = own.each().map(crowding).sum::<f32>().recip();
        }
    }

    /// A vector at each particle, from one at each node.
    pub fn to_particles(&self, at_nodes: &[Vec3]) -> Vec<Vec3> {
        let blend =
            |own: &Carriers| own.each().map(|(node, weight)| weight * Vec3A::from(at_nodes[node])).sum::<Vec3A>();
        self.carriers.iter().map(|own| blend(own).into()).collect()
    }

    /// The force or the mass on each node, from one on each particle.
    pub fn to_nodes<T: Copy + Default + AddAssign + Mul<f32, Output = T>>(&self, at_particles: &[T]) -> Vec<T> {
        let mut at_nodes = vec![T::default(); self.node_count];
        for (own, &force) in self.carriers.iter().zip(at_particles) {
            for (node, weight) in own.each() {
                at_nodes[node] += force * weight;
            }
        }
        at_nodes
    }
}
