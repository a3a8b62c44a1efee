//! Contacts. `docs/model.md` explains the scheme.
//!
//! A *support* is a collider or the ground acting on one particle. A *touch* joins several particles: a particle
//! and a triangle, two edges, or a triangle and a collider's corner.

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

pub(crate) use collider::{Collider, ColliderSettings};
pub(crate) use ground::{Bearing, Ground};
pub(crate) use hull::{Hull, Survey};
pub(crate) use islands::{Island, Islands};
pub(crate) use neighbours::Neighbours;
pub(crate) use obstacles::Obstacles;
pub(crate) use shape::Shape;
pub(crate) use touch::{Surroundings, Tangles, resolve_touches};

use self::support::Supports;
use self::touch::Touches;
use crate::soft::Body;

/// One body's contacts, and the forces that they bore last.
pub(crate) struct Contacts {
    pub supports: Supports,
    pub touches: Touches,
    /// Counts the calls to [`Self::forget`], so that a backend with its own copy of the forces can follow.
    pub forgettings: u32,
}

impl Contacts {
    pub fn new(body: &Body, colliders: usize) -> Self {
        Self { supports: Supports::new(body, colliders), touches: Touches::new(body), forgettings: 0 }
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
