//! All of an island's manifolds, in batches. Positions and velocities are solved apart, so two threads can share them.

use std::ops::Range;

use fearless_simd::{Level, dispatch};
use glam::{BVec3A, Vec3A};
use rayon::prelude::*;

use super::batch::{Batch, Touching, Unknowns, get, set};
use super::blows::defer_blows;
use crate::base::wide::{LANES, LaneSet, Lanes};
use crate::physics::contact::{ContactMaterial, Tolerances};
use crate::physics::rigid::{FrameTable, MOST_POINTS, Manifold, Residual, Twist};

/// So many batches are being filled at a time: half of them with manifolds of up to two points.
const OPEN: usize = 32;
/// Fewer batches than this are not worth a second thread.
const SHARED: usize = 24;
/// One thread takes both levels of so many in turn, while they are in its cache.
const CACHED: usize = 8;
/// In a heap, so much of the skin may be lost for good. A jam has no room for all of it, and trying in every substep would
/// make the heap creep and keep it awake.
const DEAD_BAND: f32 = 0.5;

/// Where a manifold is.
#[derive(Clone, Copy)]
pub(super) struct Lane {
    batch: u32,
    lane: u8,
}

/// What one level has for each batch.
#[derive(Default)]
struct Solution {
    unknowns: Vec<Unknowns>,
    /// As positions have last found it, and as velocities take it.
    touching: Vec<Touching>,
    /// For each frame, what the latest pass has added to its twist, and the conjugate direction. Twists are linear in the
    /// unknowns, so they can be extrapolated without a pass over the batches.
    latest: Vec<Twist>,
    directions: Vec<Twist>,
    /// By which the unknowns have yet to be extrapolated.
    ratio: f32,
    /// Of the latest pass: see [`Batch::relax`].
    sums: [Lanes; 2],
}

#[derive(Default)]
pub(super) struct Batches {
    /// The first `count` are in use.
    all: Vec<Batch>,
    count: usize,
    /// For positions and for velocities.
    levels: [Solution; 2],
    open: [Option<u32>; OPEN],
    /// For each frame, a bit for each open batch that it is in.
    taken: Vec<u32>,
    /// Whether any lane has a restitution, and working memory for that.
    is_bouncy: bool,
    is_struck: Vec<bool>,
    is_heap: bool,
    h: f32,
}

impl Batches {
    pub fn begin_step(&mut self, frames: usize, h: f32, is_heap: bool) {
        (self.count, self.open, self.is_bouncy, self.h, self.is_heap) = (0, [None; OPEN], false, h, is_heap);
        self.taken.clear();
        self.taken.resize(frames, 0);
    }

    /// Their lanes, in use or not.
    pub fn size(&self) -> usize {
        LANES * self.count
    }

    /// Finds a lane for a manifold that is to have so many `points`.
    pub fn add(
        &mut self,
        (frames, points): ([u32; 2], usize),
        table: &FrameTable,
        material: ContactMaterial,
        tolerances: &Tolerances,
    ) -> Lane {
        let first = if points > 2 && self.count > SHARED / 4 { OPEN / 2 } else { 0 };
        let mut place = first
            + ((self.taken[frames[0] as usize] | self.taken[frames[1] as usize]) >> first).trailing_ones() as usize;
        if place >= first + OPEN / 2 {
            place = first + self.count % (OPEN / 2);
            self.close(place);
        }
        let index = *self.open[place].get_or_insert_with(|| {
            if self.all.len() == self.count {
                self.all.push(Batch::default());
                for level in &mut self.levels {
                    level.unknowns.push(Unknowns::default());
                    level.touching.push(Touching::default());
                }
            }
            self.all[self.count].empty();
            self.count += 1;
            self.count as u32 - 1
        });
        let batch = &mut self.all[index as usize];
        let lane = batch.lanes;
        (batch.friction.0[lane], batch.restitution.0[lane]) = (material.friction, material.restitution);
        (batch.skin.0[lane], batch.gentle_speed.0[lane]) = (tolerances.skin, tolerances.gentle_speed);
        for (lanes, frame) in batch.frames.iter_mut().zip(frames) {
            lanes.0[lane] = frame;
            self.taken[frame as usize] |= u32::from(table.mobilities[frame as usize].inverse_mass > 0.0) << place;
        }
        batch.lanes += 1;
        self.is_bouncy |= material.restitution > 0.0;
        if batch.lanes == LANES {
            self.close(place);
        }
        Lane { batch: index, lane: lane as u8 }
    }

