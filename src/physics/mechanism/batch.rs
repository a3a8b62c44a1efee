//! Sixteen manifolds, of which no two share a frame that can move. So they are solved at once.
//!
//! The law is that of every other contact: see `contact/response.rs`. But the normal is corrected first, and friction for
//! what is then left, each with its own effective mass.

use fearless_simd::Simd;
use glam::{Vec3, Vec3A};

use crate::base::wide::{Columns, Float, LaneSet, Lanes, Wide, Wide3};
use crate::physics::contact::body_contact::detect::RECOVERY;
use crate::physics::contact::body_contact::row::VELOCITY_WEIGHT;
use crate::physics::rigid::{FrameTable, MOST_POINTS, Twist};

/// Within this share of its skin, a point touches.
const TOUCHING: f32 = 0.25;
/// An arm lies along its normal if the square of their cosine is above this.
const RADIAL: f32 = 0.99;

pub(super) type Vectors = [Lanes; 3];
/// For each point, 1 where it is within reach at the end of the substep, and else 0.
pub(super) type Touching = [Lanes; MOST_POINTS];

#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    /// From the centre of each frame.
    pub arms: [Vectors; 2],
    pub normal: Vectors,
    /// What a unit impulse along the normal does to the relative velocity, in 1/kg.
    response: Vectors,
    /// Along the normal and along the surface, in kg. They are zero where a manifold has no such point.
    masses: [Lanes; 2],
    /// How far the two may approach, in m; and how fast, in m/s. They must part if it is negative.
    pub allowances: [Lanes; 2],
    /// What the slip gains through the substep because the point travels over a side that turns, in m/s.
    curving: Vectors,
    /// At the start of the substep, less the skin; in m.
    pub gap: Lanes,
    pub is_used: Lanes,
    /// The normal impulse that merely turns the approach round, in N·s.
    shock: Lanes,
    /// The warm start, in N.
    pub force: Vectors,
}

/// What is solved for at one point: its push in kg·m, or its impulse in N·s.
#[derive(Clone, Copy, Default)]
pub(super) struct Unknown {
    total: Vectors,
    /// What the latest pass has added, and the conjugate direction before that.
    latest: Vectors,
    direction: Vectors,
}

pub(super) type Unknowns = [Unknown; MOST_POINTS];

#[derive(Clone, Copy, Default)]
pub(super) struct Batch {
    pub frames: [Lanes<u32>; 2],
    /// A [`Mobility`](crate::physics::rigid::Mobility) for each side: the diagonal, the products, and the inverse mass.
    mobilities: [[Lanes; 7]; 2],
    pub friction: Lanes,
    pub skin: Lanes,
    /// The lanes in use, and the most points that any of them has.
    pub lanes: usize,
    pub count: usize,
    pub points: [Point; MOST_POINTS],
    pub restitution: Lanes,
    pub gentle_speed: Lanes,
    /// 1 for a [late manifold](super::guard). A negative gap is no overlap there, and has to be made up at once.
    pub is_late: Lanes,
    /// Through the step: Σ J, Σ |J| × the arm, and Σ |J|.
    pub impulse: Vectors,
    pub moment: Vectors,
    pub weight: Lanes,
}

#[inline]
pub(super) fn set(vectors: &mut Vectors, lane: usize, value: Vec3A) {
    for (lanes, value) in vectors.iter_mut().zip(value.to_array()) {
        lanes.0[lane] = value;
    }
}

