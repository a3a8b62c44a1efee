//! Solids: a lattice of elastic cells that carries the cage.
//!
//! The lattice's nodes have the mass, and are what the integrator moves. The cage's particles are points of its cells.
//! Contacts, grabs and pins act on those as on any others, and the [`Embedding`] hands their effect on to the nodes.

pub(crate) mod embedding;
mod filling;
mod fitting;
mod masses;
mod rest;
mod state;
mod stress;
#[cfg(test)]
mod tests;
pub(crate) mod untangling;

pub(crate) use embedding::Embedding;
pub(crate) use filling::Filling;
pub(crate) use rest::SolidRest;
pub(crate) use state::Solid;
