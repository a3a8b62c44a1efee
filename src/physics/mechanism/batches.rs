//! All of an island's manifolds, in batches. Positions and velocities are solved apart, so two threads can share them.

use fearless_simd::{Level, dispatch};
use glam::Vec3A;
use rayon::prelude::*;

use super::batch::{Batch, Touching, Unknowns, Vectors};
use crate::base::wide::{Float, LANES, LaneSet};
use crate::physics::contact::{ContactMaterial, Tolerances};
use crate::physics::rigid::{FrameTable, MOST_POINTS, Manifold, Residual, Twist};

/// So many batches are being filled at a time: half of them with manifolds of up to two points.
const OPEN: usize = 32;
/// Fewer batches than this are not worth a second thread.
const SHARED: usize = 24;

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
    h: f32,
}

#[inline]
fn set(vectors: &mut Vectors, lane: usize, value: Vec3A) {
    for (lanes, value) in vectors.iter_mut().zip(value.to_array()) {
        lanes.0[lane] = value;
    }
}

#[inline]
fn get([x, y, z]: &Vectors, lane: usize) -> Vec3A {
    Vec3A::new(x.0[lane], y.0[lane], z.0[lane])
}

impl Batches {
    pub fn begin_step(&mut self, frames: usize, h: f32) {
        (self.count, self.open, self.h) = (0, [None; OPEN], h);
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
            *own = [if force == Vec3A::ZERO { force } else { get(&point.arms[0], lane) }, force];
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

    /// Lets `work` see to the positions and to the velocities. It is given the level, and that level's twists of the table.
    #[inline]
    fn on_both_levels<T: Send>(
        &mut self,
        table: &mut FrameTable,
        work: impl Fn(usize, &[Batch], &mut Solution, &mut [Twist]) -> T + Sync,
    ) -> (T, T) {
        let ([positions, velocities], all) = (&mut self.levels, &self.all[..self.count]);
        let (mut first, mut second) =
            (|| work(0, all, positions, &mut table.shifts), || work(1, all, velocities, &mut table.speeds));
        if self.count < SHARED { (first(), second()) } else { rayon::join(first, second) }
    }

    /// Begins a substep, from the warm starts.
    pub fn prepare(&mut self, table: &mut FrameTable) {
        let (h, all) =
            (self.h, (self.all[..self.count].par_chunks_mut(SHARED), self.levels[1].touching.par_chunks_mut(SHARED)));
        all.into_par_iter().for_each(|(batches, touching)| {
            dispatch!(Level::new(), simd => for (batch, own) in batches.iter_mut().zip(touching) { batch.prepare(simd, table, h, own) });
        });
        self.on_both_levels(table, |level, all, own, twists| {
            let time = if level == 0 { 0.5 * h * h } else { h };
            dispatch!(Level::new(), simd => for (batch, own) in all.iter().zip(&mut own.unknowns) { batch.warm_start(simd, own, twists, time) });
        });
    }

    /// Takes back all that has been solved since, and keeps the forces as warm starts.
    pub fn retract(&mut self, table: &mut FrameTable) {
        self.on_both_levels(table, |_, all, own, twists| {
            dispatch!(Level::new(), simd => for (batch, own) in all.iter().zip(&own.unknowns) { batch.retract(simd, own, twists) });
        });
        let all = self.all[..self.count].iter_mut().zip(&self.levels[1].unknowns);
        dispatch!(Level::new(), simd => for (batch, own) in all { batch.keep_forces(simd, own, self.h) });
    }

    /// Velocities take what touches from the pass before.
    pub fn relax(&mut self, table: &mut FrameTable) -> Residual {
        let h = self.h;
        let (positions, velocities) =
            self.on_both_levels(table, |level, all, Solution { unknowns, touching }, twists| {
                let all = all.iter().zip(unknowns.iter_mut().zip(touching));
                dispatch!(Level::new(), simd => {
                    let mut sums = [simd.splat(0.0); 2];
                    for (batch, own) in all {
                        match level {
                            0 => batch.relax::<_, 0>(simd, own, twists, h, &mut sums),
                            _ => batch.relax::<_, 1>(simd, own, twists, h, &mut sums),
                        }
                    }
                    [sums[0].reduce_sum(), sums[1].reduce_max()]
                })
            });
        let [first, second] = &mut self.levels;
        std::mem::swap(&mut first.touching, &mut second.touching);
        Residual { norms: [positions[0], velocities[0]], worst: positions[1].max(velocities[1]) }
    }

    pub fn extrapolate(&mut self, table: &mut FrameTable, ratios: [f32; 2]) {
        self.on_both_levels(table, |level, all, own, twists| {
            let all = all.iter().zip(&mut own.unknowns);
            dispatch!(Level::new(), simd => for (batch, own) in all { batch.extrapolate(simd, own, twists, ratios[level]) });
        });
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
