//! Manifolds sixteen at a time. No two in a batch share a frame that can move, so they are solved at once.
//!
//! The law is that of every other contact: see `contact/response.rs`. But the normal is corrected first, and friction for
//! what is then left, each with its own effective mass.

use fearless_simd::{Level, Simd, dispatch};
use glam::{Vec3, Vec3A};

use crate::base::wide::{Columns, Float, LANES, LaneSet, Lanes, Wide, Wide3};
use crate::physics::contact::body_contact::detect::RECOVERY;
use crate::physics::contact::body_contact::row::VELOCITY_WEIGHT;
use crate::physics::contact::{ContactMaterial, Tolerances};
use crate::physics::rigid::{FrameTable, MOST_POINTS, Manifold, Residual, Twist};

/// Within this share of its skin, a point touches.
const TOUCHING: f32 = 0.25;
/// So many batches are being filled at a time.
const OPEN: usize = 32;

type Vectors = [Lanes; 3];

/// Each of the two is for the position and for the velocity.
#[derive(Clone, Copy, Default)]
struct Point {
    /// From the centre of each frame.
    arms: [Vectors; 2],
    normal: Vectors,
    /// What a unit impulse along the normal does to the relative velocity, in 1/kg.
    response: Vectors,
    /// Along the normal and along the surface, in kg. They are zero where a manifold has no such point.
    masses: [Lanes; 2],
    /// How far the two may approach, in m; and how fast they are to part, in m/s.
    allowance: Lanes,
    rebound: Lanes,
    /// The push in kg·m, and the impulse in N·s.
    totals: [Vectors; 2],
    /// What the latest pass has added to those, and their conjugate directions.
    latest: [Vectors; 2],
    directions: [Vectors; 2],
    /// At the start of the substep, less the skin; in m.
    gap: Lanes,
    is_used: Lanes,
    /// The normal impulse that merely turns the approach round, in N·s.
    shock: Lanes,
    /// The warm start, in N.
    force: Vectors,
}

#[derive(Clone, Copy, Default)]
struct Lanewise {
    /// A [`Mobility`](crate::physics::rigid::Mobility) for each side: the diagonal, the products, and the inverse mass.
    mobilities: [[Lanes; 7]; 2],
    friction: Lanes,
    restitution: Lanes,
    skin: Lanes,
    gentle_speed: Lanes,
    /// Through the step: Σ J, Σ |J| × the arm, and Σ |J|.
    impulse: Vectors,
    moment: Vectors,
    weight: Lanes,
    points: [Point; MOST_POINTS],
}

struct Batch {
    frames: [Lanes<u32>; 2],
    lanes: Lanewise,
    /// The lanes in use, and the most points that any of them has.
    count: usize,
    points: usize,
}

/// Where a manifold is.
#[derive(Clone, Copy)]
pub(super) struct Lane {
    batch: u32,
    lane: u8,
}

#[derive(Default)]
pub(super) struct Batches {
    /// The first `count` are in use.
    all: Vec<Batch>,
    count: usize,
    open: [Option<u32>; OPEN],
    /// For each frame, a bit for each open batch that it is in.
    taken: Vec<u32>,
    h: f32,
}

fn set(vectors: &mut Vectors, lane: usize, value: Vec3A) {
    for (lanes, value) in vectors.iter_mut().zip(value.to_array()) {
        lanes.0[lane] = value;
    }
}

fn get([x, y, z]: &Vectors, lane: usize) -> Vec3A {
    Vec3A::new(x.0[lane], y.0[lane], z.0[lane])
}

impl Batches {
    pub fn begin_step(&mut self, frames: usize, h: f32) {
        (self.count, self.open, self.h) = (0, [None; OPEN], h);
        self.taken.clear();
        self.taken.resize(frames, 0);
    }

    pub fn len(&self) -> usize {
        LANES * self.count
    }

