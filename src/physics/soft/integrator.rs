//! Integration methods, as tables of stages that one loop can run.

use crate::base::param::choices;

/// More substeps than this in a fixed step are refused.
pub(super) const MAX_SUBSTEPS: u32 = 4096;
/// The most pieces into which a substep is cut when it proves too long.
pub(crate) const MAX_PIECES: u32 = 64;

/// A method of integration. All but RK4 are there for comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Integrator {
    /// Classic fourth-order Runge-Kutta.
    Rk4,
    /// Explicit Euler: first order, and gains energy.
    Euler,
    /// Velocity Verlet: second order, with forces at both ends of the step.
    Verlet,
    /// Drift, kick, drift: forces once, at the middle position.
    Leapfrog,
}
choices!(Integrator { Rk4 = "rk4", Euler = "euler", Verlet = "verlet", Leapfrog = "leapfrog" });

/// One evaluation of the forces. It finds the acceleration `a` at a trial state `(x, v)`, then:
///
/// ```text
/// Δx += sum[0]·h·v + sum[1]·h²·a         Δv += sum[2]·h·a
/// x = x0 + next[0]·h·v + next[1]·h²·a    v = v0 + next[2]·h·a
/// ```
///
/// After the last stage the new state is `(x0 + Δx, v0 + Δv)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub sum: [f32; 3],
    /// `None` in the last stage.
    pub next: Option<[f32; 3]>,
}

impl Stage {
    /// This stage with the powers of the substep `h` multiplied in.
    pub fn over(&self, h: f32) -> Self {
        let scale = |[drift, fall, kick]: [f32; 3]| [drift * h, fall * h * h, kick * h];
        Self { sum: scale(self.sum), next: self.next.map(scale) }
    }
}

pub(crate) struct Scheme {
    /// The first trial state is `(x0 + lead·h·v0, v0)`.
    pub lead: f32,
    pub stages: &'static [Stage],
    /// A steady acceleration `a` moves a particle by `fall·h²·a` in one step.
    pub fall: f32,
}

impl Integrator {
    pub(crate) fn scheme(self) -> Scheme {
        const SIXTH: [f32; 3] = [1.0 / 6.0, 0.0, 1.0 / 6.0];
        const THIRD: [f32; 3] = [1.0 / 3.0, 0.0, 1.0 / 3.0];
        match self {
            Self::Rk4 => Scheme {
                lead: 0.0,
                stages: &[
                    Stage { sum: SIXTH, next: Some([0.5, 0.0, 0.5]) },
                    Stage { sum: THIRD, next: Some([0.5, 0.0, 0.5]) },
                    Stage { sum: THIRD, next: Some([1.0, 0.0, 1.0]) },
                    Stage { sum: SIXTH, next: None },
                ],
                fall: 0.5,
            },
            Self::Euler => Scheme { lead: 0.0, stages: &[Stage { sum: [1.0, 0.0, 1.0], next: None }], fall: 0.0 },
            Self::Verlet => Scheme {
                lead: 0.0,
                stages: &[
                    Stage { sum: [1.0, 0.5, 0.5], next: Some([1.0, 0.5, 1.0]) },
                    Stage { sum: [0.0, 0.0, 0.5], next: None },
                ],
                fall: 0.5,
            },
            Self::Leapfrog => Scheme { lead: 0.5, stages: &[Stage { sum: [1.0, 0.5, 1.0], next: None }], fall: 0.5 },
        }
    }
}