#[inline]
pub(super) fn get([x, y, z]: &Vectors, lane: usize) -> Vec3A {
    Vec3A::new(x.0[lane], y.0[lane], z.0[lane])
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
        for (side, frames) in frames.iter().enumerate() {
            let (first, second) = (self.0[side][0] - before.0[side][0], self.0[side][1] - before.0[side][1]);
            Columns { first, extra: simd.splat(0.0), second }.scatter_add(
                simd,
                bytemuck::cast_slice_mut(twists),
                frames,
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

/// 1 for the side that a point travels over, and 0 for the one that it stays with. It travels over that with the longer arm,
/// unless that may be a ball. Were both arms kept, they would lead to two places, and a box would creep off a turntable.
#[inline(always)]
fn travelled_sides<S: Simd>(simd: S, [first, second]: &[Wide3<S>; 2], normal: Wide3<S>) -> [Wide<S>; 2] {
    let (zero, one, squares) = (simd.splat(0.0), simd.splat(1.0), [first.dot(*first), second.dot(*second)]);
    let (heights, is_first) = ([first.dot(normal), second.dot(normal)], squares[0].if_above(squares[1], one, zero));
    [
        (squares[0] * RADIAL).if_above(heights[0] * heights[0], is_first, zero),
        (squares[1] * RADIAL).if_above(heights[1] * heights[1], one - is_first, zero),
    ]
}

impl Point {
    #[inline(always)]
    fn arms<S: Simd>(&self, simd: S) -> [Wide3<S>; 2] {
        [Wide3::load(simd, &self.arms[0]), Wide3::load(simd, &self.arms[1])]
    }
}

impl Batch {
    /// Stale arms and normals do no harm, since a point that is not used has no mass.
    pub fn empty(&mut self) {
        (self.impulse, self.moment, self.weight, self.skin, self.is_late) = Default::default();
        for point in &mut self.points[..self.count] {
            (point.is_used, point.force) = Default::default();
        }
        (self.frames, self.lanes, self.count) = Default::default();
    }

    /// Finds all that is constant through a substep, and guesses what is `touching`. Points that lack no more than
    /// `dead_band` skins are not pushed apart.
    #[inline(always)]
    pub fn prepare<S: Simd>(&mut self, simd: S, table: &FrameTable, [h, dead_band]: [f32; 2], touching: &mut Touching) {
        let (zero, one) = (simd.splat(0.0), simd.splat(1.0));
        for (lanes, frames) in self.mobilities.iter_mut().zip(&self.frames) {
            let Columns { first, extra, second } =
                Columns::gather(simd, bytemuck::cast_slice(&table.mobilities), frames);
            for (lanes, value) in lanes.iter_mut().zip([first.x, first.y, first.z, second.x, second.y, second.z, extra])
            {
                simd.store(value, lanes);
            }
        }
        let (speeds, gentle_speed) =
            (Pair::gather(simd, &table.start_speeds, &self.frames), self.gentle_speed.load(simd));
        let linear = self.mobilities[0][6].load(simd) + self.mobilities[1][6].load(simd);
        for (point, touching) in self.points[..self.count].iter_mut().zip(touching) {
            let (arms, normal) = (point.arms(simd), Wide3::load(simd, &point.normal));
            let (mut response, mut trace) = (normal * linear, zero);
            for (mobility, arm) in self.mobilities.iter().zip(arms) {
                response = response + turn(simd, mobility, arm.cross(normal)).cross(arm);
                let diagonal = mobility[0].load(simd) + mobility[1].load(simd) + mobility[2].load(simd);
                trace += diagonal * arm.dot(arm) - arm.dot(turn(simd, mobility, arm));
            }
            // Turning adds between half and all of its two terms along the surface to the larger one.
            let along_normal = response.dot(normal);
            let along_surface = linear + (trace - (along_normal - linear)) * 0.75;
            let is_used = linear.if_above(zero, point.is_used.load(simd), zero);
            let mass = is_used.if_above(zero, one / along_normal, zero);
            simd.store(mass, &mut point.masses[0]);
            simd.store(is_used.if_above(zero, one / along_surface, zero), &mut point.masses[1]);
            response.store(&mut point.response);

            // Points that part may come back as fast as they would rebound, or blows would gain energy (Moreau 1988).
            let (gap, closing) = (point.gap.load(simd), zero - speeds.relative(&arms).dot(normal));
            let is_blow = closing.max(zero - closing).if_above(gentle_speed * 0.5, one, zero);
            let (rebound, closing) = (is_blow * closing * self.restitution.load(simd), closing.max(zero));
            let [first, second] = travelled_sides(simd, &arms, normal);
            let spin = speeds.0[0][1].mul_add(first, speeds.0[1][1] * second) * ((one - is_blow) * h);
            let curving = (speeds.0[0][0] - speeds.0[1][0]).cross(spin);
            (curving - normal * curving.dot(normal)).store(&mut point.curving);
            let lack = (gap + self.skin.load(simd) * dead_band).min(zero);
            let eased = gap.max((lack * RECOVERY).max(gentle_speed * -h));
            simd.store(self.is_late.load(simd).if_above(zero, gap, eased), &mut point.allowances[0]);
            simd.store(zero - rebound, &mut point.allowances[1]);
            simd.store(mass * (closing + rebound).max(zero), &mut point.shock);
            simd.store((self.skin.load(simd) * TOUCHING).if_above(gap - closing * h, one, zero), touching);
        }
    }

    /// Starts one level from the last forces, times `time`.
    #[inline(always)]
    pub fn warm_start<S: Simd>(&self, simd: S, unknowns: &mut Unknowns, twists: &mut [Twist], time: f32) {
        let (mut gained, zero) = (Pair::zero(simd), simd.splat(0.0));
        for (point, own) in self.points[..self.count].iter().zip(unknowns) {
            let total =
                Wide3::load(simd, &point.force) * point.masses[0].load(simd).if_above(zero, simd.splat(time), zero);
            total.store(&mut own.total);
            // What a body that has blown up leaves here would not vanish when it is multiplied by zero.
            (own.latest, own.direction) = Default::default();
            gained.apply(simd, &self.mobilities, &point.arms(simd), total);
        }
        gained.scatter(simd, &Pair::zero(simd), twists, &self.frames);
    }

    /// Takes back all that one level has given.
    #[inline(always)]
    pub fn retract<S: Simd>(&self, simd: S, unknowns: &Unknowns, twists: &mut [Twist]) {
        let mut given = Pair::zero(simd);
        for (point, own) in self.points[..self.count].iter().zip(unknowns) {
            given.apply(simd, &self.mobilities, &point.arms(simd), Wide3::load(simd, &own.total));
        }
        Pair::zero(simd).scatter(simd, &given, twists, &self.frames);
    }

    /// Solves each point once: for positions if the `LEVEL` is 0, which finds what is `touching`; and else for velocities.
    /// The twists have been extrapolated by `ratio` since the pass before, and the unknowns follow here. `sums` are the sum
    /// and the greatest of the changes, in squared skins.
    #[inline(always)]
    pub fn relax<S: Simd, const LEVEL: usize>(
        &self,
        simd: S,
        (unknowns, touching): (&mut Unknowns, &mut Touching),
        twists: &mut [Twist],
        [h, ratio]: [f32; 2],
        sums: &mut [Wide<S>; 2],
    ) {
        let (zero, one, friction, skin) =
            (simd.splat(0.0), simd.splat(1.0), self.friction.load(simd), self.skin.load(simd));
        let scale = skin.if_above(zero, simd.splat(if LEVEL == 0 { 1.0 } else { h * VELOCITY_WEIGHT }) / skin, zero);
        let before = Pair::gather(simd, twists, &self.frames);
        let mut now = before;
        for ((point, own), touching) in self.points[..self.count].iter().zip(unknowns).zip(touching) {
            let (arms, normal) = (point.arms(simd), Wide3::load(simd, &point.normal));
            let step = Wide3::load(simd, &own.direction) * simd.splat(ratio);
            (step + Wide3::load(simd, &own.latest)).store(&mut own.direction);
            let (relative, total) = (now.relative(&arms), step + Wide3::load(simd, &own.total));
            let (had, response) = (total.dot(normal), Wide3::load(simd, &point.response));
            let spare = relative.dot(normal) + point.allowances[LEVEL].load(simd);
            let mut pressed = (had - point.masses[0].load(simd) * spare).max(zero);
            if LEVEL == 0 {
                simd.store(pressed.if_above(zero, one, (skin * TOUCHING).if_above(spare, one, zero)), touching);
            } else {
                pressed *= touching.load(simd);
            }
            let curving = Wide3::load(simd, &point.curving);
            let slip = response
                .mul_add(pressed - had, curving.mul_add(if LEVEL == 0 { simd.splat(0.5 * h) } else { one }, relative));
            let wanted = total - slip * point.masses[1].load(simd);
            let sideways = wanted - normal * wanted.dot(normal);
            let kept = (friction * pressed / sideways.dot(sideways).max(simd.splat(1e-36)).sqrt()).min(one);
            let new = sideways.mul_add(kept, normal * pressed);
            let change = new - total;
            new.store(&mut own.total);
            change.store(&mut own.latest);
            now.apply(simd, &self.mobilities, &arms, change);
            let in_skins = change * (response.dot(normal) * scale);
            let squared = in_skins.dot(in_skins);
            *sums = [sums[0] + squared, sums[1].max(squared)];
        }
        now.scatter(simd, &before, twists, &self.frames);
    }

    /// Makes warm starts of the `impulses`, less their shocks, which will not recur.
    #[inline(always)]
    pub fn keep_forces<S: Simd>(&mut self, simd: S, impulses: &Unknowns, h: f32) {
        for (point, own) in self.points[..self.count].iter_mut().zip(impulses) {
            let (impulse, shock) = (Wide3::load(simd, &own.total), point.shock.load(simd));
            let pressed = impulse.dot(Wide3::load(simd, &point.normal));
            // An impulse that has dwindled to almost nothing may vanish when it is multiplied.
            let rate = (pressed - shock) / (pressed * h).max(simd.splat(f32::MIN_POSITIVE));
            (impulse * pressed.if_above(shock, rate, simd.splat(0.0))).store(&mut point.force);
        }
    }

    /// Moves the gaps and the arms on, and sums the `impulses`.
    #[inline(always)]
    pub fn end<S: Simd>(&mut self, simd: S, impulses: &Unknowns, table: &FrameTable) {
        let shifts = Pair::gather(simd, &table.shifts, &self.frames);
        for (point, own) in self.points[..self.count].iter_mut().zip(impulses) {
            let (arms, normal, impulse) =
                (point.arms(simd), Wide3::load(simd, &point.normal), Wide3::load(simd, &own.total));
            simd.store(point.gap.load(simd) + shifts.relative(&arms).dot(normal), &mut point.gap);
            let ([first, second], way) = (travelled_sides(simd, &arms, normal), shifts.0[0][0] - shifts.0[1][0]);
            let way = way - normal * way.dot(normal);
            (arms[0] - way * first).store(&mut point.arms[0]);
            way.mul_add(second, arms[1]).store(&mut point.arms[1]);
            (Wide3::load(simd, &self.impulse) + impulse).store(&mut self.impulse);
            arms[0].mul_add(impulse.dot(normal), Wide3::load(simd, &self.moment)).store(&mut self.moment);
            simd.store(self.weight.load(simd) + impulse.dot(normal), &mut self.weight);
        }
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    #[test]
    fn the_least_impulse_leaves_a_finite_warm_start() {
        let (mut batch, mut impulses) = (Batch { count: 1, ..Batch::default() }, Unknowns::default());
        (batch.points[0].normal[1].0[0], impulses[0].total[1].0[0]) = (1.0, f32::from_bits(1));
        dispatch!(Level::new(), simd => batch.keep_forces(simd, &impulses, 0.004));
        assert!(batch.points[0].force.iter().all(|lanes| lanes.0[0].is_finite()));
    }
}