    /// Finds a lane for a manifold, which has no points yet.
    pub fn add(
        &mut self,
        frames: [u32; 2],
        table: &FrameTable,
        material: ContactMaterial,
        tolerances: &Tolerances,
    ) -> Lane {
        let mut place = (self.taken[frames[0] as usize] | self.taken[frames[1] as usize]).trailing_ones() as usize;
        if place == OPEN {
            place = self.count % OPEN;
            self.close(place);
        }
        let index = *self.open[place].get_or_insert_with(|| {
            let empty = || Batch { frames: Default::default(), lanes: Lanewise::default(), count: 0, points: 0 };
            match self.all.get_mut(self.count) {
                Some(old) => old.empty(),
                None => self.all.push(empty()),
            }
            self.count += 1;
            self.count as u32 - 1
        });
        let batch = &mut self.all[index as usize];
        let (lane, own) = (batch.count, &mut batch.lanes);
        (own.friction.0[lane], own.restitution.0[lane]) = (material.friction, material.restitution);
        (own.skin.0[lane], own.gentle_speed.0[lane]) = (tolerances.skin, tolerances.gentle_speed);
        for (lanes, frame) in batch.frames.iter_mut().zip(frames) {
            lanes.0[lane] = frame;
            self.taken[frame as usize] |= u32::from(table.mobilities[frame as usize].inverse_mass > 0.0) << place;
        }
        batch.count += 1;
        if batch.count == LANES {
            self.close(place);
        }
        Lane { batch: index, lane: lane as u8 }
    }

    fn close(&mut self, place: usize) {
        for frame in
            self.open[place].take().into_iter().flat_map(|index| self.all[index as usize].frames).flat_map(|own| own.0)
        {
            self.taken[frame as usize] &= !(1 << place);
        }
    }

    /// Each point's arm and warm start.
    #[inline]
    pub fn forces(&self, Lane { batch, lane }: Lane) -> [[Vec3A; 2]; MOST_POINTS] {
        let (batch, lane) = (&self.all[batch as usize], usize::from(lane) % LANES);
        let mut forces = [[Vec3A::ZERO; 2]; MOST_POINTS];
        for (own, point) in forces.iter_mut().zip(&batch.lanes.points[..batch.points]) {
            *own = [get(&point.arms[0], lane), get(&point.force, lane)];
        }
        forces
    }

    /// The impulse through the step, and the arm to its centre of pressure.
    pub fn impulse(&self, Lane { batch, lane }: Lane) -> Option<[Vec3A; 2]> {
        let (own, lane) = (&self.all[batch as usize].lanes, usize::from(lane));
        (own.weight.0[lane] > 0.0).then(|| [get(&own.impulse, lane), get(&own.moment, lane) / own.weight.0[lane]])
    }

    /// Gives a lane new points. `offset` leads from the centre of the second frame to that of the first. Each of the `old`
    /// forces goes to the point that is nearest to it.
    #[inline]
    pub fn write(
        &mut self,
        Lane { batch, lane }: Lane,
        manifold: &Manifold,
        offset: Vec3A,
        old: &[[Vec3A; 2]; MOST_POINTS],
    ) {
        let (batch, lane, points) = (&mut self.all[batch as usize], usize::from(lane) % LANES, manifold.points());
        let mut forces = [Vec3A::ZERO; MOST_POINTS];
        for &[arm, force] in old.iter().filter(|own| own[1] != Vec3A::ZERO) {
            let distance = |index: &usize| points[*index].arm.distance_squared(arm).to_bits();
            if let Some(nearest) = (0..points.len()).min_by_key(distance) {
                forces[nearest] += force;
            }
        }
        batch.points = batch.points.max(points.len());
        for (index, (own, force)) in batch.lanes.points[..batch.points].iter_mut().zip(forces).enumerate() {
            own.is_used.0[lane] = f32::from(index < points.len());
            set(&mut own.force, lane, force);
            if let Some(point) = points.get(index) {
                set(&mut own.arms[0], lane, point.arm);
                set(&mut own.arms[1], lane, point.arm + offset - point.normal * point.gap);
                set(&mut own.normal, lane, point.normal);
                own.gap.0[lane] = point.gap - batch.lanes.skin.0[lane];
            }
        }
    }

    /// Begins a substep, from the warm starts.
    pub fn prepare(&mut self, table: &mut FrameTable) {
        dispatch!(Level::new(), simd => for batch in &mut self.all[..self.count] { batch.prepare(simd, table, self.h) });
    }

    /// Takes back all that has been solved since, and keeps the impulses as warm starts.
    pub fn retract(&mut self, table: &mut FrameTable) {
        dispatch!(Level::new(), simd => for batch in &mut self.all[..self.count] { batch.retract(simd, table, self.h) });
    }

