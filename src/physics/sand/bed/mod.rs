//! The bed: grains that touch each other, a body or a collider. `docs/grains.md` explains the model.
//!
//! A grain in flight is admitted before a step in which it may meet something. After the step it leaves if it touches
//! nothing, or lies on the ground.

mod ball;
mod carriers;
pub(crate) mod chunk;
mod conditions;
mod device;
pub(crate) mod grain;
mod grid;
pub(crate) mod guard;
pub(crate) mod kernel;
pub(crate) mod law;
pub(crate) mod run;
pub(crate) mod sleep;
mod state;
mod traffic;
pub(crate) mod walls;

pub(crate) use self::conditions::Conditions;
pub(crate) use self::run::{Run, Suspended, Workspace};
pub(crate) use self::state::Bed;
