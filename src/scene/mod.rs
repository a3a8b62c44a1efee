//! Scenes and worlds: the names, keys, files and scenery that the physics does not know.
//!
//! A [`Scene`] describes a world in tables of keys. It builds a [`World`], which wraps a simulation in the typed API,
//! and it keeps that in line with later edits.

mod arrival;
mod attachments;
mod bodies;
mod build;
mod builtin;
mod cache;
mod camera;
mod change;
mod city;
mod colliders;
mod crowd;
mod description;
mod difference;
mod fitting;
mod glides;
mod joining;
mod key;
mod labels;
mod open;
mod parse;
mod placing;
#[cfg(test)]
mod reference;
mod ropes;
mod scenery;
mod schema;
mod shape;
mod snapshot;
mod state;
mod structure;
mod summary;
mod tables;
mod terrain;
mod update;
mod warning;
mod world;
mod write;

pub(crate) use self::builtin::{BUILT_IN, DEFAULT_SCENE};
pub use self::colliders::ColliderDef;
pub use self::description::Scene;
pub(crate) use self::description::{Groups, groups_of_kind, no_terrain};
pub(crate) use self::difference::Difference;
pub(crate) use self::fitting::Fitting;
pub(crate) use self::joining::Joining;
pub(crate) use self::key::{Key, Section, Table};
pub(crate) use self::labels::{BodyLabel, ColliderLabel, JointLabel, Probe};
pub(crate) use self::schema::schema;
pub use self::shape::{Shape, ShapeDef};
pub(crate) use self::state::WorldState;
pub(crate) use self::structure::Structure;
pub(crate) use self::tables::{BodyTable, CameraSettings, ColliderTable, JointTable, ProbeSource, TerrainTable};
pub use self::warning::{Warning, WarningKind};
pub use self::world::{
    BodyDef, BodyMut, BodyView, ColliderMut, ColliderView, Command, JointDef, JointView, ProbeView, World,
};
pub(crate) use self::world::{PhaseTimes, automatic_for_body, measure_together};
