//! The rest data of a piece that has come off. It keeps the whole's size, spacing and spectrum, so it has the same
//! stiffness, tolerances and substeps as it had there.

use std::sync::{Arc, OnceLock};

use glam::{Vec3, Vec3A};
use rustc_hash::FxHashMap;

use crate::geometry::mesh::{Bounds, Bvh, Mesh, RopeTube};
use crate::physics::soft::order::{inverse, spatial_order};
use crate::physics::soft::rest::{Cut, Torn};
use crate::physics::soft::{Edge, Groups, InteriorStruts, NONE, Outline, Rest, Topology};

/// Where the particles and the edges of a piece were in what it has come from.
pub(super) struct Origins {
    pub particles: Vec<u32>,
    pub edges: Vec<u32>,
}

impl Rest {
    /// The triangles that are joined to one by edges, that one first. They are noted in `is_seen`.
    pub(super) fn faces_of_piece(&self, first: u32, is_seen: &mut [bool]) -> Vec<u32> {
        let (mut faces, mut next) = (vec![first], 0);
        is_seen[first as usize] = true;
        while let Some(&face) = faces.get(next) {
            let neighbours = (0..3).map(|corner| self.topology.across(face, corner)).filter(|&other| other != NONE);
            faces.extend(neighbours.filter(|&other| !std::mem::replace(&mut is_seen[other as usize], true)));
            next += 1;
        }
        faces
    }

    /// [`Self::faces_of_piece`] for all its pieces.
    pub(super) fn pieces(&self) -> Vec<Vec<u32>> {
        let (mut is_seen, mut pieces) = (vec![false; self.surface.triangles.len()], Vec::new());
        for face in 0..is_seen.len() {
            if !is_seen[face] {
                pieces.push(self.faces_of_piece(face as u32, &mut is_seen));
            }
        }
        pieces
    }

    /// It must be torn, and the `faces` one of its [pieces](Self::faces_of_piece).
    pub(super) fn piece(&self, faces: &[u32]) -> (Self, Origins) {
        let corners = |face: &u32| self.surface.triangles[*face as usize];
        let mut used: Vec<u32> = faces.iter().flat_map(corners).collect();
        used.sort_unstable();
        used.dedup();
        let order = spatial_order(&pick(&self.surface.positions, &used));
        let particles = pick(&used, &order);
        let numbers: FxHashMap<u32, u32> = particles.iter().copied().zip(0..).collect();
        let mut triangles: Vec<_> = faces.iter().map(|face| (corners(face).map(|old| numbers[&old]), *face)).collect();
        triangles.sort_by_key(|(triangle, _)| triangle.iter().copied().min());
        let (triangles, old_faces): (Vec<_>, Vec<_>) = triangles.into_iter().unzip();
        let surface = Mesh { positions: pick(&self.surface.positions, &particles), triangles };

        // Pieces of the whole may touch in a particle, whose mass they then share.
        let is_own = |face: &u32| corners(face).iter().all(|corner| numbers.contains_key(corner));
        let mass = |&old: &u32| {
            let (around, of) = (self.topology.around.of(old), |face: &u32| self.corner_mass(*face, old));
            let part =
                || around.iter().filter(|face| is_own(face)).map(of).sum::<f64>() / around.iter().map(of).sum::<f64>();
            f64::from(self.mass_shares[old as usize]) * if around.iter().all(is_own) { 1.0 } else { part() }
        };
        let masses: Vec<f64> = particles.iter().map(mass).collect();
        let share: f64 = masses.iter().sum();
        let torn = self.torn.as_ref().map(|torn| {
            let (vertices, cuts) = (pick(&torn.vertices, &particles), torn.cuts.clone());
            let mut own = Torn::new(torn.whole.clone(), (f64::from(torn.share) * share) as f32, vertices, cuts);
            own.note(Cut::Piece(faces[0]));
            own
        });
        let mut piece = Self {
            torn,
            particle_of: (0..particles.len() as u32).collect(),
            mass_shares: masses.iter().map(|mass| (mass / share) as f32).collect(),
            firmness: pick(&self.firmness, &particles),
            topology: Topology::new(particles.len(), &surface.triangles),
            edges: Vec::new(),
            is_one_piece: true,
            area: surface.area() as f32,
            tree: Bvh::new(faces.len(), |face| Bounds::of(surface.corners(surface.triangles[face as usize]))),
            rigid: Outline::Model(&surface).rigid((&surface, false), &surface.positions, Vec3::ZERO),
            rope: None,
            layout: OnceLock::new(),
            clusters: OnceLock::new(),
            is_stout_and_convex: false.into(),
            crosses_itself: self.crosses_itself().into(),
            surface,
            ..*self
        };
        let mut edges = Vec::with_capacity(piece.topology.links.len());
        for (link, index) in piece.topology.links.iter().zip(0..) {
            let corner = piece.topology.corner_across(link.faces[0], index);
            edges.push(self.topology.sides[old_faces[link.faces[0] as usize] as usize][corner]);
            let old = &self.edges[edges[index as usize] as usize];
            let [strut_weight, hinge_weight] = [old.strut_weight, old.hinge_weight].map(|own| own / share as f32);
            let edge = piece.refitted(&Edge { strut_weight, hinge_weight, ..*old }, link.ends, link.wings);
            piece.edges.push(edge);
        }
        (piece, Origins { particles, edges })
    }

