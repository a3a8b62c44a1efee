//! The pairs of an island that meet by manifolds. A manifold is found at the start of a step, and again whenever its two
//! sides have moved so far against each other that it may lack a point.

use glam::Vec3A;
use rayon::prelude::*;

use super::batches::Batches;
use super::guard::Guard;
use super::pair::Pair;
use crate::physics::contact::{Contacts, Crossing, ManifoldForces, Substep};
use crate::physics::heaps::is_heap;
use crate::physics::rigid::{FrameTable, MOST_POINTS, Manifold};
use crate::physics::soft::Body;

/// Fewer pairs than this are not worth a second thread.
const FOUND_AT_ONCE: usize = 128;

/// A pair's new manifold, and the warm start of each point.
#[derive(Default)]
struct Found {
    pair: u32,
    manifold: Manifold,
    forces: [Vec3A; MOST_POINTS],
}

#[derive(Default)]
pub(super) struct Pairs {
    all: Vec<Pair>,
    /// Where those of each member begin, up to the last that has any.
    firsts: Vec<usize>,
    /// The first `due_count` are those that have just been found.
    due: Vec<Found>,
    due_count: usize,
    /// The angle of each frame's shift, in rad.
    turns: Vec<f32>,
    guard: Guard,
    pub batches: Batches,
}

impl Pairs {
    pub fn begin_step(&mut self, h: f32, frames: usize) {
        self.batches.begin_step(frames, h, self.is_heap());
        self.guard.begin_step(if self.is_heap() { 0 } else { self.all.len() });
    }

    pub fn is_heap(&self) -> bool {
        is_heap([self.firsts.len(), self.all.len()])
    }

    pub fn clear(&mut self) {
        self.all.clear();
        self.firsts.clear();
    }

    /// They must come in the order of their owners, and then of their partners.
    #[inline]
    pub fn add(&mut self, pair: Option<Pair>) {
        if let Some(pair) = pair {
            self.firsts.resize(pair.seat as usize + 1, self.all.len());
            self.all.push(pair);
        }
    }

    /// Begins a substep, from the warm starts.
    pub fn begin_substep(&mut self, members: (&[Body], &[Contacts]), table: &mut FrameTable, substep: &Substep<'_>) {
        self.collide(members, table, substep, false);
        self.write(table);
        self.batches.prepare(table);
    }

    /// Looks at where a solution has taken the frames. If some pair lacks points for that, it adds those, takes the solution
    /// back and returns true.
    pub fn revise(&mut self, members: (&[Body], &[Contacts]), table: &mut FrameTable, substep: &Substep<'_>) -> bool {
        let is_outrun = self.collide(members, table, substep, true);
        if !self.guard.look(&self.all, members.0, table, substep) && !is_outrun {
            return false;
        }
        self.batches.retract(table);
        self.write(table);
        self.guard.write(&self.all, &mut self.batches, table);
        self.batches.prepare(table);
        true
    }

    /// Reports the pairs that the table's shifts would take into each other.
    pub fn crossings(&mut self, bodies: &[Body], table: &FrameTable, substep: &Substep<'_>, found: &mut Vec<Crossing>) {
        self.guard.look(&self.all, bodies, table, substep);
        found.extend(self.guard.crossings(&self.all, table));
    }

    /// Finds the manifolds that may not last through the shifts that the table has now, with the frames where they start the
    /// substep. Those shifts may have been `solved`, and then it returns whether any shows an overlap that matters.
    fn collide(
        &mut self,
        members: (&[Body], &[Contacts]),
        table: &FrameTable,
        substep: &Substep<'_>,
        solved: bool,
    ) -> bool {
        let Self { all, due, batches, turns, .. } = self;
        turns.clear();
        turns.extend(table.shifts.iter().map(|shift| shift.angular.length()));
        let mut count = 0;
        for (pair, index) in all.iter_mut().zip(0..) {
            pair.travel = pair.travel(&table.shifts, turns);
            if pair.travel > pair.leeway + if solved { pair.lasting } else { 0.0 } {
                if due.len() == count {
                    due.push(Found::default());
                }
                (due[count].pair, count) = (index, count + 1);
            }
        }
        due[..count].par_iter_mut().with_min_len(FOUND_AT_ONCE).for_each(|found| {
            let pair = &all[found.pair as usize];
            found.manifold = pair.manifold(members.0, table, substep);
            if !found.manifold.points().is_empty() {
                let known = || {
                    members.1[pair.seat as usize]
                        .manifolds
                        .iter()
                        .find(|own| substep.start == 0.0 && own.partner == pair.partner)
                };
                let old = pair.lane.map(|lane| batches.forces(lane)).or_else(|| known().map(|own| own.points));
                found.forces = found.manifold.inherit(old.as_ref().map_or(&[], |old| &old[..]));
            }
        });
        self.due_count = count;
        let overlaps = |found: &Found| all[found.pair as usize].overlaps(&found.manifold, table);
        solved && due[..count].iter().any(overlaps)
    }

    /// Hands the manifolds that have been found to the batches.
    fn write(&mut self, table: &FrameTable) {
        for Found { pair, manifold, forces } in &self.due[..self.due_count] {
            let (index, count) = (*pair as usize, manifold.points().len());
            let pair = &mut self.all[index];
            self.guard.note(index, pair.starts(table), manifold.distance);
            // Shapes that are near and have no points may be about to slide over each other.
            pair.leeway =
                if count == 0 { (manifold.distance - pair.tolerances.skin).max(pair.travel) } else { pair.reach() };
            if count > 0 && pair.lane.is_none() {
                pair.lane = Some(self.batches.add((pair.frames, count), table, pair.material, &pair.tolerances));
            }
            if let Some(lane) = pair.lane {
                let [own, other] = pair.frames.map(|frame| table.starts[frame as usize].position);
                let forces = if count > 0 { forces } else { &[Vec3A::ZERO; MOST_POINTS] };
                self.batches.write(lane, manifold, forces, (own - other).as_vec3a());
            }
        }
    }

    /// If cages `have_pushed`, the frames may have moved since the pairs were last looked at.
    pub fn end_substep(&mut self, table: &FrameTable, have_pushed: bool) {
        if have_pushed {
            self.turns.clear();
            self.turns.extend(table.shifts.iter().map(|shift| shift.angular.length()));
        }
        for pair in &mut self.all {
            pair.leeway -= if have_pushed { pair.travel(&table.shifts, &self.turns) } else { pair.travel };
        }
        self.batches.end_substep(table);
        self.guard.end_substep(&mut self.all, &mut self.batches);
    }

    /// Leaves the warm starts of the member at `seat` with it, and if they are `wanted` its impulses too.
    pub fn hand_back(&self, (seat, body): (usize, &Body), own: &mut Contacts, wanted: bool) {
        own.manifolds.clear();
        let Some(&first) = self.firsts.get(seat) else { return };
        for (pair, index) in self.all[first..].iter().take_while(|pair| pair.seat as usize == seat).zip(first..) {
            for lane in [pair.lane, self.guard.lane(index)].into_iter().flatten() {
                let Some([impulse, arm]) = self.batches.impulse(lane) else { continue };
                let points = self.batches.forces(lane);
                if points.iter().any(|point| point[1] != Vec3A::ZERO) {
                    own.manifolds.push(ManifoldForces { partner: pair.partner, points });
                }
                if wanted {
                    let point = body.frames[0].pose.position.as_vec3a() + arm;
                    own.body_contacts.impulses.add(Some(pair.partner), impulse, point);
                }
            }
        }
    }
}
