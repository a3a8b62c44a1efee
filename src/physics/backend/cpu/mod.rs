//! The CPU backend. It works in whichever rayon pool it is called from: across islands, across the
//! bodies of an island and across the patches of a large body. Sums are taken in a fixed order, so
//! the number of threads never changes a result.

mod island;
mod scalar;
#[cfg(test)]
mod tests;
mod wide;

use std::sync::Arc;

use fearless_simd::Level;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Backend, BackendKind, Step};
use crate::base::error::Result;
use crate::physics::soft::Body;

/// Which instructions the CPU backend may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Simd {
    /// The widest that this processor has.
    #[default]
    Auto,
    /// At most AVX2, as on processors without AVX-512.
    Avx2,
    /// The plain scalar reference.
    Off,
}

/// A body's integrator, with its working memory.
enum Solver {
    Scalar(scalar::Solver),
    Wide(wide::Solver),
}

/// The most pieces into which a substep is cut when it proves too long.
const MAX_PIECES: u32 = 64;
/// Fewer particles than this are not worth a second thread's copying.
const COPIED_AT_ONCE: usize = 8192;

impl Solver {
    /// Integrates `h` seconds, and leaves the state it started from in `body.previous`. A substep
    /// that is too long for the body's present pose is taken again in pieces.
    fn substep(&mut self, body: &mut Body, h: f32) {
        let shares = (body.previous.par_chunks_mut(COPIED_AT_ONCE), body.particles.par_chunks(COPIED_AT_ONCE));
        shares.into_par_iter().for_each(|(previous, particles)| previous.copy_from_slice(particles));
        let (orientation, leak, limit) = (body.orientation, body.leak, body.tuning.correction_limit.powi(2));
        let mut pieces = 1;
        while !(0..pieces).all(|_| self.integrate(body, h / pieces as f32) <= limit || pieces == MAX_PIECES) {
            body.particles.copy_from_slice(&body.previous);
            (body.orientation, body.leak, pieces) = (orientation, leak, 2 * pieces);
        }
    }

    /// Takes one step of the body's integrator. Returns the square of the most by which a particle's
    /// new velocity differs from its last trial velocity, which measures the step's error.
    fn integrate(&mut self, body: &mut Body, h: f32) -> f32 {
        match self {
            Self::Scalar(solver) => solver.integrate(body, h),
            Self::Wide(solver) => solver.integrate(body, h),
        }
    }
}

pub(crate) struct Cpu {
    /// `None` for the scalar reference.
    level: Option<Level>,
    solvers: Vec<Solver>,
}

impl Cpu {
    /// Sets aside all that stepping these bodies will need.
    pub fn new(simd: Simd, bodies: &[Body]) -> Self {
        let level = match simd {
            Simd::Auto => Some(Level::new()),
            Simd::Avx2 => Some(isa::without_avx512(Level::new())),
            Simd::Off => None,
        };
        let mut layouts = FxHashMap::default();
        let solver = |body: &Body| match level {
            None => Solver::Scalar(scalar::Solver::new(body)),
            Some(level) => {
                let layout =
                    layouts.entry(Arc::as_ptr(&body.rest)).or_insert_with(|| Arc::new(wide::Layout::new(&body.rest)));
                Solver::Wide(wide::Solver::new(level, layout.clone()))
            }
        };
        Self { level, solvers: bodies.iter().map(solver).collect() }
    }
}

impl Backend for Cpu {
    fn kind(&self) -> BackendKind {
        BackendKind::Cpu
    }

    fn simd(&self) -> &'static str {
        self.level.map_or("off", isa::name)
    }

    fn advance(&mut self, step: &mut Step<'_>) -> Result<()> {
        island::advance_all(step, &mut self.solvers);
        Ok(())
    }
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod isa {
    use fearless_simd::Level;

    pub fn without_avx512(level: Level) -> Level {
        level.as_avx2().map_or(level, Level::Avx2)
    }

    pub fn name(level: Level) -> &'static str {
        match level {
            Level::Avx512(_) => "avx512",
            Level::Avx2(_) => "avx2",
            _ if level.as_sse4_2().is_some() => "sse4.2",
            _ => "sse2",
        }
    }
}

#[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
mod isa {
    use fearless_simd::Level;

    pub fn without_avx512(level: Level) -> Level {
        level
    }

    pub fn name(_: Level) -> &'static str {
        if cfg!(target_arch = "aarch64") { "neon" } else { "portable" }
    }
}
