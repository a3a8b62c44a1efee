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
mod integrator;
mod layout;
mod material;
mod measure;
mod order;
mod rest;
mod settings;
mod spectrum;
mod stored;
mod substeps;
mod times;
mod topology;
mod whereabouts;

pub(crate) use body::{Activity, Body, Particle, Placement, rotation_from_degrees};
pub(crate) use coefficients::Coefficients;
pub(crate) use edge::Edge;
pub(crate) use elements::element::{Element, Spring};
pub(crate) use energy::Energy;
pub(crate) use fit::{Moments, ROTATION_TOLERANCE, RigidFit};
pub(crate) use grab::{Grab, Held, Pull};
pub(crate) use integrator::{Integrator, MAX_PIECES, Stage};
pub(crate) use layout::{Import, Layout, Patch};
pub(crate) use material::Material;
pub use measure::Measurements;
pub(crate) use rest::{Interior, Rest};
pub(crate) use settings::{BodySettings, WorldSettings};
pub(crate) use stored::StoredBody;
pub(crate) use substeps::Tuning;
pub(crate) use times::Times;
pub(crate) use topology::{Groups, NONE, Topology};
pub(crate) use whereabouts::{Absence, Whereabouts};
