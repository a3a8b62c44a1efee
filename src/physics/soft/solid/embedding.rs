//! The cage's particles as weighted sums of a lattice's nodes.
//!
//! Contacts are solved on the particles, as if each were free. Its *contact mass* is its part of the nodes that carry it
//! (mass splitting: Tonge, Benevolenski and Voroshilov 2012):
//!
//! ```text
//!    1 / mp = Σ wpa Sa / Ma over its nodes a,     Sa = Σ wqa over all particles q
//! ```
//!
//! The impulses then go to the nodes by the same weights, which conserves momentum. However many particles are struck,
//! the nodes never move further than they did. If few are, the nodes lag, and warm starts make that up within a few
//! substeps. Meanwhile the particles stay where the contacts have put them.

use glam::{Vec3, Vec3A};

use crate::base::wide::Record;
use crate::geometry::mesh::lattice::{Lattice, trilinear_weights};
use crate::physics::soft::Particle;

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

    /// The weighted sum of all eight numbers of the nodes' records.
    #[inline(always)]
    pub fn blend(&self, nodes: &[Record]) -> Record {
        let mut halves = [[0.0; 8]; 2];
        for corner in 0..8 {
            let (node, weight) = (&nodes[self.nodes[corner] as usize].0, self.weights[corner]);
            for (sum, value) in halves[corner % 2].iter_mut().zip(node) {
                *sum += weight * value;
            }
        }
        let mut sum = Record(halves[0]);
        sum.accumulate(&Record(halves[1]));
        sum
    }

    /// The transpose of [`Self::blend`].
    #[inline(always)]
    pub fn spread(&self, record: &Record, nodes: &mut [Record]) {
        for corner in 0..8 {
            for (sum, value) in nodes[self.nodes[corner] as usize].0.iter_mut().zip(record.0) {
                *sum += self.weights[corner] * value;
            }
        }
    }

    /// Where the nodes put the particle, and how they move it. Its inverse mass means nothing.
    #[inline(always)]
    pub fn place(&self, nodes: &[Particle]) -> Particle {
        bytemuck::cast(self.blend(bytemuck::cast_slice(nodes)))
    }
}

#[derive(Debug)]
pub(crate) struct Embedding {
    /// Both have one for each particle.
    pub carriers: Vec<Carriers>,
    /// The contact mass, as a share of the body's.
    pub contact_shares: Vec<f32>,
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
        Self { contact_shares: carriers.iter().map(share).collect(), carriers, node_count: node_shares.len() }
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