    pub fn relax(&mut self, table: &mut FrameTable) -> Residual {
        dispatch!(Level::new(), simd => {
            let mut sums = [simd.splat(0.0); 3];
            for batch in &mut self.all[..self.count] {
                batch.relax(simd, table, self.h, &mut sums);
            }
            Residual { norms: [sums[0].reduce_sum(), sums[1].reduce_sum()], worst: sums[2].reduce_max() }
        })
    }

    pub fn extrapolate(&mut self, table: &mut FrameTable, ratios: [f32; 2]) {
        dispatch!(Level::new(), simd => for batch in &mut self.all[..self.count] { batch.extrapolate(simd, table, ratios) });
    }

    /// Moves the gaps on, and keeps the forces.
    pub fn end_substep(&mut self, table: &FrameTable, sums_impulses: bool) {
        dispatch!(Level::new(), simd => for batch in &mut self.all[..self.count] { batch.end(simd, table, self.h, sums_impulses) });
    }
}

/// A linear and an angular part for each of the two frames.
#[derive(Clone, Copy)]
struct Pair<S: Simd>([[Wide3<S>; 2]; 2]);

impl<S: Simd> Pair<S> {
    #[inline(always)]
    fn zero(simd: S) -> Self {
        Self([[Wide3::splat(simd, Vec3::ZERO); 2]; 2])
    }

    #[inline(always)]
    fn gather(simd: S, twists: &[Twist], frames: &[Lanes<u32>; 2]) -> Self {
        let a = Columns::gather(simd, bytemuck::cast_slice(twists), &frames[0]);
        let b = Columns::gather(simd, bytemuck::cast_slice(twists), &frames[1]);
        Self([[a.first, a.second], [b.first, b.second]])
    }

    /// Adds what it has gained since it was `before`.
    #[inline(always)]
    fn scatter(&self, simd: S, before: &Self, twists: &mut [Twist], frames: &[Lanes<u32>; 2]) {
        for side in 0..2 {
            let (first, second) = (self.0[side][0] - before.0[side][0], self.0[side][1] - before.0[side][1]);
            Columns { first, extra: simd.splat(0.0), second }.scatter_add(
                simd,
                bytemuck::cast_slice_mut(twists),
                &frames[side],
            );
        }
    }

    #[inline(always)]
    fn relative(&self, arms: &[Wide3<S>; 2]) -> Wide3<S> {
        let [[linear, angular], [their_linear, their_angular]] = self.0;
        (linear - their_linear) + (angular.cross(arms[0]) - their_angular.cross(arms[1]))
    }

    /// Gives the first frame an impulse, and the second the opposite.
    #[inline(always)]
    fn apply(&mut self, simd: S, mobilities: &[[Lanes; 7]; 2], arms: &[Wide3<S>; 2], impulse: Wide3<S>) {
        let [a, b] = &mut self.0;
        a[0] = impulse.mul_add(mobilities[0][6].load(simd), a[0]);
        b[0] = b[0] - impulse * mobilities[1][6].load(simd);
        a[1] = a[1] + turn(simd, &mobilities[0], arms[0].cross(impulse));
        b[1] = b[1] - turn(simd, &mobilities[1], arms[1].cross(impulse));
    }
}

/// The inverse inertia times a torque.
#[inline(always)]
fn turn<S: Simd>(simd: S, [xx, yy, zz, yz, xz, xy, _]: &[Lanes; 7], Wide3 { x, y, z }: Wide3<S>) -> Wide3<S> {
    let (yz, xz, xy) = (yz.load(simd), xz.load(simd), xy.load(simd));
    Wide3 {
        x: xx.load(simd).mul_add(x, xy.mul_add(y, xz * z)),
        y: yy.load(simd).mul_add(y, xy.mul_add(x, yz * z)),
        z: zz.load(simd).mul_add(z, xz.mul_add(x, yz * y)),
    }
}

impl Point {
    #[inline(always)]
    fn arms<S: Simd>(&self, simd: S) -> [Wide3<S>; 2] {
        [Wide3::load(simd, &self.arms[0]), Wide3::load(simd, &self.arms[1])]
    }
}

