//! The simulation. It knows no files, clock, names or scenery, and starts no threads.

pub(crate) mod backend;
pub(crate) mod contact;
pub(crate) mod sand;
pub(crate) mod soft;
