//! All the contacts of one body.

use glam::Vec3;

use super::body_contact::{BodyContact, BodyContacts};
use super::collider_contact::ColliderContacts;
use super::{ImpulseSum, Partner};
use crate::physics::id::Object;
use crate::physics::soft::Body;

/// One body's contacts, and the forces that they bore last.
pub(crate) struct Contacts {
    pub collider_contacts: ColliderContacts,
    pub body_contacts: BodyContacts,
    /// The slots of the bodies whose regions overlapped its own when it last looked, in ascending order.
    pub neighbours: Vec<u32>,
    /// The slot of the next member of its island, in a ring. Any two bodies with a contact share a ring.
    pub next_in_island: u32,
    /// Whether the CPU reads its particles before this step.
    pub reads_particles: bool,
    /// What it touched when it was last awake, of the pairs whose events name it first.
    pub touching: Vec<Object>,
}

/// What of [`Contacts`] outlasts a step.
#[derive(Clone, Default)]
pub(crate) struct ContactsState {
    /// See [`ColliderContacts::warm_starts`].
    pub warm_starts: Vec<(Vec3, u32)>,
    pub is_borne: bool,
    pub body_contacts: Vec<BodyContact>,
    pub touching: Vec<Object>,
}

impl Contacts {
    /// If it `reserves`, there is room for a body in the thick of a heap, and steps need not allocate. Otherwise
    /// the lists grow as they are used.
    pub fn new(body: &Body, reserves: bool) -> Self {
        // A box in a dense heap overlaps about twenty others.
        let partners = if reserves { 32 } else { 0 };
        let contacts = if reserves { (6 * body.rest.particle_count()).clamp(256, 1 << 14) } else { 0 };
        Self {
            collider_contacts: ColliderContacts::new(body, partners / 2),
            body_contacts: BodyContacts::new(
                usize::from(reserves) * body.rest.particle_count(),
                contacts,
                2 * partners,
            ),
            neighbours: Vec::with_capacity(partners),
            next_in_island: body.id.slot(),
            reads_particles: false,
            touching: Vec::with_capacity(partners),
        }
    }

    pub fn state(&self) -> ContactsState {
        ContactsState {
            warm_starts: self.collider_contacts.warm_starts().collect(),
            is_borne: self.collider_contacts.loaded,
            body_contacts: self.body_contacts.all.clone(),
            touching: self.touching.clone(),
        }
    }

    /// For new contacts, whose lists are empty.
    pub fn restore(&mut self, ContactsState { warm_starts, is_borne, body_contacts, touching }: &ContactsState) {
        self.collider_contacts.set_warm_starts(warm_starts.iter().copied());
        self.collider_contacts.loaded = *is_borne;
        self.body_contacts.all.extend(body_contacts);
        self.touching.extend(touching);
    }

    /// Where each contact that bears a load is, from the body's origin, and its force on the body.
    pub fn loaded<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = (Vec3, Vec3)> + 'a {
        let particles = body.live().iter().zip(self.collider_contacts.warm_starts());
        let on_particles = particles.map(|(particle, (force, _))| (particle.position, force));
        on_particles.filter(|contact| contact.1 != Vec3::ZERO).chain(self.body_contacts.loaded(body))
    }

    /// Whether anything pushes on the body.
    pub fn bear_load(&self) -> bool {
        self.collider_contacts.loaded || !self.body_contacts.all.is_empty()
    }

    /// The impulses of this step so far. A collider may come twice.
    pub fn impulses(&self) -> impl Iterator<Item = &(Option<Partner>, ImpulseSum)> {
        self.collider_contacts.impulses.0.iter().chain(&self.body_contacts.impulses.0)
    }

    /// Whether this step may have left the body across something.
    pub fn may_cross(&self) -> bool {
        self.body_contacts.may_cross || self.collider_contacts.lacks_room
    }

    pub fn begin_step(&mut self) {
        self.collider_contacts.lacks_room = false;
        self.collider_contacts.impulses.0.clear();
    }

    /// Drops the warm starts, which a changed mass or state makes wrong.
    pub fn clear_forces(&mut self, body: &mut Body) {
        self.collider_contacts.clear_forces();
        self.body_contacts.all.clear();
        body.clear_loads();
    }
}
