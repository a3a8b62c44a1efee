//! A simulation owns bodies, colliders and sand, takes one fixed step at a time, and is edited between steps.

mod crossings;
mod edit;
mod grains;
mod joints;
mod ray;
mod residency;
mod sleep;
mod slimming;
mod state;
mod step;
mod storage;
mod tearing;

pub use self::ray::RayHit;
pub(crate) use self::state::{BodyState, SimulationState, SolidState};
pub(crate) use self::step::{Phase, Results};
pub(crate) use self::storage::{Clock, Incident, Simulation, check_limits};
