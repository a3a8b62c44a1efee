//! The internal forces of a body. Each kind of element is one file with its coefficients, rest data, force kernel,
//! energy and bound on the time step, and has a twin of the same name in `shaders/compute/`.
//!
//! A new element is a line of `elements!` in `coefficients.rs`, which gives it its place in the energy, the stability
//! bound and the GPU's records. The solver and the snapshot destructure `Coefficients` under `deny(unused_variables)`,
//! so they fail to compile until they handle it.

pub(crate) mod cell_rest;
mod derivatives;
pub(crate) mod elasticity;
pub(crate) mod element;
pub(crate) mod fan;
pub(crate) mod hinge;
pub(crate) mod plasticity;
pub(crate) mod shape_memory;
pub(crate) mod strut;
pub(crate) mod volume;