    /// The number of a rope's first ring in the whole rope.
    pub(super) fn first_ring(&self) -> u32 {
        if let Some(&Cut::Length(first, _)) = self.cuts().last().map(Arc::as_ref) { first } else { 0 }
    }

    /// The length between two rings of the whole rope; `None` if it has no such rings. Both sides of a cut get a frame
    /// there, with half of its mass.
    pub(super) fn length_of_rope(self: &Arc<Self>, first: u32, last: u32) -> Option<Self> {
        let whole = self.torn.as_ref().map_or(self, |torn| &torn.whole);
        let rope = whole.rope.as_ref().filter(|_| first < last)?;
        let poses = rope.poses.get(first as usize..=last as usize)?;
        let rings = poses.iter().map(|pose| (pose.position.as_vec3(), pose.rotation.as_quat())).collect();
        let tube = RopeTube { rings, length: (rope.spacing * f64::from(last - first)) as f32, diameter: rope.width };
        let cage = tube.with_cut_ends([first > 0, (last as usize) < rope.poses.len() - 1]);
        let rings: Vec<_> = (0..tube.vertex_count()).map(|vertex| tube.ring_of(vertex) as u32).collect();
        let (order, outline) = (Some((0..rings.len() as u32).collect()), Outline::Rope(&tube, &rings));
        let rest = Self::about((&cage, true), outline, InteriorStruts::None, order, Some(Vec3::ZERO)).ok()?;
        let vertex_of = inverse(&whole.particle_of);
        let vertices = rest.nearest_on_rings(whole, first).into_iter().map(|own| vertex_of[own as usize]).collect();
        let share = (last - first) as f32 / (rope.poses.len() - 1) as f32;
        let mut torn = Torn::new(whole.clone(), share, vertices, self.cuts().into());
        torn.note(Cut::Length(first, last));
        Some(Self { torn: Some(torn), center: whole.center, size: whole.size, spacing: whole.spacing, ..rest })
    }

    /// For each particle of a rope, the nearest one of `longer` in the same ring. Its own first ring is ring `first` there.
    pub(super) fn nearest_on_rings(&self, longer: &Self, first: u32) -> Vec<u32> {
        let (Some(own), Some(theirs)) = (&self.rope, &longer.rope) else { return Vec::new() };
        let members = theirs.riders.iter().zip(0..).map(|(rider, particle)| (rider.0, particle));
        let in_ring = Groups::<u32>::new(theirs.poses.len(), members);
        let nearest = |&(ring, offset): &(u32, Vec3A)| {
            let distance = |particle: &u32| theirs.riders[*particle as usize].1.distance_squared(offset).to_bits();
            in_ring.of(first + ring).iter().copied().min_by_key(distance).unwrap_or_default()
        };
        own.riders.iter().map(nearest).collect()
    }
}

pub(super) fn pick<T: Copy>(all: &[T], indices: &[u32]) -> Vec<T> {
    indices.iter().map(|&index| all[index as usize]).collect()
}
