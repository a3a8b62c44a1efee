//! The CPU's integrator: one substep of one body, with kernels that are written once over a lane type. It shares a
//! large body's patches among threads, and takes sums in a fixed order, so the number of threads never changes a result.

mod cage;
mod edges;
mod forces;
mod particles;
mod simd;
mod skin;
mod substep;
#[cfg(test)]
mod tests;
mod yielding;

pub use self::simd::Simd;
pub(crate) use self::substep::Solver;
