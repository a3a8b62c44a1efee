//! Bodies that are deep in each other: placed so, or driven in.
//!
//! Pushing each particle to the nearest surface would send some out of every side, which locks the
//! bodies together and makes a motor of them. So all particles inside are pushed the same way, along
//! the line between the bodies, until the overlap is shallow.

use glam::Vec3A;

use super::{BodyContact, BodyContacts, Pairing, Stencil, Surroundings, Tangles};
use crate::physics::contact::Partner;
use crate::physics::contact::closest_point::DeformedSurface;
use crate::physics::soft::Body;

/// A particle is deep beyond this share of the smaller body's size. The ordinary search reaches as far.
const DEEP: f32 = 0.012;
/// Ordinary contacts get this many steps to clear a deep particle.
const PATIENCE: u8 = 20;

pub(super) fn deep(a: &Body, b: &Body) -> f32 {
    DEEP * a.rest.size.min(b.rest.size)
}

impl Tangles {
    /// Finds those among the `active` bodies. `body_in` looks into a slot.
    pub fn update<'a>(
        &mut self,
        active: impl Iterator<Item = (&'a Body, &'a BodyContacts)>,
        body_in: impl Fn(u32) -> &'a Body,
    ) {
        self.0.clear();
        for (body, contacts) in active.filter(|(body, _)| body.rest.volume.is_some()) {
            for contact in contacts.all.iter().filter(|contact| contact.deep_steps > PATIENCE) {
                let Partner::Body(other) = contact.key.0 else { continue };
                let pair = [body.id.slot().min(other), body.id.slot().max(other)];
                if body_in(other).rest.volume.is_some() && self.0.last() != Some(&pair) {
                    self.0.push(pair);
                }
            }
        }
        self.0.sort_unstable();
    }
}

/// If the bodies are tangled, or `own` was just placed deep in `other`, adds a touch for each of its
/// particles inside `other` and returns true.
pub(super) fn part(own: u32, other: u32, world: &Surroundings<'_>, body_contacts: &mut Vec<BodyContact>) -> bool {
    let (body, other_body) = (world.body(own), world.body(other));
    let mut tangled = world.tangles.contains(own, other);
    if !(tangled || body.bounds.just_placed && body.rest.volume.is_some() && other_body.rest.volume.is_some()) {
        return false;
    }
    let shift = Vec3A::from(body.origin - other_body.origin);
    let (surface, tree) =
        (DeformedSurface { rest: &other_body.rest, particles: &other_body.particles }, other_body.bounds.tree());
    // The later body goes up, if their places give no hint.
    let hint = Vec3A::Y * deep(body, other_body) * if own > other { 1.0 } else { -1.0 };
    let way_out = (Vec3A::from(body.bounds.local.center() - other_body.bounds.local.center()) + shift + hint)
        .normalize_or(hint.normalize());

    let first = body_contacts.len();
    for (particle, index) in body.live().iter().zip(0..) {
        let point = particle.x() + shift;
        if other_body.bounds.local.distance_squared(point) == 0.0
            && surface.encloses(tree, point)
            && let Some(face) = surface.search(tree, point, f32::INFINITY)
        {
            let (weights, offset) = surface.nearest(point, face);
            let is_deep = offset.length() > deep(body, other_body);
            tangled |= is_deep;
            let deep_steps = if is_deep { u8::MAX } else { 0 };
            let stencil = Stencil::particle_on(index, other_body.rest.surface.triangles[face as usize], weights);
            body_contacts.push(BodyContact {
                stencil,
                way_out,
                deep_steps,
                ..BodyContact::new(Partner::Body(other), Pairing::Sunk(index), face, 1.0)
            });
        }
    }
    if !tangled {
        body_contacts.truncate(first);
    }
    tangled
}
