//! Contacts between a vertex and a triangle, or two edges: of two bodies, of one, or of a body and a collider.
//! `docs/contact.md` explains the scheme.
//!
//! Once a step, each body [lists its meetings](plan). Then, in each substep:
//!
//! | Module | Does |
//! | --- | --- |
//! | [`search`], [`sieve`], [`batch`] | List the pairs that may touch, for the clusters that have new tubes |
//! | [`detect`], [`proximity`] | Follow each pair through the substep, and find those that come close or cross |
//! | [`solve`], [`regions`] | Push them apart |
//! | [`levers`], [`carried`], [`coupled`], [`mechanics`] | Do so where frames carry a side, together with joints and manifolds |
//! | [`zones`] | Stop whatever would still cross |
//! | [`lasting`] | Drop the forces that are no guide to the next substep |
//!
//! [`rounds`] takes these in turn. Surfaces that are crossed already are left to [`tangle`].

mod batch;
mod carried;
mod contact;
mod coupled;
mod crossing;
pub(crate) mod detect;
mod index_set;
mod lasting;
mod levers;
mod list;
mod mechanics;
pub(crate) mod meeting;
#[cfg(feature = "gpu")]
mod packed;
mod pairs;
mod plan;
pub(crate) mod proximity;
mod regions;
mod rounds;
pub(crate) mod row;
mod search;
mod sieve;
pub(crate) mod solve;
pub(crate) mod system;
mod tangle;
mod zones;

pub(crate) use self::contact::{BodyContact, Pairing};
pub(crate) use self::crossing::Crossing;
pub(crate) use self::list::BodyContacts;
pub(crate) use self::mechanics::Mechanics;
pub(crate) use self::meeting::Surroundings;
pub(crate) use self::regions::{REGIONS, first_half};
pub(crate) use self::system::ContactSystem;