impl Batch {
    /// Stale arms and normals do no harm, since a point that is not used has no mass.
    fn empty(&mut self) {
        let own = &mut self.lanes;
        (own.impulse, own.moment, own.weight, own.skin) = Default::default();
        for point in &mut own.points[..self.points] {
            (point.is_used, point.force) = Default::default();
        }
        (self.frames, self.count, self.points) = Default::default();
    }

    #[inline(always)]
    fn prepare<S: Simd>(&mut self, simd: S, table: &mut FrameTable, h: f32) {
        let (own, zero) = (&mut self.lanes, simd.splat(0.0));
        for (lanes, frames) in own.mobilities.iter_mut().zip(&self.frames) {
            let Columns { first, extra, second } =
                Columns::gather(simd, bytemuck::cast_slice(&table.mobilities), frames);
            for (lanes, value) in lanes.iter_mut().zip([first.x, first.y, first.z, second.x, second.y, second.z, extra])
            {
                simd.store(value, lanes);
            }
        }
        let (speeds, mut gained) = (Pair::gather(simd, &table.start_speeds, &self.frames), Pair::zero(simd));
        let (linear, gentle_speed) =
            (own.mobilities[0][6].load(simd) + own.mobilities[1][6].load(simd), own.gentle_speed.load(simd));
        for point in &mut own.points[..self.points] {
            let (arms, normal) = (point.arms(simd), Wide3::load(simd, &point.normal));
            let (mut response, mut trace) = (normal * linear, zero);
            for (mobility, arm) in own.mobilities.iter().zip(arms) {
                response = response + turn(simd, mobility, arm.cross(normal)).cross(arm);
                let diagonal = mobility[0].load(simd) + mobility[1].load(simd) + mobility[2].load(simd);
                trace += diagonal * arm.dot(arm) - arm.dot(turn(simd, mobility, arm));
            }
            // Turning adds between half and all of its two terms along the surface to the larger one.
            let along_normal = response.dot(normal);
            let along_surface = linear + (trace - (along_normal - linear)) * 0.75;
            let is_used = linear.if_above(zero, point.is_used.load(simd), zero);
            let mass = is_used.if_above(zero, is_used / along_normal, zero);
            simd.store(mass, &mut point.masses[0]);
            simd.store(is_used.if_above(zero, is_used / along_surface, zero), &mut point.masses[1]);
            response.store(&mut point.response);

            let gap = point.gap.load(simd);
            simd.store(gap.max((gap * RECOVERY).max(gentle_speed * -h)), &mut point.allowance);
            let closing = (zero - speeds.relative(&arms).dot(normal)).max(zero);
            let rebound = closing.if_above(gentle_speed * 0.5, closing * own.restitution.load(simd), zero);
            simd.store(rebound, &mut point.rebound);
            simd.store(mass * (closing + rebound), &mut point.shock);

            let impulse = Wide3::load(simd, &point.force) * (is_used * h);
            (impulse * simd.splat(0.5 * h)).store(&mut point.totals[0]);
            impulse.store(&mut point.totals[1]);
            gained.apply(simd, &own.mobilities, &arms, impulse);
        }
        gained.scatter(simd, &Pair::zero(simd), &mut table.speeds, &self.frames);
        for part in gained.0.as_flattened_mut() {
            *part = *part * simd.splat(0.5 * h);
        }
        gained.scatter(simd, &Pair::zero(simd), &mut table.shifts, &self.frames);
    }

    #[inline(always)]
    fn retract<S: Simd>(&mut self, simd: S, table: &mut FrameTable, h: f32) {
        for (level, twists) in [&mut table.shifts, &mut table.speeds].into_iter().enumerate() {
            let mut given = Pair::zero(simd);
            for point in &mut self.lanes.points[..self.points] {
                let total = Wide3::load(simd, &point.totals[level]);
                given.apply(simd, &self.lanes.mobilities, &point.arms(simd), total);
                (total * simd.splat(h.recip())).store(&mut point.force);
            }
            Pair::zero(simd).scatter(simd, &given, twists, &self.frames);
        }
    }

