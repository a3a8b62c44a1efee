//! Keeping and repeating the cuts by which torn rest data came from the whole.

use std::sync::{Arc, OnceLock};

use crate::geometry::mesh::{Mesh, Skin};
use crate::physics::soft::rest::{Cut, Rest, Torn};

impl Torn {
    pub(super) fn new(whole: Arc<Rest>, share: f32, vertices: Vec<u32>, cuts: Vec<Arc<Cut>>) -> Self {
        Self { whole, share, vertices, cuts, skin: OnceLock::new() }
    }

    pub(super) fn note(&mut self, cut: Cut) {
        self.cuts.push(cut.into());
        self.skin.take();
    }
}

impl Rest {
    /// Itself, unless it is torn.
    pub fn whole(&self) -> &Self {
        self.torn.as_ref().map_or(self, |torn| &torn.whole)
    }

    /// Of the whole's mass.
    pub fn share(&self) -> f32 {
        self.torn.as_ref().map_or(1.0, |torn| torn.share)
    }

    /// From the first on; none while it is as it was made.
    pub fn cuts(&self) -> &[Arc<Cut>] {
        self.torn.as_ref().map_or(&[], |torn| &torn.cuts)
    }

    /// Whether the two are pieces of one body, and not only of one shape.
    #[inline]
    pub fn is_torn_from(&self, other: &Self) -> bool {
        self.cuts().first().zip(other.cuts().first()).is_some_and(|(ours, theirs)| Arc::ptr_eq(ours, theirs))
    }

    /// The part of the `whole`'s skin that goes with it.
    pub fn skin<'a>(&'a self, whole: &'a Skin) -> &'a Skin {
        let Some(torn) = &self.torn else { return whole };
        torn.skin.get_or_init(|| {
            let positions = self.surface.positions.iter().map(|at| at + self.center).collect();
            let cage = Mesh { positions, triangles: self.surface.triangles.clone() };
            Arc::new(if self.rope.is_some() { Skin::of_cage(&cage) } else { whole.of_piece(&cage, &torn.vertices) })
        })
    }

    /// The particle of the whole that one stands for.
    pub fn in_whole(&self, particle: u32) -> u32 {
        self.torn.as_ref().map_or(particle, |torn| torn.whole.particle_of[torn.vertices[particle as usize] as usize])
    }

    /// Makes a cut again. Returns `false` if it does not fit, as one from a damaged snapshot may not.
    pub fn repeat(self: &mut Arc<Self>, cut: &Cut) -> bool {
        match *cut {
            Cut::Edges(ref edges) => {
                let fits = self.rope.is_none() && edges.iter().all(|&edge| (edge as usize) < self.topology.links.len());
                fits && !self.cut_edges(edges).splits.is_empty()
            }
            Cut::Piece(face) => {
                let fits = self.torn.is_some() && self.rope.is_none() && (face as usize) < self.surface.triangles.len();
                let faces = fits.then(|| self.faces_of_piece(face, &mut vec![false; self.surface.triangles.len()]));
                faces.map(|faces| *self = self.piece(&faces).0.into()).is_some()
            }
            Cut::Length(first, last) => self.length_of_rope(first, last).map(|rest| *self = rest.into()).is_some(),
        }
    }
}
