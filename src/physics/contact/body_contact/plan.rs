//! The start of a step: which meetings a body owns.

use glam::Vec3A;

use super::meeting::{Meeting, pointed_colliders};
use super::{BodyContacts, Surroundings};
use crate::physics::contact::Partner;
use crate::physics::contact::collider::ColliderFrame;
use crate::physics::contact::response::{ContactMaterial, Tolerances};
use crate::physics::soft::Body;

impl BodyContacts {
    /// Lists the meetings that `body` owns.
    pub fn begin_step(&mut self, body: &Body, neighbours: &[u32], world: &Surroundings<'_>) {
        let slot = body.id.slot();
        self.meetings.clear();
        self.overlaps.clear();
        self.candidates.clear();
        self.impulses.0.clear();
        self.may_cross = body.has_self_collision() && !body.meets_itself();
        // By parity, so that the work is spread evenly.
        let owned = neighbours.iter().copied().filter(|&other| (slot < other) == ((slot ^ other) & 1 == 1));
        for other in owned.chain(body.meets_itself().then_some(slot)).map(|other| world.body(other)) {
            self.meetings.push(Meeting {
                partner: Partner::Body(other.id.slot()),
                place: world.places[other.id.slot()] as usize,
                shift: (other.origin - body.origin).into(),
                tolerances: Tolerances::between(body, other),
                material: ContactMaterial::between(body, other),
                is_tangled: false,
            });
        }
        for (collider, index) in pointed_colliders(body, world.colliders, world.duration) {
            let ColliderFrame { tolerances, material, .. } = collider.view(body, 0.0, 0.0);
            let (partner, place) = (Partner::Collider(index), world.places[slot] as usize);
            self.meetings.push(Meeting { partner, place, shift: Vec3A::ZERO, tolerances, material, is_tangled: false });
        }
        self.meetings.sort_unstable_by_key(|meeting| meeting.partner);
        self.find_tangles(body, world);
        let meetings = &self.meetings;
        self.all.retain(|contact| meetings.iter().any(|meeting| meeting.partner == contact.key.0));
    }
}
