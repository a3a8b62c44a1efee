//! A real-time sandbox of soft bodies and sand.
//!
//! A [`World`] holds bodies, colliders and sand, and takes fixed steps on the rayon pool that it is called from.
//! Between steps a program adds, changes and removes things by their handles, casts rays and reads contacts.
//!
//! ```
//! use squishbox::{BodyDef, ColliderDef, Material, Primitive, ShapeDef, World, glam::vec3};
//!
//! let mut world = World::default();
//! world.add_collider(&ColliderDef::plane())?;
//! let mut def = BodyDef::new(&ShapeDef::primitive(Primitive::Sphere).build()?, vec3(0.0, 2.0, 0.0));
//! def.settings.material = Some(Material::Foam);
//! let ball = world.add_body(&def)?;
//! while world.contacts().is_empty() {
//!     world.step();
//! }
//! world.body_mut(ball)?.apply_impulse(vec3(0.0, 8.0, 0.0))?;
//! # Ok::<(), squishbox::Error>(())
//! ```
//!
//! A [`Scene`] builds a world from a file, with terrain and scenery too, and a [`Command`] changes one in the words of
//! such a file. Units are SI and y is up.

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

pub use base::error::{Error, ErrorKind, Result};
pub use base::param::{Color, Extent, Time};
pub use export::Recorder;
pub use geometry::mesh::{Primitive, Resolution};
pub use geometry::terrain::{Terrain, VertexId};
pub use glam;
pub use physics::backend::BackendKind;
pub use physics::contact::ColliderSettings;
pub use physics::events::{ContactEvent, ContactPhase};
pub use physics::id::{BodyId, ColliderId, JointId, Object};
pub use physics::joint::{JointKind, JointSettings, Limits};
pub use physics::sand::{
    EmitterSettings, GrainPhase, LooseGrain, Process, SandMaterial, SandMeasurements, StampSettings, StampShape,
    TerrainSettings,
};
pub use physics::simulation::RayHit;
pub use physics::soft::{
    BodySettings, Integrator, Interior, InteriorStruts, Material, Measurements, SelfCollision, Simd, WorldSettings,
};
pub use scene::{
    BodyDef, BodyMut, BodyView, ColliderDef, ColliderMut, ColliderView, Command, JointDef, JointView, ProbeView, Scene,
    Shape, ShapeDef, Warning, WarningKind, World,
};
