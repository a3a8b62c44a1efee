//! Solves the rows by projected Gauss-Seidel iteration. Every correction is equal and opposite on the two sides, so
//! momentum is conserved.
//!
//! That converges slowly where something heavy presses on something light. So the rows around those that are still
//! changing go on by themselves, with nonsmooth nonlinear conjugate gradients (Silcowitz-Hansen, Niebe and Erleben 2010).

use glam::Vec3A;

use super::ContactSystem;
use super::row::{rows_of, solve_row};
use super::system::Direction;
use crate::physics::soft::NONE;

/// Each row starts from its force in the last substep, so few are needed.
pub(crate) const FEWEST_PASSES: usize = 2;
/// But where rows are few, each takes a large share of a blow, and the order in which they are solved would kick a
/// body aside. So there are as many passes as make this many visits to a row, up to the next figure.
pub(crate) const VISITS: usize = 256;
pub(crate) const MOST_PASSES: usize = 16;
/// The most passes in each run of conjugate gradients. The rows are chosen afresh for each.
const RUNS: [usize; 4] = [3, 6, 12, 24];

impl ContactSystem {
    /// The rows before `first_new` have been solved. Those with levers are left out.
    pub(super) fn solve(&mut self, first_new: usize, h: f32) {
        if first_new == 0 {
            self.solve_all(h);
        } else {
            for row in &self.rows[first_new..] {
                self.unsettled.extend(row.points);
            }
        }
        for passes in RUNS {
            std::mem::swap(&mut self.due, &mut self.unsettled);
            for at in 0..self.due.members().len() {
                if self.choose_group(self.due.members()[at]) {
                    self.accelerate(passes, h);
                }
            }
            for set in [&mut self.due, &mut self.reached, &mut self.taken] {
                set.clear();
            }
        }
    }

    fn solve_all(&mut self, h: f32) {
        let Self { points, rows, chosen, unsettled, .. } = self;
        chosen.clear();
        chosen.extend(
            rows.iter().zip(0..).filter(|(row, _)| !row.is_plane() && row.levers == NONE).map(|(_, index)| index),
        );
        let pairs = chosen.len();
        // The planes come last, so that colliders have the last word.
        chosen.extend(
            rows.iter().zip(0..).filter(|(row, _)| row.is_plane() && row.levers == NONE).map(|(_, index)| index),
        );
        // Loads that were moved or taken back have lifted particles off their planes.
        for &plane in &chosen[pairs..] {
            rows[plane as usize].solve(points, None, h);
        }
        let passes = (VISITS / pairs.max(1)).clamp(FEWEST_PASSES, MOST_PASSES);
        for pass in 1..=passes {
            for &index in &*chosen {
                let change = solve_row(rows, index as usize, points, h);
                let row = &rows[index as usize];
                if pass == passes && row.is_changed_by(change, h) {
                    unsettled.extend(row.points);
                }
            }
        }
    }

    /// Chooses the rows of a point that is due, and of all such points that they join it to. Each of these groups
    /// converges by itself, so a hard spot does not keep the others going. Returns `false` if this one has had its turn.
    fn choose_group(&mut self, seed: u32) -> bool {
        let Self { points, rows, chosen, moved, due, reached, taken, .. } = self;
        let mut next = reached.members().len();
        chosen.clear();
        reached.insert(seed);
        while let Some(&point) = reached.members().get(next) {
            next += 1;
            for row in rows_of(rows, points, point).filter(|&row| rows[row].levers == NONE && taken.insert(row as u32))
            {
                chosen.push(row as u32);
                moved.extend(rows[row].points);
                for other in rows[row].points.into_iter().filter(|&other| due.contains(other)) {
                    reached.insert(other);
                }
            }
        }
        chosen.sort_unstable_by_key(|&row| (rows[row as usize].is_plane(), row));
        !chosen.is_empty()
    }

    fn accelerate(&mut self, passes: usize, h: f32) {
        let Self { points, rows, chosen, directions, unsettled, .. } = self;
        directions.clear();
        directions.resize(chosen.len(), Direction::default());
        let has_blocks = chosen.iter().any(|&index| rows[index as usize].is_backed);
        let mut last_norms = [0.0f32; 2];
        for pass in 1..=passes {
            let (mut is_changing, mut norms) = (false, [0.0f32; 2]);
            for (&index, direction) in chosen.iter().zip(&mut *directions) {
                direction.latest = solve_row(rows, index as usize, points, h);
                let row = &rows[index as usize];
                if row.is_changed_by(direction.latest, h) {
                    unsettled.extend(row.points);
                    is_changing = true;
                }
                for (norm, change) in norms.iter_mut().zip(direction.latest) {
                    *norm += (change * row.scale).length_squared();
                }
            }
            // Only a plain pass leaves every row within its friction cone.
            if !is_changing || pass == passes {
                return;
            }
            // A block leaves its planes' changes out of their directions.
            if has_blocks {
                continue;
            }
            // Fletcher and Reeves's ratio. Where it shows no progress, the direction starts afresh.
            let ratios =
                [0, 1].map(|part| if norms[part] < last_norms[part] { norms[part] / last_norms[part] } else { 0.0 });
            last_norms = norms;
            for (&index, Direction { sum, latest }) in chosen.iter().zip(&mut *directions) {
                let (row, push, impulse) = (&mut rows[index as usize], sum[0] * ratios[0], sum[1] * ratios[1]);
                *sum = [push + latest[0], impulse + latest[1]];
                if push != Vec3A::ZERO || impulse != Vec3A::ZERO {
                    row.response.push += push;
                    row.response.impulse += impulse;
                    row.apply(points, push, impulse);
                }
            }
        }
    }
}
