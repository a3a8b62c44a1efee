//! Contacts. `docs/model.md` explains the scheme.
//!
//! A *support* is a collider or the ground acting on one particle. A *touch* joins several particles: a particle
//! and a triangle, two edges, or a triangle and a collider's corner.

pub(crate) mod body_contact;
mod broad_phase;
mod clearance;
pub(crate) mod closest_point;
mod collider;
pub(crate) mod collider_contact;
mod features;
pub(crate) mod ground;
mod hull;
mod islands;
mod near;
mod obstacles;
pub(crate) mod packed;
mod response;
mod shape;

use glam::Vec3;

pub(crate) use body_contact::{Surroundings, Tangles, resolve_body_contacts};
pub(crate) use broad_phase::Neighbours;
pub(crate) use collider::{Collider, ColliderSettings, Travel};
pub(crate) use ground::{Bearing, Ground};
pub(crate) use hull::{Hull, StoredHull, Survey};
pub(crate) use islands::{Island, Islands};
pub(crate) use obstacles::Obstacles;
pub(crate) use shape::Shape;

use self::body_contact::{BodyContacts, StoredBodyContacts};
use self::collider_contact::ColliderContacts;
use crate::physics::soft::Body;

/// One body's contacts, and the forces that they bore last.
pub(crate) struct Contacts {
    pub collider_contacts: ColliderContacts,
    pub body_contacts: BodyContacts,
    /// Counts the calls to [`Self::forget`], so that a backend with its own copy of the forces can follow.
    pub forgettings: u32,
}

#[derive(Clone)]
pub(crate) struct StoredContacts {
    pub warm_starts: Vec<(Vec3, u32)>,
    pub is_borne: bool,
    pub body_contacts: StoredBodyContacts,
}

impl StoredContacts {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.warm_starts) + self.body_contacts.bytes()
    }
}

impl Contacts {
    pub fn new(body: &Body, colliders: usize) -> Self {
        Self {
            collider_contacts: ColliderContacts::new(body, colliders),
            body_contacts: BodyContacts::new(body),
            forgettings: 0,
        }
    }

    pub fn stored(&self) -> StoredContacts {
        let (warm_starts, is_borne) = (self.collider_contacts.warm_starts().collect(), self.collider_contacts.loaded);
        StoredContacts { warm_starts, is_borne, body_contacts: self.body_contacts.stored() }
    }

    pub fn revive(stored: &StoredContacts, body: &Body, bodies: &[Body], colliders: &[Collider]) -> Self {
        let mut contacts = Self::new(body, colliders.len());
        contacts.collider_contacts.set_warm_starts(stored.warm_starts.iter().copied());
        contacts.collider_contacts.loaded = stored.is_borne;
        contacts.body_contacts.revive(&stored.body_contacts, body, bodies, colliders);
        contacts
    }

    /// Where each contact that bears a load is, from the body's origin, and its force on the body.
    pub fn loaded<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = (Vec3, Vec3)> + 'a {
        let collider_contacts = body
            .live()
            .iter()
            .zip(self.collider_contacts.warm_starts())
            .map(|(particle, (force, _))| (particle.position, force));
        collider_contacts.filter(|support| support.1 != Vec3::ZERO).chain(self.body_contacts.loaded(body))
    }

    /// Whether anything pushes on the body.
    pub fn bear_load(&self) -> bool {
        self.collider_contacts.loaded || self.body_contacts.bear_load()
    }

    /// Drops the remembered forces, which a changed mass or state makes wrong.
    pub fn forget(&mut self, body: &mut Body) {
        self.forgettings = self.forgettings.wrapping_add(1);
        self.collider_contacts.forget();
        self.body_contacts.forget();
        body.loads.fill(Default::default());
    }
}

/// The substep just integrated.
pub(crate) struct Substep<'a> {
    pub colliders: &'a [Collider],
    pub ground: Option<Ground<'a>>,
    /// Each body's place among the members of its island.
    pub seats: &'a [u32],
    /// Seconds from the start of the fixed step to that of the substep.
    pub start: f32,
    /// Its length in seconds.
    pub h: f32,
    /// Seconds from its start to the end of the fixed step.
    pub remaining: f32,
}