    /// `sums` are those of a [`Residual`].
    #[inline(always)]
    fn relax<S: Simd>(&mut self, simd: S, table: &mut FrameTable, h: f32, sums: &mut [Wide<S>; 3]) {
        let (own, zero, tiny) = (&mut self.lanes, simd.splat(0.0), simd.splat(1e-30));
        let (friction, skin) = (own.friction.load(simd), own.skin.load(simd));
        let per_skin = skin.if_above(zero, simd.splat(1.0) / skin, zero);
        // Whether each point is within reach once the positions are corrected.
        let mut touching = [zero; MOST_POINTS];
        for (level, twists) in [&mut table.shifts, &mut table.speeds].into_iter().enumerate() {
            let before = Pair::gather(simd, twists, &self.frames);
            let (mut now, scale) = (before, per_skin * if level == 0 { 1.0 } else { h * VELOCITY_WEIGHT });
            for (point, touching) in own.points[..self.points].iter_mut().zip(&mut touching) {
                let (arms, normal) = (point.arms(simd), Wide3::load(simd, &point.normal));
                let (relative, total) = (now.relative(&arms), Wide3::load(simd, &point.totals[level]));
                let (had, response) = (total.dot(normal), Wide3::load(simd, &point.response));
                let spare = relative.dot(normal)
                    + if level == 0 { point.allowance.load(simd) } else { zero - point.rebound.load(simd) };
                let mut pressed = (had - point.masses[0].load(simd) * spare).max(zero);
                if level == 0 {
                    *touching = pressed.if_above(
                        zero,
                        simd.splat(1.0),
                        (skin * TOUCHING).if_above(spare, simd.splat(1.0), zero),
                    );
                } else {
                    pressed *= *touching;
                }
                let slip = response.mul_add(pressed - had, relative);
                let wanted = total - slip * point.masses[1].load(simd);
                let sideways = wanted - normal * wanted.dot(normal);
                let kept = (friction * pressed / sideways.dot(sideways).max(tiny).sqrt()).min(simd.splat(1.0));
                let new = sideways.mul_add(kept, normal * pressed);
                let change = new - total;
                new.store(&mut point.totals[level]);
                change.store(&mut point.latest[level]);
                now.apply(simd, &own.mobilities, &arms, change);
                let in_skins = change * (response.dot(normal) * scale);
                let squared = in_skins.dot(in_skins);
                (sums[level], sums[2]) = (sums[level] + squared, sums[2].max(squared));
            }
            now.scatter(simd, &before, twists, &self.frames);
        }
    }

    #[inline(always)]
    fn extrapolate<S: Simd>(&mut self, simd: S, table: &mut FrameTable, ratios: [f32; 2]) {
        for (level, twists) in [&mut table.shifts, &mut table.speeds].into_iter().enumerate() {
            let points = &mut self.lanes.points[..self.points];
            if ratios[level] == 0.0 {
                for point in points {
                    point.directions[level] = point.latest[level];
                }
                continue;
            }
            let mut gained = Pair::zero(simd);
            for point in points {
                let step = Wide3::load(simd, &point.directions[level]) * simd.splat(ratios[level]);
                (step + Wide3::load(simd, &point.latest[level])).store(&mut point.directions[level]);
                (step + Wide3::load(simd, &point.totals[level])).store(&mut point.totals[level]);
                gained.apply(simd, &self.lanes.mobilities, &point.arms(simd), step);
            }
            gained.scatter(simd, &Pair::zero(simd), twists, &self.frames);
        }
    }

    #[inline(always)]
    fn end<S: Simd>(&mut self, simd: S, table: &FrameTable, h: f32, sums_impulses: bool) {
        let (own, shifts, zero) = (&mut self.lanes, Pair::gather(simd, &table.shifts, &self.frames), simd.splat(0.0));
        for point in &mut own.points[..self.points] {
            let (arms, normal, impulse) =
                (point.arms(simd), Wide3::load(simd, &point.normal), Wide3::load(simd, &point.totals[1]));
            simd.store(point.gap.load(simd) + shifts.relative(&arms).dot(normal), &mut point.gap);
            let (pressed, shock) = (impulse.dot(normal), point.shock.load(simd));
            (impulse * pressed.if_above(shock, (pressed - shock) / (pressed * h), zero)).store(&mut point.force);
            if sums_impulses {
                (Wide3::load(simd, &own.impulse) + impulse).store(&mut own.impulse);
                arms[0].mul_add(pressed, Wide3::load(simd, &own.moment)).store(&mut own.moment);
                simd.store(own.weight.load(simd) + pressed, &mut own.weight);
            }
        }
    }
}
