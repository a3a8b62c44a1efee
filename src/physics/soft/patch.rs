//! The patch of a body around a point, on which a hand or a push acts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::Vec3;

use super::{Body, Groups, Solid};

/// The radius of a patch, as a share of the body's size.
const REACH: f32 = 0.28;
/// On a slender solid it is less: this many times its volume over its area, which is one and a half times a rod's width.
const SLENDER_REACH: f32 = 6.0;

impl Body {
    /// The radius of a patch, in m.
    pub fn patch_reach(&self) -> f32 {
        let rest = &self.rest;
        let slender = |volume: f32| (SLENDER_REACH * volume / rest.area).max(2.0 * rest.spacing);
        rest.volume.filter(|_| self.solid.is_some()).map_or(f32::INFINITY, slender).min(REACH * rest.size)
    }

    /// The particle that is nearest to a point of the world.
    pub fn nearest_particle(&self, point: Vec3) -> u32 {
        let distances = self.live().iter().map(|particle| particle.position.distance_squared(point - self.origin));
        distances.zip(0..).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |nearest| nearest.1)
    }

    /// The free particles around a point of the world, and a weight `w` for each that falls from 1 to 0. On a solid,
    /// distances are measured over the surface, so a patch on one ear leaves the other alone.
    pub(super) fn patch(&self, point: Vec3) -> Vec<(usize, f32)> {
        let (rest, center) = (&*self.rest, self.nearest_particle(point));
        let (at_rest, reach) = (&rest.surface.positions, self.patch_reach());
        let distances = match self.solid {
            None => at_rest.iter().map(|at| at.distance(at_rest[center as usize])).collect(),
            Some(_) => {
                let corners = |&face: &u32| rest.surface.triangles[face as usize];
                path_lengths(at_rest, [(center, 0.0)], reach, |own| {
                    rest.topology.around.of(own).iter().flat_map(corners)
                })
            }
        };
        weights(distances, reach).filter(|&(index, _)| self.particles[index].inverse_mass > 0.0).collect()
    }

    /// [`Self::patch`] for the nodes of a solid, with distances measured through it.
    pub(super) fn patch_of_nodes(&self, solid: &Solid, point: Vec3) -> Vec<(usize, f32)> {
        let (lattice, center) = (&solid.rest.lattice, self.nearest_particle(point) as usize);
        let cell = &lattice.cells[lattice.vertices[center].cell as usize];
        let starts =
            cell.corners.map(|node| (node, lattice.nodes[node as usize].distance(self.rest.surface.positions[center])));
        let reach = self.patch_reach().max(cell.sides.length());
        let corners = lattice.cells.iter().zip(0..).flat_map(|(cell, index)| cell.corners.map(|node| (node, index)));
        let cells_at = Groups::new(lattice.nodes.len(), corners);
        let around = |node| cells_at.of(node).iter().flat_map(|&cell: &u32| lattice.cells[cell as usize].corners);
        let distances = path_lengths(&lattice.nodes, starts, reach, around);
        weights(distances, reach).filter(|&(node, _)| solid.nodes[node].inverse_mass > 0.0).collect()
    }
}

fn weights(distances: Vec<f32>, reach: f32) -> impl Iterator<Item = (usize, f32)> {
    distances
        .into_iter()
        .map(move |distance| 1.0 - (distance / reach).powi(2))
        .enumerate()
        .filter(|entry| entry.1 > 0.0)
}

/// Dijkstra's shortest paths through a graph of `points`, from `starts` that each have a length already. Those beyond
/// `reach` are infinite.
fn path_lengths<N: Iterator<Item = u32>>(
    points: &[Vec3],
    starts: impl IntoIterator<Item = (u32, f32)>,
    reach: f32,
    neighbours: impl Fn(u32) -> N,
) -> Vec<f32> {
    let mut lengths = vec![f32::INFINITY; points.len()];
    // Floats that are not negative are in the order of their bits.
    let mut queue: BinaryHeap<_> =
        starts.into_iter().map(|(point, length)| Reverse((length.to_bits(), point))).collect();
    while let Some(Reverse((bits, point))) = queue.pop() {
        let length = f32::from_bits(bits);
        if length < lengths[point as usize].min(reach) {
            lengths[point as usize] = length;
            let further = |next: u32| length + points[point as usize].distance(points[next as usize]);
            queue.extend(neighbours(point).map(|next| Reverse((further(next).to_bits(), next))));
        }
    }
    lengths
}
