//! A surface cut into small connected patches, each of which fits in the lanes of one SIMD register.
//!
//! Every vertex, edge and triangle belongs to exactly one cluster, so a pair of them is met only once (representative
//! triangles: Curtis, Tamstorf and Manocha 2008).

use std::collections::{BTreeMap, BTreeSet};
use std::f32::consts::PI;

use glam::Vec3A;

use super::{Groups, NONE, Topology};
use crate::base::wide::{LANES, Lanes};
use crate::geometry::mesh::{Bounds, Bvh, Mesh};

/// The most primitives of one kind in a cluster.
pub(crate) const MOST_PRIMITIVES: usize = 2 * LANES;

/// Vertices, edges or triangles, with `N` corners each.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Primitives<const N: usize> {
    /// For each corner, its lane in every primitive.
    pub lanes: [[u8; MOST_PRIMITIVES]; N],
    pub count: usize,
}

impl<const N: usize> Primitives<N> {
    pub const NONE: Self = Self { lanes: [[0; MOST_PRIMITIVES]; N], count: 0 };

    pub fn push(&mut self, corners: [u8; N]) {
        for (lanes, corner) in self.lanes.iter_mut().zip(corners) {
            lanes[self.count] = corner;
        }
        self.count += 1;
    }

    #[inline(always)]
    pub fn corners(&self, index: usize) -> [usize; N] {
        std::array::from_fn(|corner| usize::from(self.lanes[corner][index % MOST_PRIMITIVES]) % LANES)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Cluster {
    /// The particle in each lane. The first fills the lanes that are left over.
    pub particles: Lanes<u32>,
    pub vertices: Primitives<1>,
    pub edges: Primitives<2>,
    pub faces: Primitives<3>,
    /// Whether it lies at the end of a cut, whose lips can overlap while the surface stays flat.
    pub has_notch: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Clusters {
    pub all: Vec<Cluster>,
    /// For each, those that share a particle with it, and itself.
    pub neighbours: Groups<u32>,
    /// Over the clusters at rest. Each body refits a copy.
    pub tree: Bvh,
    /// The cluster of each vertex, edge and triangle.
    owners: [Vec<u32>; 3],
}

impl Clusters {
    pub(super) fn new(surface: &Mesh, topology: &Topology) -> Self {
        let counts = [surface.positions.len(), topology.links.len(), surface.triangles.len()];
        let (all, neighbours, tree) = Default::default();
        let mut clusters = Self { all, neighbours, tree, owners: counts.map(|count| vec![NONE; count]) };
        for seed in 0..surface.triangles.len() as u32 {
            if clusters.owners[2][seed as usize] == NONE {
                let cluster = clusters.grow(surface, topology, seed, clusters.all.len() as u32);
                clusters.all.push(cluster);
            }
        }
        clusters.relate(surface, topology, 0..clusters.all.len() as u32);
        clusters.build_tree(surface);
        clusters
    }

    /// Takes up vertices and edges that have been added to some triangles. Only their clusters are grown again.
    pub(super) fn mend(&mut self, surface: &Mesh, topology: &Topology, changed: &BTreeSet<u32>) {
        let [of_vertex, of_edge, of_face] = &mut self.owners;
        of_vertex.resize(surface.positions.len(), NONE);
        of_edge.resize(topology.links.len(), NONE);
        let mut stale = BTreeMap::<u32, BTreeSet<u32>>::new();
        for &face in changed {
            stale.entry(of_face[face as usize]).or_default().insert(face);
        }
        for (&index, faces) in &mut stale {
            let around = self.all[index as usize].particles.0.into_iter().flat_map(|own| topology.around.of(own));
            faces.extend(around.filter(|&&face| of_face[face as usize] == index));
        }
        for &face in stale.values().flatten() {
            for (vertex, edge) in surface.triangles[face as usize].into_iter().zip(topology.sides[face as usize]) {
                for owner in [&mut of_vertex[vertex as usize], &mut of_edge[edge as usize]] {
                    *owner = if stale.contains_key(owner) { NONE } else { *owner };
                }
            }
        }
        let count = self.all.len() as u32;
        let near: BTreeSet<u32> = stale.keys().flat_map(|&index| self.neighbours.of(index)).copied().collect();
        for (&index, faces) in &stale {
            for &face in faces.iter() {
                self.owners[2][face as usize] = NONE;
            }
            for (number, &seed) in faces.iter().enumerate() {
                if number == 0 {
                    self.all[index as usize] = self.grow(surface, topology, seed, index);
                } else if self.owners[2][seed as usize] == NONE {
                    let cluster = self.grow(surface, topology, seed, self.all.len() as u32);
                    self.all.push(cluster);
                }
            }
        }
        self.relate(surface, topology, near.into_iter().chain(count..self.all.len() as u32));
        if self.all.len() > count as usize {
            self.build_tree(surface);
        }
    }

    /// The cluster with this `index`, of what has no owner yet around the triangle `seed`.
    fn grow(&mut self, surface: &Mesh, topology: &Topology, seed: u32, index: u32) -> Cluster {
        let (Mesh { positions, triangles }, [of_vertex, of_edge, of_face]) = (surface, &mut self.owners);
        let middle = |face: u32| {
            triangles[face as usize].map(|own| Vec3A::from(positions[own as usize])).into_iter().sum::<Vec3A>()
        };
        let claim = |owner: &mut u32| (*owner == NONE).then(|| *owner = index).is_some();
        let (mut vertices, mut edges, mut faces) = (Primitives::NONE, Primitives::NONE, Primitives::NONE);
        let (mut frontier, mut particles) = (Vec::with_capacity(3 * MOST_PRIMITIVES), Vec::<u32>::with_capacity(LANES));
        frontier.push(seed);
        while faces.count < MOST_PRIMITIVES && edges.count + 3 <= MOST_PRIMITIVES {
            let added = |face: u32| triangles[face as usize].iter().filter(|own| !particles.contains(own)).count();
            frontier.retain(|&face| of_face[face as usize] == NONE && particles.len() + added(face) <= LANES);
            // One that closes a gap comes first, and then the nearest.
            let rank = |face: u32| (added(face), middle(face).distance_squared(middle(seed)).to_bits());
            let Some(face) = frontier.iter().copied().min_by_key(|&face| rank(face)) else { break };
            of_face[face as usize] = index;
            let mut lane = |particle: u32| {
                let known = particles.iter().position(|&own| own == particle);
                particles.extend(known.is_none().then_some(particle));
                known.unwrap_or(particles.len() - 1) as u8
            };
            faces.push(triangles[face as usize].map(&mut lane));
            for (corner, particle) in triangles[face as usize].into_iter().enumerate() {
                if claim(&mut of_vertex[particle as usize]) {
                    vertices.push([lane(particle)]);
                }
                let link = topology.sides[face as usize][corner] as usize;
                if claim(&mut of_edge[link]) {
                    edges.push(topology.links[link].ends.map(&mut lane));
                }
                frontier.extend(Some(topology.across(face, corner)).filter(|&other| other != NONE));
            }
        }
        let particles = Lanes(std::array::from_fn(|lane| *particles.get(lane).unwrap_or(&particles[0])));
        Cluster { particles, vertices, edges, faces, has_notch: false }
    }

    /// Finds the neighbours and the notches of some clusters.
    fn relate(&mut self, surface: &Mesh, topology: &Topology, indices: impl Iterator<Item = u32>) {
        let mut near = Vec::new();
        for index in indices {
            let cluster = &mut self.all[index as usize];
            cluster.has_notch = cluster.particles.0.iter().any(|&particle| is_notch(surface, topology, particle));
            let around = cluster.particles.0.iter().flat_map(|&own| topology.around.of(own));
            near.clear();
            near.extend(around.map(|&face| self.owners[2][face as usize]));
            near.sort_unstable();
            near.dedup();
            self.neighbours.replace(index, &near);
        }
    }

    fn build_tree(&mut self, surface: &Mesh) {
        let corners = |cluster: u32| self.all[cluster as usize].particles.0.map(|own| surface.positions[own as usize]);
        self.tree = Bvh::new(self.all.len(), |cluster| Bounds::of(corners(cluster)));
    }
}

/// Whether a particle is on the rim, with well over half a turn of surface around it.
fn is_notch(surface: &Mesh, topology: &Topology, particle: u32) -> bool {
    let corner_of = |face: u32| surface.triangles[face as usize].iter().position(|&own| own == particle).unwrap_or(0);
    let angle = |&face: &u32| {
        let corners = surface.corners(surface.triangles[face as usize]);
        let [apex, left, right] = [0, 1, 2].map(|next| corners[(corner_of(face) + next) % 3]);
        (left - apex).angle_between(right - apex)
    };
    let around = topology.around.of(particle);
    around.iter().any(|&face| topology.across(face, (corner_of(face) + 1) % 3) == NONE)
        && around.iter().map(angle).sum::<f32>() > 1.25 * PI
}
