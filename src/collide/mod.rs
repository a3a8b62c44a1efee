//! Contacts. `docs/model.md` explains the scheme.
//!
//! A *support* is a collider or the ground acting on one particle. A *touch* joins several particles: a particle
//! and a triangle, two edges, or a triangle and a collider's corner.

mod clearance;
mod collider;
mod features;
mod foot;
mod ground;
mod hull;
mod islands;
mod near;
mod neighbours;
mod obstacles;
pub(crate) mod packed;
mod response;
mod shape;
mod support;
mod touch;

use glam::Vec3;
use serde::{Deserialize, Serialize};

pub(crate) use collider::{Collider, ColliderSettings, Travel};
pub(crate) use ground::{Bearing, Ground};
pub(crate) use hull::{Hull, StoredHull, Survey};
pub(crate) use islands::{Island, Islands};
pub(crate) use neighbours::Neighbours;
pub(crate) use obstacles::Obstacles;
pub(crate) use shape::Shape;
pub(crate) use touch::{Surroundings, Tangles, resolve_touches};

use self::support::Supports;
use self::touch::{StoredTouches, Touches};
use crate::soft::Body;

/// One body's contacts, and the forces that they bore last.
pub(crate) struct Contacts {
    pub supports: Supports,
    pub touches: Touches,
    /// Counts the calls to [`Self::forget`], so that a backend with its own copy of the forces can follow.
    pub forgettings: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredContacts {
    footholds: Vec<(Vec3, u32)>,
    is_borne: bool,
    touches: StoredTouches,
}

impl StoredContacts {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.footholds) + self.touches.bytes()
    }
}

impl Contacts {
    pub fn new(body: &Body, colliders: usize) -> Self {
        Self { supports: Supports::new(body, colliders), touches: Touches::new(body), forgettings: 0 }
    }

    pub fn stored(&self) -> StoredContacts {
        let (footholds, is_borne) = (self.supports.footholds().collect(), self.supports.loaded);
        StoredContacts { footholds, is_borne, touches: self.touches.stored() }
    }

    pub fn revive(stored: &StoredContacts, body: &Body, bodies: &[Body], colliders: &[Collider]) -> Self {
        let mut contacts = Self::new(body, colliders.len());
        contacts.supports.set_footholds(stored.footholds.iter().copied());
        contacts.supports.loaded = stored.is_borne;
        contacts.touches.revive(&stored.touches, body, bodies, colliders);
        contacts
    }

    /// Where each contact that bears a load is, from the body's origin, and its force on the body.
    pub fn loaded<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = (Vec3, Vec3)> + 'a {
        let supports =
            body.live().iter().zip(self.supports.footholds()).map(|(particle, (force, _))| (particle.position, force));
        supports.filter(|support| support.1 != Vec3::ZERO).chain(self.touches.loaded(body))
    }

    /// Whether anything pushes on the body.
    pub fn bear_load(&self) -> bool {
        self.supports.loaded || self.touches.bear_load()
    }

    /// Drops the remembered forces, which a changed mass or state makes wrong.
    pub fn forget(&mut self, body: &mut Body) {
        self.forgettings = self.forgettings.wrapping_add(1);
        self.supports.forget();
        self.touches.forget();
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