    fn close(&mut self, place: usize) {
        if let Some(index) = self.open[place].take() {
            for frame in self.all[index as usize].frames.iter().flat_map(|own| own.0) {
                self.taken[frame as usize] &= !(1 << place);
            }
        }
    }

    /// Each point's arm and warm start.
    #[inline]
    pub fn forces(&self, Lane { batch, lane }: Lane) -> [[Vec3A; 2]; MOST_POINTS] {
        let (batch, lane) = (&self.all[batch as usize], usize::from(lane) % LANES);
        let mut forces = [[Vec3A::ZERO; 2]; MOST_POINTS];
        for (own, point) in forces.iter_mut().zip(&batch.points[..batch.count]) {
            let force = get(&point.force, lane);
            let is_loaded = BVec3A::splat(force != Vec3A::ZERO);
            *own = [Vec3A::select(is_loaded, get(&point.arms[0], lane), Vec3A::ZERO), force];
        }
        forces
    }

    /// The impulse through the step, and the arm to its centre of pressure.
    pub fn impulse(&self, Lane { batch, lane }: Lane) -> Option<[Vec3A; 2]> {
        let (own, lane) = (&self.all[batch as usize], usize::from(lane));
        (own.weight.0[lane] > 0.0).then(|| [get(&own.impulse, lane), get(&own.moment, lane) / own.weight.0[lane]])
    }

    /// Gives a lane new points, with these warm starts. `offset` leads from the centre of the second frame to that of the first.
    #[inline]
    pub fn write(
        &mut self,
        Lane { batch, lane }: Lane,
        manifold: &Manifold,
        forces: &[Vec3A; MOST_POINTS],
        offset: Vec3A,
    ) {
        let (batch, lane, points) = (&mut self.all[batch as usize], usize::from(lane) % LANES, manifold.points());
        batch.count = batch.count.max(points.len());
        for (index, (own, &force)) in batch.points[..batch.count].iter_mut().zip(forces).enumerate() {
            own.is_used.0[lane] = f32::from(index < points.len());
            set(&mut own.force, lane, force);
            if let Some(point) = points.get(index) {
                set(&mut own.arms[0], lane, point.arm);
                set(&mut own.arms[1], lane, point.arm + offset - point.normal * point.gap);
                set(&mut own.normal, lane, point.normal);
                own.gap.0[lane] = point.gap - batch.skin.0[lane];
            }
        }
    }

    /// Says that a lane's points were found where these `shifts` had taken its frames.
    pub fn backdate(&mut self, Lane { batch, lane }: Lane, [ours, theirs]: &[Twist; 2]) {
        let (batch, lane) = (&mut self.all[batch as usize], usize::from(lane));
        batch.is_late.0[lane] = 1.0;
        for point in &mut batch.points[..batch.count] {
            let way = ours.at(get(&point.arms[0], lane)) - theirs.at(get(&point.arms[1], lane));
            point.gap.0[lane] -= way.dot(get(&point.normal, lane));
        }
    }

    /// Lets `work` see to the positions and to the velocities. It is given the level, some of the batches and where they are
    /// among all, and that level's twists of the table.
    #[inline]
    fn on_both_levels(
        &mut self,
        table: &mut FrameTable,
        work: impl Fn(usize, (&[Batch], Range<usize>), &mut Solution, &mut [Twist]) + Sync,
    ) {
        let ([positions, velocities], all, count) = (&mut self.levels, &self.all, self.count);
        let mut first = |some: Range<usize>| work(0, (&all[some.clone()], some), positions, &mut table.shifts);
        let mut second = |some: Range<usize>| work(1, (&all[some.clone()], some), velocities, &mut table.speeds);
        if count >= SHARED && rayon::current_num_threads() > 1 {
            rayon::join(|| first(0..count), || second(0..count));
        } else {
            for start in (0..count).step_by(CACHED) {
                first(start..count.min(start + CACHED));
                second(start..count.min(start + CACHED));
            }
        }
    }

