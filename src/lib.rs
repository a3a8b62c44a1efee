//! A real-time soft-body physics sandbox.

mod error;
mod files;
mod mesh;
#[cfg(feature = "gpu")]
mod render;

pub use error::{Error, Result};
pub use glam;
