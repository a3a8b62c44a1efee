//! The simulation. It knows no files, clock, names or scenery, and starts no threads.

pub(crate) mod backend;
pub(crate) mod bodies;
mod broad_phase;
pub(crate) mod contact;
pub(crate) mod events;
mod heaps;
pub(crate) mod id;
mod islands;
pub(crate) mod joint;
mod mechanism;
pub(crate) mod rigid;
pub(crate) mod sand;
pub(crate) mod simulation;
pub(crate) mod soft;
