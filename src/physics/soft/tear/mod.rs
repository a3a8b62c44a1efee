//! Tearing of sheets, hollow bodies and ropes. `docs/tearing.md` explains it.
//!
//! | Module | Does |
//! | --- | --- |
//! | [`cracks`] | Chooses the edges to cut, or the rings at which a rope parts |
//! | [`split`] | Cuts edges in the rest data, by splitting the particles at their ends |
//! | [`pieces`] | Makes the rest data of a piece that has come off |
//! | [`parting`] | Carries a body's state over to the new rest data |
//! | [`lips`] | Keeps the two sides of a fresh cut from crossing |
//! | [`history`] | Remembers the cuts, so that a snapshot can repeat them |
//!
//! No triangle is ever divided, so none gets thinner and the substeps stay as they are.

mod cracks;
mod history;
mod lips;
mod parting;
mod pieces;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use cracks::Tear;
