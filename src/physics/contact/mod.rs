//! Contacts. `docs/model.md` explains the scheme.
//!
//! A *collider contact* is a collider or the ground acting on one particle. A *body contact* joins several
//! particles: a particle and a triangle, two edges, or a triangle and a collider's corner.

pub(crate) mod body_contact;
mod clearance;
pub(crate) mod closest_point;
mod collider;
pub(crate) mod collider_contact;
mod contacts;
mod features;
pub(crate) mod ground;
mod impulses;
mod near;
mod obstacles;
pub(crate) mod packed;
mod response;
pub(crate) mod shape;
mod substep;

pub(crate) use body_contact::{
    BodyContact, Fold, Pairing, Stencil, Surroundings, Tangles, halfway, resolve_body_contacts,
};
pub use collider::ColliderSettings;
pub(crate) use collider::{Collider, Travel};
pub(crate) use contacts::{Contacts, ContactsState};
pub(crate) use ground::{Bearing, Ground};
pub(crate) use impulses::{ImpulseSum, Partner};
pub(crate) use obstacles::Obstacles;
pub(crate) use shape::ColliderGeometry;
pub(crate) use substep::Substep;
