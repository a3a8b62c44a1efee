//! A real-time sandbox of soft bodies and sand.
//!
//! A [`Scene`] describes bodies, colliders and sand, and builds a [`World`], which takes fixed steps and is
//! changed between them by [`Command`]s. Stepping uses the rayon pool that it is called from.
//!
//! ```
//! use squishbox::{Command, Scene};
//!
//! let mut scene = Scene::open("single-sphere")?;
//! scene.set("body.ball.material", "foam")?;
//! let mut world = scene.build()?;
//! world.apply(&Command::set("body.ball.stiffness", "2")?)?;
//! while world.time() < 3.0 {
//!     world.step();
//! }
//! let ball = world.body("ball").expect("the scene has a ball").measure();
//! assert!(ball.center.y < 0.5);
//! # Ok::<(), squishbox::Error>(())
//! ```

// Without the window, what only it reads is left unused. The default build still finds dead code.
#![cfg_attr(not(feature = "window"), allow(dead_code, unused_imports))]

#[cfg(feature = "window")]
mod app;
mod base;
#[doc(hidden)]
pub mod cli;
mod export;
mod formats;
mod geometry;
mod physics;
#[cfg(feature = "gpu")]
mod render;
mod scene;
mod scenery;
mod world;

pub use base::error::{Error, ErrorKind, Result};
pub use geometry::terrain::{Terrain, VertexId};
pub use glam;
pub use physics::backend::{BackendKind, Simd};
pub use physics::sand::{Process, SandMeasurements};
pub use physics::soft::Measurements;
pub use scene::Scene;
pub use world::{BodyView, Command, World};
