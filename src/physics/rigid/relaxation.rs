//! The iteration that solves all that acts on an island's frames together: passes of Gauss-Seidel over the contacts,
//! sped up by nonsmooth nonlinear conjugate gradients (Silcowitz-Hansen, Niebe and Erleben 2010), with the joints solved
//! exactly after each.

use super::FrameTable;

/// It goes on while a pass moves some pair by more than the first share of its skin, and later the second.
const TOLERANCES: [f32; 2] = [0.005, 0.3];
const FEWEST_PASSES: usize = 3;
/// A [`Budget`] ends it neither before the first number of passes nor after the second.
const MOST_PASSES: [usize; 2] = [8, 256];

/// In visits to contacts, by all passes together.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// After so many, the looser tolerance will do.
    strict: usize,
    most: usize,
}

impl Budget {
    /// A slender tower sways for ever on less.
    pub const THOROUGH: Self = Self { strict: 65536, most: 65536 };
    /// For a heap, and for the contacts of cages, which are visited one at a time.
    pub const BRISK: Self = Self { strict: 4096, most: 16384 };
}

/// What a pass has changed, in squared skins.
#[derive(Clone, Copy, Default)]
pub(crate) struct Residual {
    /// The sums for positions and for velocities.
    pub norms: [f32; 2],
    pub worst: f32,
}

pub(crate) trait Relaxation {
    /// About how many contacts a pass visits.
    fn size(&self) -> usize;

    /// Whether it has no contacts, so that projecting is all there is to do.
    fn is_exact(&self) -> bool;

    /// Solves each contact once.
    fn relax(&mut self, table: &mut FrameTable) -> Residual;

    /// Adds these shares of their conjugate directions to the contacts' pushes and impulses, and renews the directions.
    fn extrapolate(&mut self, table: &mut FrameTable, ratios: [f32; 2]);

    /// Solves what can be solved exactly. If it `is_first`, the frames may have moved far since the last time.
    fn project(&mut self, table: &mut FrameTable, is_first: bool);
}

pub(crate) fn converge(problem: &mut dyn Relaxation, table: &mut FrameTable, budget: Budget) {
    problem.project(table, true);
    let (size, mut last_norms) = (problem.size(), [0.0f32; 2]);
    if problem.is_exact() {
        return;
    }
    let most = (budget.most / size.max(1)).clamp(MOST_PASSES[0], MOST_PASSES[1]);
    for pass in 1..=most {
        let Residual { norms, worst } = problem.relax(table);
        let tolerance = TOLERANCES[usize::from(pass * size > budget.strict)];
        // Only a plain pass leaves every contact within its friction cone.
        let is_last = pass == most || pass >= FEWEST_PASSES && worst <= tolerance * tolerance;
        if !is_last {
            // Fletcher and Reeves's ratio. Where it shows no progress, the direction starts afresh.
            let ratio = |part: usize| if norms[part] < last_norms[part] { norms[part] / last_norms[part] } else { 0.0 };
            problem.extrapolate(table, [ratio(0), ratio(1)]);
            last_norms = norms;
        }
        problem.project(table, false);
        if is_last {
            break;
        }
    }
}
