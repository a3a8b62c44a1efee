//! A real-time soft-body physics sandbox.

mod error;
mod files;
mod mesh;

pub use error::{Error, Result};
pub use glam;
