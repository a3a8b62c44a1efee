//! The backend on compute shaders. `docs/gpu.md` says what runs where.
//!
//! The results of a step are taken only once all of it has succeeded, so after
//! any failure the bodies still hold the last good state that was downloaded, and the CPU can go on from that.

mod backend;
mod backups;
mod batch;
mod bed;
mod bed_slots;
mod budget;
mod buffers;
mod compute;
mod constants;
mod dispatch;
mod ground;
mod kernels;
mod library;
mod meetings;
mod orders;
mod pairs;
mod pass;
mod records;
mod sand;
mod step;
mod stopwatch;
#[cfg(test)]
mod tests;
mod transfer;
mod words;

pub(super) use self::compute::Compute;
#[cfg(test)]
pub(crate) use self::kernels::ENTRY_POINTS;
pub(crate) use self::kernels::compute_on;
