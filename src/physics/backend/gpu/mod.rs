//! The backend on compute shaders. `docs/gpu.md` says what runs where.
//!
//! The substeps of a step are one submission. Its results are taken only once all of it has succeeded, so after
//! any failure the bodies still hold the last good state that was downloaded, and the CPU can go on from that.

mod backend;
mod batch;
mod buffers;
mod compute;
mod constants;
mod dispatch;
mod ground;
mod kernels;
mod library;
mod records;
mod sand;
mod stopwatch;
#[cfg(test)]
mod tests;
mod transfer;
mod words;

pub(super) use self::compute::Compute;
pub(crate) use self::kernels::compute_on;
