//! Contact events: which things pushed on each other in a step, and how hard.

use glam::Vec3;

use super::bodies::Bodies;
use super::contact::{Collider, ImpulseSum, Partner};
use super::id::{BodyId, ColliderId, Object};
use super::islands::Islands;
use crate::base::arena::Arena;

/// Whether two things that touch did so in the step before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ContactPhase {
    /// They touch, and did not.
    Began,
    /// They still touch.
    Persisted,
    /// They have parted, or one has been removed. There is no force and no point.
    Ended,
}

/// What a body and one other thing did to each other in a step. [`World::contacts`](crate::World::contacts) has an
/// example.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ContactEvent {
    /// Whether the contact is new.
    pub phase: ContactPhase,
    /// A pair of bodies has one event, with the lower handle here.
    pub body: BodyId,
    /// What it touches.
    pub other: Object,
    /// On `body`, in N: the mean over the step, friction included. `other` bears the opposite.
    pub force: Vec3,
    /// The centre of pressure, in the world.
    pub point: Vec3,
}

impl ContactEvent {
    /// If `body` is one of the two, the other one and the force on `body`.
    pub fn seen_from(&self, body: BodyId) -> Option<(Object, Vec3)> {
        match self.other {
            other if self.body == body => Some((other, self.force)),
            Object::Body(other) if other == body => Some((Object::Body(self.body), -self.force)),
            _ => None,
        }
    }

    fn ended(body: BodyId, other: Object) -> Self {
        Self { phase: ContactPhase::Ended, body, other, force: Vec3::ZERO, point: Vec3::ZERO }
    }
}

#[derive(Default)]
pub(crate) struct Events {
    /// Of the latest step, sorted by their pairs.
    pub latest: Vec<ContactEvent>,
    /// Pairs that a removal has ended since then.
    pub ended: Vec<(BodyId, Object)>,
    /// Working memory. A pair of bodies may have a sum from each side.
    sums: Vec<((BodyId, Object), ImpulseSum)>,
}

impl Events {
    /// Sets aside enough for this many bodies in a heap.
    pub fn reserve(&mut self, bodies: usize) {
        self.latest.reserve((8 * bodies).saturating_sub(self.latest.len()));
        self.ended.reserve((8 * bodies).saturating_sub(self.ended.len()));
        self.sums.reserve((16 * bodies).saturating_sub(self.sums.len()));
    }

    /// Turns the impulses of the substeps just taken into events. Sleeping pairs have none, and stay in touch.
    pub fn collect(&mut self, bodies: &mut Bodies, islands: &Islands, colliders: &Arena<Collider>, duration: f32) {
        self.sums.clear();
        for place in islands.members() {
            let (body, contacts) = (&bodies.states[place], &mut bodies.contacts[place]);
            let mut on_colliders = std::mem::take(&mut contacts.on_colliders);
            on_colliders.clear();
            on_colliders.extend(contacts.impulses().filter_map(|&(partner, sum)| match partner {
                Some(Partner::Collider(slot)) => Some((slot, -sum.impulse() / duration)),
                _ => None,
            }));
            contacts.on_colliders = on_colliders;
            for &(partner, sum) in bodies.contacts[place].impulses() {
                let (own, sum) = (body.id, sum.shifted(body.origin));
                self.sums.extend(match partner {
                    None => Some(((own, Object::Terrain), sum)),
                    Some(Partner::Collider(slot)) => {
                        colliders.at(slot).map(|(handle, _)| ((own, Object::Collider(ColliderId(handle))), sum))
                    }
                    Some(Partner::Body(slot)) => match bodies[slot].id {
                        other if other < own => Some(((other, Object::Body(own)), sum.opposite())),
                        other => (other != own).then_some(((own, Object::Body(other)), sum)),
                    },
                });
            }
        }
        self.sums.sort_unstable_by_key(|entry| entry.0);

        for place in islands.members() {
            let body = bodies.states[place].id;
            let own = &self.sums[self.sums.partition_point(|entry| entry.0.0 < body)..];
            bodies.contacts[place].touching.retain(|&other| {
                let lasts = own.iter().take_while(|entry| entry.0.0 == body).any(|entry| entry.0.1 == other);
                self.ended.extend((!lasts).then_some((body, other)));
                lasts
            });
        }
        self.ended.sort_unstable();

        self.latest.clear();
        let mut ended = self.ended.drain(..).map(|(body, other)| ContactEvent::ended(body, other)).peekable();
        for parts in self.sums.chunk_by(|a, b| a.0 == b.0) {
            let ((body, other), sum) = (parts[0].0, parts.iter().map(|part| part.1).sum::<ImpulseSum>());
            while let Some(event) = ended.next_if(|event| (event.body, event.other) < (body, other)) {
                self.latest.push(event);
            }
            let touching = &mut bodies.with_contacts(body.slot()).1.touching;
            let phase = if touching.contains(&other) { ContactPhase::Persisted } else { ContactPhase::Began };
            touching.extend((phase == ContactPhase::Began).then_some(other));
            self.latest.push(ContactEvent { phase, body, other, force: sum.impulse() / duration, point: sum.point() });
        }
        self.latest.extend(ended);
    }
}
