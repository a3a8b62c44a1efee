//! Touches as plain records for the compute shaders, which document the fields.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use super::{BodyContacts, Fold, Pairing, Stencil};
use crate::physics::contact::Partner;
use crate::physics::soft::Body;

/// A [`Pairing`]'s number in the compute shaders.
pub(crate) enum ContactKind {
    Particle,
    Tip,
    Edges,
    Sunk,
    FoldedFace,
    FoldedEdges,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedBodyContact {
    pub particles: [u32; 4],
    pub weights: Vec4,
    pub separation: Vec3,
    pub gap: f32,
    pub force: Vec3,
    pub side: f32,
    pub way_out: Vec3,
    pub own: u32,
    pub impulse: Vec3,
    pub kind: u32,
    pub first: u32,
    pub second: u32,
    pub face: u32,
    pub job: u32,
    pub other_job: u32,
    pub view: u32,
    pub padding: [u32; 2],
}

impl BodyContacts {
    /// Adds all to `packed`. `meet` gives the `other_job` and the `view` for a partner.
    pub fn pack(&self, job: u32, packed: &mut Vec<PackedBodyContact>, mut meet: impl FnMut(Partner) -> [u32; 2]) {
        for group in self.all.chunk_by(|a, b| a.key.0 == b.key.0) {
            let [other_job, view] = meet(group[0].key.0);
            packed.extend(group.iter().map(|contact| {
                let (kind, first, second) = match contact.key.1 {
                    Pairing::Particle(particle) => (ContactKind::Particle, particle, 0),
                    Pairing::Tip(tip) => (ContactKind::Tip, tip, 0),
                    Pairing::Edges { own, other } => (ContactKind::Edges, own, other),
                    Pairing::Sunk(particle) => (ContactKind::Sunk, particle, 0),
                    Pairing::Fold(Fold::Face { particle, face }) => (ContactKind::FoldedFace, particle, face),
                    Pairing::Fold(Fold::Edges(first, second)) => (ContactKind::FoldedEdges, first, second),
                };
                PackedBodyContact {
                    particles: contact.stencil.particles,
                    weights: contact.stencil.weights,
                    separation: contact.separation.into(),
                    gap: contact.gap,
                    force: contact.force.into(),
                    side: contact.side,
                    way_out: contact.way_out.into(),
                    own: contact.stencil.own.into(),
                    face: contact.face,
                    impulse: Vec3::ZERO,
                    padding: [0; 2],
                    kind: kind as u32,
                    first,
                    second,
                    job,
                    other_job,
                    view,
                }
            }));
        }
    }

    /// Takes as many from `packed` as [`Self::pack`] gave, now that they have been through a step. Impulses are
    /// summed if the `owner` is given, with its particles up to date.
    pub fn unpack(&mut self, owner: Option<&Body>, packed: &mut impl Iterator<Item = PackedBodyContact>) {
        for (contact, packed) in self.all.iter_mut().zip(packed) {
            contact.stencil = Stencil { particles: packed.particles, weights: packed.weights, own: packed.own as u8 };
            (contact.separation, contact.force) = (packed.separation.into(), packed.force.into());
            (contact.gap, contact.side, contact.face) = (packed.gap, packed.side, packed.face);
            if let Some(body) = owner {
                self.impulses.add(Some(contact.key.0), packed.impulse.into(), contact.stencil.point(body));
            }
        }
    }
}
