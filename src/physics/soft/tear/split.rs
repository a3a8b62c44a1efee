//! Cutting edges of rest data, at a cost in proportion to them.
//!
//! A particle splits when the edges that are cut divide the fan of triangles around it. Its two copies share its mass,
//! and each lip of a cut edge gets half of the strut and none of the hinge.
//!
//! ```text
//!      ●───●                ●───●
//!     / \ / \              / \ / \
//!    ●═══●═══●    →       ●◁  ●  ▷●     the two ends stay as the tips of the crack
//!     \ / \ /              \  ●  /
//!      ●───●                ●─┴─●
//! ```

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use glam::{Mat3, Vec3};
use rustc_hash::FxHashSet;

use crate::physics::soft::elements::hinge::Hinge;
use crate::physics::soft::order::inverse;
use crate::physics::soft::rest::{Cut, Torn};
use crate::physics::soft::topology::Link;
use crate::physics::soft::{Edge, NONE, Outline, Rest};

/// Each copy draws back into its own triangles by this share of an edge. So lips never touch, and contacts can tell which
/// side each is on.
const KERF: f32 = 0.01;

/// One particle that has become two.
pub(super) struct Split {
    /// The old one, and the new.
    pub particles: [u32; 2],
    /// The share of the mass that the new one takes.
    pub share: f32,
    /// The outer corners of the triangles of each, in order.
    rings: [Vec<u32>; 2],
}

impl Split {
    /// Where the two are to be, if all particles but the new one are `at` these places. Each draws back towards the middle
    /// of its ring, but no triangle leaves its plane by more than `leeway`, in m.
    pub fn places(&self, at: impl Fn(u32) -> Vec3, leeway: f32) -> [Vec3; 2] {
        let hub = at(self.particles[0]);
        self.rings.each_ref().map(|ring| {
            let back = KERF * (at(ring[(ring.len() - 1) / 2]).midpoint(at(ring[ring.len() / 2])) - hub);
            let rise = |side: &[u32]| (at(side[0]) - hub).cross(at(side[1]) - hub).normalize_or_zero().dot(back).abs();
            hub + back * f32::min(leeway / ring.windows(2).map(rise).fold(0.0, f32::max), 1.0)
        })
    }
}

#[derive(Default)]
pub(super) struct Outcome {
    /// In order.
    pub splits: Vec<Split>,
    /// The edge that each new edge is the other lip of.
    pub lips: Vec<u32>,
    /// Whether a crack has reached a rim or another crack, which may have cut a piece off.
    pub may_part: bool,
}

/// The triangles around a particle from one cut or rim to the next, and their outer corners in the same order.
struct Fan {
    faces: Vec<u32>,
    ring: Vec<u32>,
}

impl Rest {
    /// A copy that is an open sheet, and can be cut.
    fn opened(self: &Arc<Self>) -> Self {
        // Mending must start from the same data, whatever has been done with the whole before.
        let _ = (self.layout(), self.clusters(), self.crosses_itself());
        let (count, surface) = (self.particle_count() as u32, &self.surface);
        let mut open = Self {
            torn: Some(Torn::new(self.clone(), 1.0, inverse(&self.particle_of), Vec::new())),
            particle_of: (0..count).collect(),
            rigid: Outline::Model(surface).rigid((surface, false), &surface.positions, Vec3::ZERO),
            volume: None,
            is_stout_and_convex: false.into(),
            ..(**self).clone()
        };
        if open.has_interior_struts() {
            open.edges.truncate(open.topology.links.len());
            open.layout = OnceLock::new();
            open.layout();
        }
        open
    }

