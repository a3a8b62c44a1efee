//! Solids: a lattice of elastic cells that carries the cage.
//!
//! The lattice's nodes have the mass, and are what the integrator moves. The cage's particles are points of its cells.
//! Contacts, grabs and pins act on those as on any others, and the [`Embedding`] hands their effect on to the nodes.

mod embedding;
mod filling;
mod masses;
mod rest;
mod state;

pub(crate) use embedding::Embedding;
pub(crate) use filling::Filling;
pub use filling::Interior;
pub(crate) use rest::SolidRest;
pub(crate) use state::Solid;
