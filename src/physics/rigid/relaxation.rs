//! The iteration that solves all that acts on an island's frames together: passes of Gauss-Seidel over the contacts,
//! sped up by nonsmooth nonlinear conjugate gradients (Silcowitz-Hansen, Niebe and Erleben 2010), with the joints solved
//! exactly after each.

use super::FrameTable;

/// It goes on while a pass moves some pair by more than the first share of its skin. But if that is less than the second, it
/// does so only as long as all passes together visit no more contacts than the next figure.
const TOLERANCES: [f32; 2] = [0.002, 0.3];
const VISITS: usize = 4096;
/// The fewest passes and the most.
const PASSES: [usize; 2] = [3, 64];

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

    /// Solves each contact once.
    fn relax(&mut self, table: &mut FrameTable) -> Residual;

    /// Adds these shares of their conjugate directions to the contacts' pushes and impulses, and renews the directions.
    fn extrapolate(&mut self, table: &mut FrameTable, ratios: [f32; 2]);

    /// Solves what can be solved exactly. If it `is_first`, the frames may have moved far since the last time.
    fn project(&mut self, table: &mut FrameTable, is_first: bool);
}

pub(crate) fn converge(problem: &mut dyn Relaxation, table: &mut FrameTable) {
    problem.project(table, true);
    let (size, mut last_norms) = (problem.size(), [0.0f32; 2]);
    for pass in (1..=PASSES[1]).take_while(|_| size > 0) {
        let Residual { norms, worst } = problem.relax(table);
        let tolerance = TOLERANCES[usize::from(pass * size > VISITS)];
        // Only a plain pass leaves every contact within its friction cone.
        let is_last = pass == PASSES[1] || pass >= PASSES[0] && worst <= tolerance * tolerance;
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
