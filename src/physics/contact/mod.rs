//! Contacts. `docs/contact.md` explains the scheme.
//!
//! A *collider contact* is a collider or the ground acting on one particle. A *body contact* joins several
//! particles: a particle and a triangle, two edges, or a triangle and a collider's corner.

mod approach;
pub(crate) mod body_contact;
mod clearance;
mod collider;
pub(crate) mod collider_contact;
mod contacts;
mod escape;
mod features;
pub(crate) mod ground;
mod impulses;
mod obstacles;
pub(crate) mod packed;
mod response;
pub(crate) mod shape;
mod substep;

pub(crate) use approach::Approach;
pub(crate) use body_contact::{
    BodyContact, ContactSystem, Crossing, Mechanics, Pairing, REGIONS, Surroundings, first_half,
};
pub use collider::ColliderSettings;
pub(crate) use collider::{Collider, Travel};
pub(crate) use contacts::{Contacts, ContactsState, ManifoldForces};
pub(crate) use escape::Escape;
pub(crate) use ground::{Bearing, Footing, Ground};
pub(crate) use impulses::{ImpulseSum, Partner};
pub(crate) use obstacles::{Facet, Obstacle, Obstacles};
pub(crate) use response::{ContactMaterial, Tolerances};
pub(crate) use shape::ColliderGeometry;
pub(crate) use substep::Substep;
