//! The internal forces of a body. Each kind of element is one file with its coefficients, rest data, force kernel,
//! energy and bound on the time step, and has a twin of the same name in `shaders/compute/`.
//!
//! A new element is a field of [`Coefficients`](super::Coefficients). Whatever must handle every element
//! destructures that struct under `deny(unused_variables)`, so it fails to compile until it handles the new one.

pub(crate) mod element;
pub(crate) mod fan;
pub(crate) mod hinge;
pub(crate) mod shape_memory;
pub(crate) mod strut;
pub(crate) mod volume;