    /// A lone edge that reaches no rim splits nothing, and stays whole. The data is copied first if it is shared.
    pub(super) fn cut_edges(self: &mut Arc<Self>, edges: &[u32]) -> Outcome {
        if self.torn.is_none() {
            *self = self.opened().into();
        }
        let rest = Arc::make_mut(self);
        let _ = (rest.layout(), rest.clusters());
        let (mut outcome, mut cut, mut faces) = (Outcome::default(), FxHashSet::default(), BTreeSet::new());
        for &edge in edges {
            let sides = rest.topology.links[edge as usize].faces;
            if sides[1] == NONE || !cut.insert(edge) {
                continue;
            }
            let corners = sides.map(|face| rest.topology.corner_across(face, edge));
            let before = outcome.splits.len();
            // The edge runs forward in its first triangle, and back in its second.
            for offsets in [[1, 2], [2, 1]] {
                let fans = [0, 1].map(|side| rest.fan(sides[side], corners[side], offsets[side], &cut));
                if !fans[0].faces.contains(&sides[1]) {
                    let particle = rest.surface.triangles[sides[0] as usize][(corners[0] + offsets[0]) % 3];
                    faces.extend(rest.topology.around.of(particle));
                    rest.split(particle, &fans, &mut outcome);
                }
            }
            outcome.may_part |= outcome.splits.len() == before + 2;
        }
        if !outcome.splits.is_empty() {
            rest.mend(&faces);
            rest.torn.iter_mut().for_each(|torn| torn.note(Cut::Edges(edges.into())));
        }
        outcome
    }

    /// The fan that starts in `face` at the side across from `corner`, around the corner that is `offset` further on.
    fn fan(&self, mut face: u32, mut corner: usize, offset: usize, cut: &FxHashSet<u32>) -> Fan {
        let corners = |face: u32| self.surface.triangles[face as usize];
        let mut fan = Fan { faces: Vec::new(), ring: vec![corners(face)[(corner + 2 * offset) % 3]] };
        loop {
            fan.faces.push(face);
            fan.ring.push(corners(face)[corner]);
            let exit = (corner + 2 * offset) % 3;
            let (edge, next) = (self.topology.sides[face as usize][exit], self.topology.across(face, exit));
            if next == NONE || cut.contains(&edge) {
                return fan;
            }
            (face, corner) = (next, self.topology.corner_across(next, edge));
        }
    }

    /// Gives the second fan a particle of its own.
    fn split(&mut self, old: u32, fans: &[Fan; 2], outcome: &mut Outcome) {
        let (new, moved) = (self.particle_count() as u32, &fans[1].faces);
        // Mass goes with stiffness, so that the narrower fan does not ring faster than the other.
        let stays: Vec<u32> =
            self.topology.around.of(old).iter().copied().filter(|face| !moved.contains(face)).collect();
        let [kept, taken] = [&stays, moved].map(|faces| self.stiffness_at(old, faces));
        let share = taken / (kept + taken);
        let split = Split { particles: [old, new], share, rings: fans.each_ref().map(|fan| fan.ring.clone()) };

        let places = split.places(|particle| self.surface.positions[particle as usize], f32::INFINITY);
        let taken = share * self.mass_shares[old as usize];
        self.mass_shares[old as usize] -= taken;
        self.mass_shares.push(taken);
        self.surface.positions[old as usize] = places[0];
        self.surface.positions.push(places[1]);
        let riders = places.map(|at| (0, (at.as_dvec3() - self.rigid.poses[0].position).as_vec3a()));
        self.rigid.riders[old as usize] = riders[0];
        self.rigid.riders.push(riders[1]);
        self.firmness.push(self.firmness[old as usize]);
        self.particle_of.push(new);
        self.torn.iter_mut().for_each(|torn| torn.vertices.push(torn.vertices[old as usize]));
        self.topology.around.split_off(old, |face| moved.contains(face));
        for &face in moved {
            for corner in self.surface.triangles[face as usize].iter_mut().filter(|corner| **corner == old) {
                *corner = new;
            }
        }
        for edge in moved.iter().flat_map(|&face| self.topology.sides[face as usize]).collect::<Vec<_>>() {
            let Link { faces: [left, right], .. } = self.topology.links[edge as usize];
            if right != NONE && self.side(left, edge).0 != [1, 0].map(|end| self.side(right, edge).0[end]) {
                self.part_lips(edge);
                outcome.lips.push(edge);
            }
        }
        outcome.splits.push(split);
    }