    /// Begins a substep, from the warm starts.
    pub fn prepare(&mut self, table: &mut FrameTable) {
        let (h, all) =
            (self.h, (self.all[..self.count].par_chunks_mut(SHARED), self.levels[1].touching.par_chunks_mut(SHARED)));
        let dead_band = if self.is_heap { DEAD_BAND } else { 0.0 };
        all.into_par_iter().for_each(|(batches, touching)| {
            dispatch!(Level::new(), simd => for (batch, own) in batches.iter_mut().zip(touching) { batch.prepare(simd, table, [h, dead_band], own) });
        });
        if self.is_bouncy {
            defer_blows(&mut self.all[..self.count], &self.levels[1].touching, table, &mut self.is_struck);
        }
        self.on_both_levels(table, |level, (all, some), own, twists| {
            let time = if level == 0 { 0.5 * h * h } else { h };
            dispatch!(Level::new(), simd => for (batch, own) in all.iter().zip(&mut own.unknowns[some]) { batch.warm_start(simd, own, twists, time) });
        });
        for own in &mut self.levels {
            own.directions.clear();
            own.directions.resize(table.starts.len(), Twist::default());
        }
    }

    /// Takes back all that has been solved since, and keeps the forces as warm starts.
    pub fn retract(&mut self, table: &mut FrameTable) {
        self.on_both_levels(table, |_, (all, some), own, twists| {
            dispatch!(Level::new(), simd => for (batch, own) in all.iter().zip(&own.unknowns[some]) { batch.retract(simd, own, twists) });
        });
        let all = self.all[..self.count].iter_mut().zip(&self.levels[1].unknowns);
        dispatch!(Level::new(), simd => for (batch, own) in all { batch.keep_forces(simd, own, self.h) });
    }

    /// Velocities take what touches from the pass before.
    pub fn relax(&mut self, table: &mut FrameTable) -> Residual {
        let (h, count) = (self.h, self.count);
        self.on_both_levels(table, |level, (all, some), own, twists| {
            if some.start == 0 {
                own.sums = Default::default();
                twists.clone_into(&mut own.latest);
            }
            let all = all.iter().zip(own.unknowns[some.clone()].iter_mut().zip(&mut own.touching[some.clone()]));
            dispatch!(Level::new(), simd => {
                let mut sums = [own.sums[0].load(simd), own.sums[1].load(simd)];
                for (batch, unknowns) in all {
                    match level {
                        0 => batch.relax::<_, 0>(simd, unknowns, twists, [h, own.ratio], &mut sums),
                        _ => batch.relax::<_, 1>(simd, unknowns, twists, [h, own.ratio], &mut sums),
                    }
                }
                simd.store(sums[0], &mut own.sums[0]);
                simd.store(sums[1], &mut own.sums[1]);
            });
            if some.end == count {
                own.ratio = 0.0;
                for (latest, twist) in own.latest.iter_mut().zip(twists) {
                    *latest = twist.since(*latest);
                }
            }
        });
        let [first, second] = &mut self.levels;
        std::mem::swap(&mut first.touching, &mut second.touching);
        if count == 0 {
            return Residual::default();
        }
        let worst = first.sums[1].0.into_iter().chain(second.sums[1].0).fold(0.0, f32::max);
        Residual { norms: [first, second].map(|own| own.sums[0].0.iter().sum()), worst }
    }

    /// A pass must follow.
    pub fn extrapolate(&mut self, table: &mut FrameTable, ratios: [f32; 2]) {
        let levels = self.levels.iter_mut().zip([&mut table.shifts, &mut table.speeds]).zip(ratios);
        for ((own, twists), ratio) in levels.filter(|_| self.count > 0) {
            own.ratio = ratio;
            for ((twist, direction), &(mut next)) in twists.iter_mut().zip(&mut own.directions).zip(&own.latest) {
                twist.add(*direction, ratio);
                next.add(*direction, ratio);
                *direction = next;
            }
        }
    }

    /// Moves the gaps on, and keeps the forces.
    pub fn end_substep(&mut self, table: &FrameTable) {
        let (h, all) =
            (self.h, (self.all[..self.count].par_chunks_mut(SHARED), self.levels[1].unknowns.par_chunks(SHARED)));
        all.into_par_iter().for_each(|(batches, impulses)| {
            dispatch!(Level::new(), simd => for (batch, own) in batches.iter_mut().zip(impulses) {
                batch.keep_forces(simd, own, h);
                batch.end(simd, own, table);
            });
        });
    }
}
