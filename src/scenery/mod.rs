//! Generated bridges, castles and towns: parameters in, models out. It uses no physics. `docs/scenery.md` describes
//! them.
//!
//! Scenery is built in parts. A [`Design`] gives the inputs of each [`Assembly`] to a [`Workshop`], which rebuilds the
//! assembly only if those inputs or the ground under it have changed.

mod address;
mod arch;
mod bridge;
mod builder;
mod castle;
mod city;
mod curve;
mod design;
mod ground;
mod groups;
mod model;
mod outline;
mod path;
mod piece;
mod stuff;
mod surface;
#[cfg(test)]
mod tests;
mod workshop;

pub(crate) use self::address::{Kind, Site};
pub(crate) use self::bridge::{SectionKind, SectionSettings};
pub(crate) use self::castle::GateState;
pub(crate) use self::city::{CitySettings, Town};
pub(crate) use self::design::{Design, TOWN_FILES, part_named};
pub(crate) use self::ground::Ground;
pub(crate) use self::model::{Assembly, Batch, MOST_INSTANCES, Model, Placement, RUN, Sheet, Shown};
pub(crate) use self::piece::{Piece, Supplies};
pub(crate) use self::stuff::{DASH, Look, Part, Stuff, Substance};
pub(crate) use self::surface::{Surface, Vertex};
pub(crate) use self::workshop::Workshop;
