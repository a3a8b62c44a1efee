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
    /// Whether any row is solved with the planes behind it.
    has_blocks: bool,
}

impl ContactSystem {
    /// The other rows of their free particles take part too, and those to which these pass a load on. Otherwise the second layer
    /// of a sheet would give way under a heavy body as if there were no floor.
    pub(super) fn solve_coupled(&mut self, table: &mut FrameTable, mechanism: &mut dyn Relaxation, h: f32) {
        let Self { points, rows, levers, chosen, directions, moved, taken, reached, .. } = self;
        for (_, index) in rows.iter().zip(0..).filter(|(row, _)| row.levers != NONE) {
            taken.insert(index);
        }
        let mut next = 0;
        while let Some(row) = taken.members().get(next).map(|&index| &rows[index as usize]) {
            next += 1;
            moved.extend(row.points);
            if row.levers == NONE && !row.response.is_loaded() {
                continue;
            }
            let is_new_and_free = |&point: &u32| points[point as usize].frame == NONE && reached.insert(point);
            for other in row.points.into_iter().filter(is_new_and_free).flat_map(|point| rows_of(rows, points, point)) {
                taken.insert(other as u32);
            }
        }
        let is_exact = |&row: &u32| rows[row as usize].is_plane() && rows[row as usize].levers == NONE;
        chosen.clear();
        chosen.extend(taken.members());
        chosen.sort_unstable_by_key(|row| (is_exact(row), rows[*row as usize].is_plane(), *row));
        directions.clear();
        directions.resize(chosen.partition_point(|row| !is_exact(row)), Direction::default());
        taken.clear();
        let has_free_particles = !reached.members().is_empty();
        reached.clear();
        let has_blocks = chosen.iter().any(|&row| rows[row as usize].is_backed);
        let mut problem = Coupled { points, rows, levers, chosen, directions, mechanism, h, has_blocks };
        converge(&mut problem, table, Budget::BRISK);
        if has_free_particles {
            problem.take_back_excess(table);
        }
    }
}

impl Coupled<'_> {
    /// Solved rows do no work on pairs that part. With light particles under a heavy frame the iteration may end far from that,
    /// or diverge. So if they do, all pushes, or all impulses, are scaled down until they do none. That is an exact line search on
    /// the dual problem: it keeps each in its friction cone and in balance with the others, and they then add no energy.
    fn take_back_excess(&mut self, table: &mut FrameTable) {
        let with = self.work(table);
        if with.iter().all(|&work| work <= 0.0) {
            return;
        }
        self.apply_shares(table, [-1.0; 2]);
        let without = self.work(table);
        let share = |part: usize| match with[part] > without[part].max(0.0) {
            true => (without[part] / (without[part] - with[part])).max(0.0),
            false => 1.0,
        };
        let shares = [share(0), share(1)];
        self.apply_shares(table, shares);
        for &index in self.chosen {
            let response = &mut self.rows[index as usize].response;
            (response.push, response.impulse) = (response.push * shares[0], response.impulse * shares[1]);
        }
        self.project(table, false);
    }

    /// The sums of [`Response::work`](crate::physics::contact::response::Response::work).
    fn work(&self, table: &FrameTable) -> [f32; 2] {
        self.chosen.iter().map(|&index| &self.rows[index as usize]).fold([0.0; 2], |sums, row| {
            let [slip, velocity] = row.relative(self.points, self.h);
            let pending = self.levers.get(row.levers as usize).map_or([Vec3A::ZERO; 2], |own| own.pending(table));
            let work = row.response.work([slip + pending[0], velocity + pending[1]]);
            [sums[0] + work[0], sums[1] + work[1]]
        })
    }

    /// Applies these shares of every row's push and impulse once more.
    fn apply_shares(&mut self, table: &mut FrameTable, shares: [f32; 2]) {
        for row in self.chosen.iter().map(|&index| &self.rows[index as usize]) {
            let (push, impulse) = (row.response.push * shares[0], row.response.impulse * shares[1]);
            row.apply(self.points, push, impulse);
            if let Some(levers) = self.levers.get(row.levers as usize) {
                levers.apply(table, [push, impulse]);
            }
        }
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
        let Self { points, rows, levers, chosen, directions, mechanism, h, .. } = self;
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
        // A block over-relaxes already, and the two together can diverge.
        if self.has_blocks {
            return;
        }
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
