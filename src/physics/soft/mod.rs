//! Soft bodies: their rest data, settings and running state, and the coefficients that move them.
//! `docs/model.md` gives the formulas.

mod body;
mod coefficients;
mod edge;
mod energy;
mod firmness;
mod fit;
mod grab;
mod integrator;
mod material;
mod measure;
mod order;
mod rest;
mod settings;
mod spectrum;
mod stored;
mod substeps;
mod topology;
mod whereabouts;

pub(crate) use body::{Activity, Body, Particle, Placement, rotation_from_degrees};
pub(crate) use coefficients::{Coefficients, Spring};
pub(crate) use edge::{Edge, Fade, HingeShape};
pub(crate) use energy::Energy;
pub(crate) use fit::{Moments, RigidFit};
pub(crate) use grab::{Grab, Held, Pull};
pub(crate) use integrator::{Integrator, Stage};
pub(crate) use material::{Material, Times};
pub use measure::Measurements;
pub(crate) use order::patch_len;
pub(crate) use rest::{Interior, Rest};
pub(crate) use settings::{BodySettings, WorldSettings};
pub(crate) use stored::StoredBody;
pub(crate) use substeps::Tuning;
pub(crate) use topology::{Groups, NONE, Topology};
pub(crate) use whereabouts::{Absence, Whereabouts};
