//! The CPU backend. It works in whichever rayon pool it is called from: across islands, across the
//! bodies of an island and across the patches of a large body. Sums are taken in a fixed order, so
//! the number of threads never changes a result.

mod edges;
mod island;
mod particles;
mod simd;
mod solver;
#[cfg(test)]
mod tests;

pub use self::simd::Simd;
pub(crate) use self::solver::Solver;
use super::{Backend, BackendKind, Step};
use crate::base::error::Result;
use crate::physics::soft::Body;

pub(crate) struct Cpu {
    simd: Simd,
    solvers: Vec<Solver>,
}

impl Cpu {
    /// Sets aside all that stepping these bodies will need.
    pub fn new(simd: Simd, bodies: &[Body]) -> Self {
        Self { simd, solvers: bodies.iter().map(|body| Solver::new(simd, &body.rest)).collect() }
    }
}

impl Backend for Cpu {
    fn kind(&self) -> BackendKind {
        BackendKind::Cpu
    }

    fn simd(&self) -> &'static str {
        self.simd.name()
    }

    fn advance(&mut self, step: &mut Step<'_>) -> Result<()> {
        island::advance_all(step, &mut self.solvers);
        Ok(())
    }
}
