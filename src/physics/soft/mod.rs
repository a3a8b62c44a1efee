//! Soft bodies: their rest data, settings and running state, and the coefficients that move them.
//! `docs/model.md` gives the formulas.

mod body;
mod coefficients;
mod edge;
pub(crate) mod elements;
mod energy;
mod firmness;
mod fit;
mod grab;
mod hand;
mod integrator;
mod layout;
mod material;
mod measure;
mod order;
mod particle;
mod patch;
mod push;
mod recovery;
mod rest;
mod settings;
mod solid;
mod solver;
mod spectrum;
mod substeps;
mod survey;
mod times;
mod topology;
mod upkeep;

pub(crate) use body::{Activity, Body, Placement, rotation_from_degrees};
pub(crate) use coefficients::Coefficients;
pub(crate) use edge::Edge;
pub(crate) use elements::element::{Element, Spring};
pub(crate) use energy::Energy;
pub(crate) use fit::{Moments, ROTATION_TOLERANCE, RigidFit};
pub(crate) use grab::{Grab, Held, Pull};
pub use integrator::Integrator;
pub(crate) use integrator::{MAX_PIECES, Stage};
pub(crate) use layout::{Import, Layout, Patch};
pub use material::{Interior, Material};
pub use measure::Measurements;
pub(crate) use particle::{Particle, PointMasses};
pub use rest::InteriorStruts;
pub(crate) use rest::Rest;
pub use settings::{BodySettings, SelfCollision, WorldSettings};
#[cfg(feature = "gpu")]
pub(crate) use solid::ALONE;
pub(crate) use solid::{Carriers, Embedding, Filling, LEAD, PIN_CLAIM, Solid, SolidRest};
pub use solver::Simd;
pub(crate) use solver::Solver;
pub(crate) use substeps::Tuning;
pub(crate) use times::Times;
pub(crate) use topology::{Groups, NONE, Topology};
pub(crate) use upkeep::{Adjustment, BodyBounds, Checkpoint, SleepTimer, Survey};
