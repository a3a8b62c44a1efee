//! A surface cut into small connected patches, each of which fits in the lanes of one SIMD register.
//!
//! Every vertex, edge and triangle belongs to exactly one cluster, so a pair of them is met only once (representative
//! triangles: Curtis, Tamstorf and Manocha 2008).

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

#[derive(Debug)]
pub(crate) struct Clusters {
    pub all: Vec<Cluster>,
    /// For each, those that share a particle with it, and itself.
    pub neighbours: Groups<u32>,
    /// Over the clusters at rest. Each body refits a copy.
    pub tree: Bvh,
}

impl Clusters {
    pub(super) fn new(surface: &Mesh, topology: &Topology) -> Self {
        let Mesh { positions, triangles } = surface;
        let at = |particle: u32| Vec3A::from(positions[particle as usize]);
        let mut is_free = [positions.len(), topology.links.len(), triangles.len()].map(|count| vec![true; count]);
        let (mut all, mut frontier, mut particles) = (Vec::new(), Vec::new(), Vec::<u32>::new());
        for seed in 0..triangles.len() as u32 {
            let [is_free_vertex, is_free_edge, is_free_face] = &mut is_free;
            if !is_free_face[seed as usize] {
                continue;
            }
            let middle = |face: u32| triangles[face as usize].map(at).into_iter().sum::<Vec3A>();
            let (mut vertices, mut edges, mut faces) = (Primitives::NONE, Primitives::NONE, Primitives::NONE);
            particles.clear();
            frontier.clear();
            frontier.push(seed);
            while faces.count < MOST_PRIMITIVES && edges.count + 3 <= MOST_PRIMITIVES {
                let added = |face: u32| triangles[face as usize].iter().filter(|own| !particles.contains(own)).count();
                frontier.retain(|&face| is_free_face[face as usize] && particles.len() + added(face) <= LANES);
                // One that closes a gap comes first, and then the nearest.
                let rank = |face: u32| (added(face), middle(face).distance_squared(middle(seed)).to_bits());
                let Some(face) = frontier.iter().copied().min_by_key(|&face| rank(face)) else { break };
                is_free_face[face as usize] = false;
                let mut lane = |particle: u32| {
                    let known = particles.iter().position(|&own| own == particle);
                    particles.extend(known.is_none().then_some(particle));
                    known.unwrap_or(particles.len() - 1) as u8
                };
                faces.push(triangles[face as usize].map(&mut lane));
                for (corner, particle) in triangles[face as usize].into_iter().enumerate() {
                    if std::mem::take(&mut is_free_vertex[particle as usize]) {
                        vertices.push([lane(particle)]);
                    }
                    let link = topology.sides[face as usize][corner] as usize;
                    if std::mem::take(&mut is_free_edge[link]) {
                        edges.push(topology.links[link].ends.map(&mut lane));
                    }
                    frontier.extend(Some(topology.across(face, corner)).filter(|&other| other != NONE));
                }
            }
            let has_notch = particles.iter().any(|&particle| is_notch(surface, topology, particle));
            let particles = Lanes(std::array::from_fn(|lane| *particles.get(lane).unwrap_or(&particles[0])));
            all.push(Cluster { particles, vertices, edges, faces, has_notch });
        }

        let members = all.iter().zip(0..).flat_map(|(cluster, index)| cluster.particles.0.map(|own| (own, index)));
        let (clusters_at, mut pairs) = (Groups::new(positions.len(), members), Vec::new());
        for (cluster, index) in all.iter().zip(0u32..) {
            let mut near: Vec<u32> = cluster.particles.0.iter().flat_map(|&own| clusters_at.of(own)).copied().collect();
            near.sort_unstable();
            near.dedup();
            pairs.extend(near.into_iter().map(|other| (index, other)));
        }
        Self {
            neighbours: Groups::new(all.len(), pairs.iter().copied()),
            tree: Bvh::new(all.len(), |cluster| Bounds::of(all[cluster as usize].particles.0.map(at))),
            all,
        }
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
