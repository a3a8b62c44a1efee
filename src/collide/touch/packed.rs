//! Touches as plain records for the compute shaders, which document the fields.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use super::{Fold, Pairing, Partner, Stencil, Touches};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedTouch {
    pub particles: [u32; 4],
    pub weights: Vec4,
    pub separation: Vec3,
    pub gap: f32,
    pub force: Vec3,
    pub side: f32,
    pub way_out: Vec3,
    pub own: u32,
    pub kind: u32,
    pub first: u32,
    pub second: u32,
    pub face: u32,
    pub job: u32,
    pub other_job: u32,
    pub view: u32,
    pub padding: u32,
}

impl Touches {
    /// Adds all to `packed`. `meet` gives the `other_job` and the `view` for a partner.
    pub fn pack(&self, job: u32, packed: &mut Vec<PackedTouch>, mut meet: impl FnMut(Partner) -> [u32; 2]) {
        for group in self.all.chunk_by(|a, b| a.key.0 == b.key.0) {
            let [other_job, view] = meet(group[0].key.0);
            packed.extend(group.iter().map(|touch| {
                // The kinds are numbered as in locate.wgsl.
                let [kind, first, second] = match touch.key.1 {
                    Pairing::Particle(particle) => [0, particle, 0],
                    Pairing::Tip(tip) => [1, tip, 0],
                    Pairing::Edges { own, other } => [2, own, other],
                    Pairing::Sunk(particle) => [3, particle, 0],
                    Pairing::Fold(Fold::Face { particle, face }) => [4, particle, face],
                    Pairing::Fold(Fold::Edges(first, second)) => [5, first, second],
                };
                PackedTouch {
                    particles: touch.stencil.particles,
                    weights: touch.stencil.weights,
                    separation: touch.separation.into(),
                    gap: touch.gap,
                    force: touch.force.into(),
                    side: touch.side,
                    way_out: touch.way_out.into(),
                    own: touch.stencil.own.into(),
                    face: touch.face,
                    padding: 0,
                    kind,
                    first,
                    second,
                    job,
                    other_job,
                    view,
                }
            }));
        }
    }

    /// Takes as many from `packed` as [`Self::pack`] gave, now that they have been through a step.
    pub fn unpack(&mut self, packed: &mut impl Iterator<Item = PackedTouch>) {
        for (touch, packed) in self.all.iter_mut().zip(packed) {
            touch.stencil = Stencil { particles: packed.particles, weights: packed.weights, own: packed.own as u8 };
            (touch.separation, touch.force) = (packed.separation.into(), packed.force.into());
            (touch.gap, touch.side, touch.face) = (packed.gap, packed.side, packed.face);
        }
    }
}
