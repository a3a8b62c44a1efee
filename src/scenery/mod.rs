//! Generated bridges, castles and towns: parameters in, models out. It uses no physics. `docs/scenery.md` describes
//! them.
//!
//! Scenery is built in parts. A [`Design`] gives the inputs of each [`Assembly`] to a [`BuildCache`], which rebuilds the
//! assembly only if those inputs or the ground under it have changed.

mod address;
mod arch;
mod bridge;
mod builder;
mod cache;
mod castle;
mod city;
mod curve;
mod design;
mod ground;
mod groups;
mod material;
mod model;
mod outline;
mod path;
mod piece;
mod surface;
#[cfg(test)]
mod tests;

pub(crate) use self::address::{SceneryAddress, SceneryKind};
pub(crate) use self::bridge::{SectionKind, SectionSettings};
pub(crate) use self::cache::BuildCache;
pub(crate) use self::castle::GateState;
pub(crate) use self::city::{CitySettings, Town};
pub(crate) use self::design::{Design, TOWN_FILES, part_named};
pub(crate) use self::ground::Ground;
pub(crate) use self::material::{DASH, MaterialOverride, Part, PartMaterial, Substance};
pub(crate) use self::model::{Assembly, Batch, MOST_INSTANCES, Placement, RUN, ResolvedBatch, SceneryModel, Sheet};
pub(crate) use self::piece::{CustomPiece, SceneryAssets};
pub(crate) use self::surface::{SceneryMesh, SceneryVertex};
