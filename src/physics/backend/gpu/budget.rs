//! How much work goes into one submission. A driver resets a device that is busy with one for about two seconds.

use super::kernels::Kernel;

/// The cost of a submission, in dispatches of a few workgroups that loop little.
const MOST_COST: u32 = 512;
/// So many more workgroups cost as much as a dispatch does.
const WORKGROUPS_AT_ONCE: u32 = 256;
/// A kernel in which one workgroup may loop for long costs this many times as much.
const LONG: u32 = 16;

/// What the submission that is being recorded holds so far.
#[derive(Default)]
pub(super) struct Budget {
    spent: u32,
}

impl Budget {
    /// Counts a dispatch. Returns whether it must begin a new submission.
    pub fn is_exceeded_by(&mut self, kernel: Kernel, workgroups: u32) -> bool {
        use Kernel::*;
        let is_long = matches!(
            kernel,
            Substep | SearchPairs | ResolveBodyContacts | CatchArrivals | FindPairs | FindPlanes | GuardGrains
        );
        let cost = (1 + workgroups / WORKGROUPS_AT_ONCE) * if is_long { LONG } else { 1 };
        let is_exceeded = self.spent > 0 && self.spent + cost > MOST_COST;
        self.spent = cost + if is_exceeded { 0 } else { self.spent };
        is_exceeded
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many substeps of so many `bodies` each submission of a step holds.
    fn substeps_in_each_submission(substeps: u32, bodies: u32) -> Vec<u32> {
        let (mut budget, mut counts) = (Budget::default(), vec![0]);
        for _ in 0..substeps {
            counts.extend(budget.is_exceeded_by(Kernel::Substep, bodies).then_some(0));
            *counts.last_mut().unwrap() += 1;
            counts.extend(budget.is_exceeded_by(Kernel::ResolveColliderContacts, 4 * bodies).then_some(0));
        }
        counts
    }

    #[test]
    fn a_step_is_cut_into_submissions_that_are_the_shorter_the_more_bodies_there_are() {
        assert_eq!(substeps_in_each_submission(12, 3), [12]);
        for (bodies, most) in [(1, 32), (1000, 8), (100_000, 1)] {
            let counts = substeps_in_each_submission(4096, bodies);
            assert!(counts.iter().all(|&count| count <= most), "{bodies} bodies: {counts:?}");
        }
    }
}
