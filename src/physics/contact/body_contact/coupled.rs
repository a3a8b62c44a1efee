//! Solves the rows that have levers together with the rest of what acts on their frames.

use glam::Vec3A;

use super::ContactSystem;
use super::levers::Levers;
use super::row::{Point, Row, backing, rows_of, solve_planes_behind};
use super::system::Direction;
use crate::physics::rigid::{Budget, FrameTable, Relaxation, Residual, converge};
use crate::physics::soft::NONE;

struct Coupled<'a> {
    points: &'a mut [Point],
    rows: &'a mut [Row],
    levers: &'a [Levers],
    /// The rows that are iterated, each with a direction; and then the planes of free particles.
    chosen: &'a [u32],
    directions: &'a mut [Direction],
    mechanism: &'a mut dyn Relaxation,
    h: f32,
}

impl ContactSystem {
    /// The other rows of their free particles take part too.
    pub(super) fn solve_coupled(&mut self, table: &mut FrameTable, mechanism: &mut dyn Relaxation, h: f32) {
        let Self { points, rows, levers, chosen, directions, moved, taken, reached, .. } = self;
        for (row, index) in rows.iter().zip(0..).filter(|(row, _)| row.levers != NONE) {
            taken.insert(index);
            for point in
                row.points.into_iter().filter(|&point| points[point as usize].frame == NONE && reached.insert(point))
            {
                for other in rows_of(rows, points, point).filter(|&other| taken.insert(other as u32)) {
                    moved.extend(rows[other].points);
                }
            }
            moved.extend(row.points);
        }
        let is_exact = |&row: &u32| rows[row as usize].is_plane() && rows[row as usize].levers == NONE;
        chosen.clear();
        chosen.extend(taken.members());
        chosen.sort_unstable_by_key(|row| (is_exact(row), rows[*row as usize].is_plane(), *row));
        directions.clear();
        directions.resize(chosen.partition_point(|row| !is_exact(row)), Direction::default());
        taken.clear();
        reached.clear();
        converge(&mut Coupled { points, rows, levers, chosen, directions, mechanism, h }, table, Budget::BRISK);
    }
}

impl Relaxation for Coupled<'_> {
    fn size(&self) -> usize {
        // A row is solved alone, and takes about as long as so many manifolds do in their lanes.
        4 * self.chosen.len() + self.mechanism.size()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn relax(&mut self, table: &mut FrameTable) -> Residual {
        let Self { points, rows, levers, chosen, directions, mechanism, h } = self;
        let mut residual = Residual::default();
        for (index, direction) in chosen.iter().map(|&index| index as usize).zip(&mut **directions) {
            let levers = levers.get(rows[index].levers as usize);
            let of_frames = levers.map_or(0.0, |own| own.inverse_mass);
            let factors = rows[index].is_backed.then(|| backing(rows, index, points, of_frames));
            let row = &mut rows[index];
            let mut relative = row.relative(points, *h);
            if let Some(levers) = levers {
                let (pending, normal) = (levers.pending(table), row.response.normal);
                for (sum, more) in relative.iter_mut().zip(pending) {
                    *sum = (*sum + more).project_onto_normalized(normal).lerp(*sum + more, levers.sideways);
                }
            }
            direction.latest = row.correct(relative, points, factors, *h);
            if let Some(levers) = levers {
                levers.apply(table, direction.latest);
            }
            let [push, impulse] = factors.unwrap_or([1.0; 2]);
            let [push, impulse] = row.in_skins([direction.latest[0] / push, direction.latest[1] / impulse], *h);
            residual.norms = [residual.norms[0] + push, residual.norms[1] + impulse];
            residual.worst = residual.worst.max(push.max(impulse));
            if factors.is_some() {
                solve_planes_behind(rows, index, points, *h);
            }
        }
        // Manifolds have the last word, so a light body that is pressed on the floor stays still.
        let Residual { norms, worst } = mechanism.relax(table);
        Residual {
            norms: [residual.norms[0] + norms[0], residual.norms[1] + norms[1]],
            worst: residual.worst.max(worst),
        }
    }

    fn extrapolate(&mut self, table: &mut FrameTable, ratios: [f32; 2]) {
        self.mechanism.extrapolate(table, ratios);
        for (&index, Direction { sum, latest }) in self.chosen.iter().zip(&mut *self.directions) {
            let (row, push, impulse) = (&mut self.rows[index as usize], sum[0] * ratios[0], sum[1] * ratios[1]);
            *sum = [push + latest[0], impulse + latest[1]];
            if push != Vec3A::ZERO || impulse != Vec3A::ZERO {
                row.response.push += push;
                row.response.impulse += impulse;
                row.apply(self.points, push, impulse);
                if let Some(levers) = self.levers.get(row.levers as usize) {
                    levers.apply(table, [push, impulse]);
                }
            }
        }
    }

    fn project(&mut self, table: &mut FrameTable, is_first: bool) {
        self.mechanism.project(table, is_first);
        for &plane in &self.chosen[self.directions.len()..] {
            self.rows[plane as usize].solve(self.points, None, self.h);
        }
    }
}
