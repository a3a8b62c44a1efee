//! Touches in a snapshot.

use super::{BodyContact, BodyContacts, Fold, Pairing, Partner};
use crate::physics::contact::Collider;
use crate::physics::soft::Body;

#[derive(Clone)]
pub(crate) struct StoredBodyContacts(pub Vec<BodyContact>);

impl StoredBodyContacts {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

impl BodyContacts {
    pub fn stored(&self) -> StoredBodyContacts {
        StoredBodyContacts(self.all.clone())
    }

    /// Leaves out any that name features which are not there. The next step finds those again.
    pub fn revive(&mut self, stored: &StoredBodyContacts, body: &Body, bodies: &[Body], colliders: &[Collider]) {
        self.all.extend(stored.0.iter().filter(|contact| contact.fits(body, bodies, colliders).unwrap_or(false)));
    }
}

impl BodyContact {
    fn fits(&self, body: &Body, bodies: &[Body], colliders: &[Collider]) -> Option<bool> {
        let counts = |body: &Body| {
            [body.rest.particle_count(), body.rest.topology.links.len(), body.rest.surface.triangles.len()]
        };
        let [particles, edges, faces] = counts(body);
        // Of a collider, the stencil names no particle, edges are ridges, and the faces are tips.
        let [its_particles, its_edges, its_faces] = match self.key.0 {
            Partner::Body(other) => counts(bodies.get(other as usize)?),
            Partner::Collider(other) => {
                let features = &colliders.get(other as usize)?.features;
                [particles, features.ridges.len(), features.tips.len()]
            }
        };
        let limits = match self.key {
            (Partner::Body(_), Pairing::Particle(particle) | Pairing::Sunk(particle)) => {
                [(particle, particles), (self.face, its_faces)]
            }
            (_, Pairing::Edges { own, other }) => [(own, edges), (other, its_edges)],
            (Partner::Collider(_), Pairing::Tip(tip)) => [(tip, its_faces), (self.face, faces)],
            (Partner::Body(_), Pairing::Fold(Fold::Face { particle, face })) => [(particle, particles), (face, faces)],
            (Partner::Body(_), Pairing::Fold(Fold::Edges(first, second))) => [(first, edges), (second, edges)],
            _ => return None,
        };
        let stencil = (0..)
            .zip(self.stencil.particles)
            .map(|(at, index)| (index, if at < self.stencil.own { particles } else { its_particles }));
        Some(self.stencil.own <= 4 && stencil.chain(limits).all(|(index, count)| (index as usize) < count))
    }
}
