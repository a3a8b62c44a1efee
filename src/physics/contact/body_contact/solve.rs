//! Solves the rows by projected Gauss-Seidel iteration. Every correction is equal and opposite on the two sides, so
//! momentum is conserved.
//!
//! That converges slowly where something heavy presses on something light. So the rows around those that are still
//! changing go on by themselves, with nonsmooth nonlinear conjugate gradients (Silcowitz-Hansen, Niebe and Erleben 2010).

use glam::Vec3A;

use super::ContactSystem;
use super::row::{Point, Row, Source, solve_row};
use super::system::Direction;

/// Each row starts from its force in the last substep, so few are needed.
pub(crate) const FEWEST_PASSES: usize = 2;
/// But where rows are few, each takes a large share of a blow, and the order in which they are solved would kick a
/// body aside. So there are as many passes as make this many visits to a row, up to the next figure.
pub(crate) const VISITS: usize = 256;
pub(crate) const MOST_PASSES: usize = 16;
/// The most passes in each run of conjugate gradients. The rows are chosen afresh for each.
const RUNS: [usize; 4] = [3, 6, 12, 24];

impl ContactSystem {
    /// The rows before `first_new` have been solved.
    pub(super) fn solve(&mut self, first_new: usize, h: f32) {
        if first_new == 0 {
            let pairs = self.choose_rows(|_, _| true);
            let passes = (VISITS / pairs.max(1)).clamp(FEWEST_PASSES, MOST_PASSES);
            // Loads that were moved or taken back have lifted particles off their planes.
            for &plane in &self.chosen[pairs..] {
                self.rows[plane as usize].solve(&mut self.points, None, h);
            }
            for pass in 1..=passes {
                for &index in &self.chosen {
                    let change = solve_row(&mut self.rows, index as usize, &mut self.points, h);
                    let row = &self.rows[index as usize];
                    if pass == passes && row.is_changed_by(change, h) {
                        row.unsettle(&mut self.points);
                    }
                }
            }
        } else {
            for row in &self.rows[first_new..] {
                row.unsettle(&mut self.points);
            }
        }
        for passes in RUNS {
            if !self.points.iter().any(|point| point.is_unsettled) {
                return;
            }
            self.choose_rows(|row, points| row.points.iter().any(|&point| points[point as usize].is_unsettled));
            for point in &mut self.points {
                point.is_unsettled = false;
            }
            self.accelerate(passes, h);
        }
    }

    /// The planes come last, so that colliders have the last word. Returns how many of the rows are pairs.
    fn choose_rows(&mut self, is_wanted: impl Fn(&Row, &[Point]) -> bool) -> usize {
        let Self { points, rows, chosen, .. } = self;
        let wanted = |is_plane: bool| {
            let own =
                rows.iter().zip(0..).filter(move |(row, _)| matches!(row.source, Source::Plane { .. }) == is_plane);
            own.filter(|(row, _)| is_wanted(row, points)).map(|(_, index)| index)
        };
        chosen.clear();
        chosen.extend(wanted(false));
        let pairs = chosen.len();
        chosen.extend(wanted(true));
        pairs
    }

    fn accelerate(&mut self, passes: usize, h: f32) {
        let Self { points, rows, chosen, directions, .. } = self;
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
                    row.unsettle(points);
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
