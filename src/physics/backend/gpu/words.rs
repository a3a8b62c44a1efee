//! Rest data, packed for the `words` buffer as state.wgsl describes it.

use glam::Vec3;

use super::records::{CELL_WORDS, Lattice, Shape};
use crate::geometry::mesh::Bounds;
use crate::geometry::mesh::lattice::Cell;
use crate::physics::soft::elements::elasticity::CellShape;
use crate::physics::soft::{Edge, Groups, Integrator, Rest, SolidRest};

pub(super) fn pack_shape(rest: &Rest, first_edge: u32, words: &mut Words) -> Shape {
    let count = rest.particle_count();
    let ties = |pair: fn(&Edge) -> Option<[u32; 2]>| {
        let tie = move |(edge, index): (&Edge, u32)| pair(edge).map(|[a, b]| [(a, 2 * index), (b, 2 * index + 1)]);
        Groups::new(count, rest.edges.iter().zip(0..).filter_map(tie).flatten())
    };
    Shape {
        particle_count: count as u32,
        edge_count: rest.edges.len() as u32,
        is_closed: rest.volume.is_some().into(),
        masses: pack_masses(&rest.surface.positions, &rest.mass_shares, &rest.firmness, words),
        ends: words.add_groups(count, &ties(|edge| Some(edge.ends))),
        wings: words.add_groups(count, &ties(|edge| edge.hinge().map(|_| edge.wings))),
        around: words.add_groups(count, &rest.topology.around),
        triangles: words.add(rest.surface.triangles.iter().flatten().copied()),
        gentle_speed: rest.gentle_speed(),
        first_edge,
    }
}

/// The leaves of a body's tree, as tubes.wgsl describes them.
pub(super) fn pack_fans(rest: &Rest, words: &mut Words) -> u32 {
    let count = rest.particle_count();
    let (mut order, mut leaf_of): (Vec<_>, _) = ((0..count as u32).collect(), vec![0; count]);
    sort_into_halves(&mut order, &rest.surface.positions);
    for (&particle, leaf) in order.iter().zip(0..) {
        leaf_of[particle as usize] = leaf;
    }
    let vertices = (0..count as u32).map(|particle| (0, [particle; 3]));
    let (edges, faces) =
        (rest.links().map(|[a, b]| (1, [a, b, b])), rest.surface.triangles.iter().map(|&face| (2, face)));
    let keyed = |(kind, [a, b, c]): (u32, [u32; 3])| {
        [a, b, c].map(|corner| (3 * leaf_of[a.min(b).min(c) as usize] + kind, corner))
    };
    let corners: Vec<_> = vertices.chain(edges).chain(faces).flat_map(keyed).collect();
    words.add_groups(3 * count, &Groups::new(3 * count, corners.iter().copied()))
}

/// Orders particles so that each aligned run of a power of two of them lies close together.
fn sort_into_halves(particles: &mut [u32], positions: &[Vec3]) {
    if particles.len() > 2 {
        let axis = Bounds::of(particles.iter().map(|&own| positions[own as usize])).extent().max_position();
        let (half, height) = (particles.len().next_power_of_two() / 2, |own: &u32| positions[*own as usize][axis]);
        particles.select_nth_unstable_by(half, |a, b| height(a).total_cmp(&height(b)).then(a.cmp(b)));
        let (first, second) = particles.split_at_mut(half);
        sort_into_halves(first, positions);
        sort_into_halves(second, positions);
    }
}

/// Where a solid's rest data is.
#[derive(Clone, Copy)]
pub(super) struct PackedSolid {
    pub lattice: Lattice,
    pub masses: u32,
}

pub(super) fn pack_solid(rest: &SolidRest, words: &mut Words) -> PackedSolid {
    let (cells, embedding, nodes) = (&rest.lattice.cells, &rest.embedding, rest.mass_shares.len());
    let cell =
        |cell: &Cell| cell.corners.into_iter().chain(bytemuck::cast::<_, [u32; CELL_WORDS - 8]>(CellShape::of(cell)));
    let carriers = embedding.carriers.iter().flat_map(|own| own.nodes.into_iter().chain(own.weights.map(f32::to_bits)));
    // A particle on a face of its cell has carriers with no weight, which need not visit it.
    let carried =
        embedding.carriers.iter().flat_map(|own| own.each()).zip(0..).filter(|((_, weight), _)| *weight != 0.0);
    let lattice = Lattice {
        cell_count: cells.len() as u32,
        cells: words.add(cells.iter().flat_map(cell)),
        corners: words.add_groups(nodes, &Groups::new(nodes, cells.iter().flat_map(|cell| cell.corners).zip(0..))),
        carriers: words.add(carriers),
        carried: words.add_groups(nodes, &Groups::new(nodes, carried.map(|((node, _), tie)| (node as u32, tie)))),
        is_held_fast: 0,
    };
    PackedSolid { lattice, masses: pack_masses(&rest.lattice.nodes, &rest.mass_shares, &rest.firmness, words) }
}

fn pack_masses(positions: &[Vec3], shares: &[f32], firmness: &[f32], words: &mut Words) -> u32 {
    let mass = |(i, &Vec3 { x, y, z }): (usize, &Vec3)| [x, y, z, shares[i], firmness[i]].map(f32::to_bits);
    words.add(positions.iter().enumerate().flat_map(mass))
}

pub(super) fn pack_scheme(integrator: Integrator, words: &mut Words) -> u32 {
    let scheme = integrator.scheme();
    let stages = scheme.stages.iter().flat_map(|stage| [stage.sum, stage.next.unwrap_or_default()]).flatten();
    let head = [scheme.lead.to_bits(), scheme.fall.to_bits(), scheme.stages.len() as u32];
    words.add(head.into_iter().chain(stages.map(f32::to_bits)))
}

/// What is to be written to the `words` buffer, from its `first` word on.
#[derive(Default)]
pub(super) struct Words {
    pub first: u32,
    pub all: Vec<u32>,
}

impl Words {
    /// Returns where in the buffer they will start.
    fn add(&mut self, more: impl IntoIterator<Item = u32>) -> u32 {
        let start = self.first + self.all.len() as u32;
        self.all.extend(more);
        start
    }

    /// Adds where each group starts and the last ends, and then their items.
    fn add_groups(&mut self, keys: usize, groups: &Groups<u32>) -> u32 {
        let index = self.all.len();
        let start = self.add(std::iter::repeat_n(0, keys + 1));
        for key in 0..keys {
            self.all[index + key] = self.add(groups.of(key as u32).iter().copied());
        }
        self.all[index + keys] = self.add([]);
        start
    }
}