    /// About the greatest stiffness, in strut weights, with which some of its triangles hold a particle: `|Σ w u uᵀ|`, for
    /// each one's part of two struts along u.
    fn stiffness_at(&self, particle: u32, faces: &[u32]) -> f32 {
        let mut sum = Mat3::ZERO;
        for &face in faces {
            for edge in self.topology.sides[face as usize] {
                let (ends, sides) = (self.side(face, edge).0, self.topology.links[edge as usize].faces);
                let [from, to] = ends.map(|end| self.surface.positions[end as usize]);
                if let Some(u) = (to - from).try_normalize().filter(|_| ends.contains(&particle)) {
                    let weight = self.edges[edge as usize].strut_weight * if sides[1] == NONE { 1.0 } else { 0.5 };
                    sum += Mat3::from_cols(u * u.x, u * u.y, u * u.z) * weight;
                }
            }
        }
        // The fourth root of the sum of the eigenvalues' fourth powers.
        let squares = (sum * sum).to_cols_array().map(|entry| f64::from(entry).powi(2));
        squares.iter().sum::<f64>().sqrt().sqrt().max(1e-30) as f32
    }

    /// The ends of an edge as they run in one of its triangles, and the third corner.
    fn side(&self, face: u32, edge: u32) -> ([u32; 2], u32) {
        let (corners, corner) = (self.surface.triangles[face as usize], self.topology.corner_across(face, edge));
        ([corners[(corner + 1) % 3], corners[(corner + 2) % 3]], corners[corner])
    }

    /// Gives an edge's second triangle an edge of its own.
    fn part_lips(&mut self, edge: u32) {
        let (topology, new) = (&mut self.topology, self.edges.len() as u32);
        let link = &mut topology.links[edge as usize];
        let lip = Link { faces: [std::mem::replace(&mut link.faces[1], NONE), NONE], ..*link };
        let corner = topology.corner_across(lip.faces[0], edge);
        topology.sides[lip.faces[0] as usize][corner] = new;
        topology.links.push(lip);
        let own = &mut self.edges[edge as usize];
        *own = Edge { strut_weight: 0.5 * own.strut_weight, hinge_weight: 0.0, angle: 0.0, ..*own };
        self.edges.push(self.edges[edge as usize]);
    }

    /// Brings all that depends on some triangles in line with their corners.
    fn mend(&mut self, faces: &BTreeSet<u32>) {
        let changed: BTreeSet<u32> = faces.iter().flat_map(|&face| self.topology.sides[face as usize]).collect();
        for &index in &changed {
            let faces @ [left, right] = self.topology.links[index as usize].faces;
            let (ends, wing) = self.side(left, index);
            let wings = [wing, if right == NONE { NONE } else { self.side(right, index).1 }];
            self.topology.links[index as usize] = Link { ends, faces, wings };
            self.edges[index as usize] = self.refitted(&self.edges[index as usize], ends, wings);
        }
        let (mut layout, mut clusters) = (self.layout.take(), self.clusters.take());
        if let Some((layout, clusters)) = layout.as_mut().zip(clusters.as_mut()) {
            layout.mend(&self.masses_at_rest(), &self.edges, &changed);
            clusters.mend(&self.surface, &self.topology, faces);
        }
        (self.layout, self.clusters) =
            (layout.map(OnceLock::from).unwrap_or_default(), clusters.map(OnceLock::from).unwrap_or_default());
    }

    /// An edge of the same stiffness and rest angle between other particles.
    pub(super) fn refitted(&self, edge: &Edge, ends: [u32; 2], wings: [u32; 2]) -> Edge {
        let (mut measured, positions) = (Edge { ends, wings, ..*edge }, &self.surface.positions);
        Hinge::set_rest(&mut measured, positions, &self.mass_shares);
        let length = positions[ends[0] as usize].distance(positions[ends[1] as usize]);
        Edge { length, hinge_weight: edge.hinge_weight, angle: edge.angle, ..measured }
    }
}
