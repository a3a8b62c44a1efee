//! The passes over particles: the forces that act on the whole body, and the integrator's stages.

use fearless_simd::prelude::*;
use glam::{DMat3, DVec3, Vec3};

use super::layout::Patch;
use crate::base::wide::{Columns, Lanes, Record, Wide, Wide3, indicator};
use crate::physics::soft::{Coefficients, Moments, RigidFit, Stage};

/// Sixteen particles in the course of a substep.
#[derive(Clone, Copy, Default)]
pub struct Block {
    start: State,
    /// Δx and Δv, summed over the stages so far.
    sum: State,
}

#[derive(Clone, Copy, Default)]
struct State {
    x: [Lanes; 3],
    v: [Lanes; 3],
}

/// What is the same for every particle in one stage.
pub struct Drive<'a> {
    pub coefficients: &'a Coefficients,
    pub stage: Stage,
    /// Whether the trial state is the one that the substep starts from, and the blocks have yet to be filled.
    pub begins: bool,
    pub pressure: f32,
    pub fit: RigidFit,
    /// The last stage's [`Outcome::leak`], which this one makes up for.
    pub leak: Vec3,
}

#[derive(Clone, Copy, Default)]
pub struct Outcome {
    /// The patch's part of the net acceleration that rounding left in the shape memory, in m/s².
    pub leak: Vec3,
    /// The square of the largest change to a trial velocity.
    pub correction: f32,
}

impl Block {
    #[inline(always)]
    fn begin<S: Simd>(&mut self, state: &Columns<S>) {
        state.first.store(&mut self.start.x);
        state.second.store(&mut self.start.v);
        self.sum = State::default();
    }
}

/// Begins a substep whose first trial state lies `lead` seconds of drift ahead.
#[inline(always)]
pub fn drift<S: Simd>(simd: S, blocks: &mut [Block], particles: &mut [Record], lead: f32) {
    for (block, records) in blocks.iter_mut().zip(particles.as_chunks_mut().0) {
        let state = Columns::load(simd, records);
        block.begin(&state);
        Columns { first: state.second.mul_add(lead, state.first), ..state }.store(records);
    }
}

/// Takes one stage, from the trial state in `particles` to the next one or to the result.
#[inline(always)]
pub fn stage<S: Simd>(
    simd: S,
    patch: &Patch,
    drive: &Drive<'_>,
    blocks: &mut [Block],
    forces: &[Record],
    loads: &[[Lanes; 3]],
    particles: &mut [Record],
) -> Outcome {
    let Drive { coefficients, stage, fit, pressure, .. } = drive;
    let (mut leak, mut correction) = (Wide3::splat(simd, Vec3::ZERO), Wide::splat(simd, 0.0));
    let inputs = patch.rest.iter().zip(loads).zip(forces.as_chunks().0);
    for ((block, records), ((rest, load), found)) in blocks.iter_mut().zip(particles.as_chunks_mut().0).zip(inputs) {
        let Columns { first: force, second: gradient, .. } = Columns::load(simd, found);
        let load = Wide3::load(simd, load);
        let trial @ Columns { first: x, extra: inverse_mass, second: v } = Columns::load(simd, records);
        if drive.begins {
            block.begin(&trial);
        }

        // Shape memory, as an acceleration.
        let (q, arm) = (Wide3::load(simd, &rest.position), x - Wide3::splat(simd, fit.center));
        let goal = Wide3::splat(simd, fit.rotation.x_axis).mul_add(q.x, Wide3::splat(simd, fit.offset));
        let goal = Wide3::splat(simd, fit.rotation.y_axis).mul_add(q.y, goal);
        let goal = Wide3::splat(simd, fit.rotation.z_axis).mul_add(q.z, goal);
        let lag = (Wide3::splat(simd, fit.velocity) - v) + Wide3::splat(simd, fit.spin).cross(arm);
        let firmness = rest.firmness.load(simd).max(coefficients.least_firmness);
        let pull = (goal - arm).mul_add(coefficients.shape.stiffness, lag * coefficients.shape.damping) * firmness;
        leak = pull.mul_add(rest.mass_share.load(simd), leak);
        let per_mass = pull + v.mul_add(-coefficients.drag, Wide3::splat(simd, coefficients.field - drive.leak));

        let a =
            gradient.mul_add(pressure / 6.0, force + load).mul_add(inverse_mass, per_mass * indicator(inverse_mass));

        let dx = v.mul_add(stage.sum[0], a.mul_add(stage.sum[1], Wide3::load(simd, &block.sum.x)));
        let dv = a.mul_add(stage.sum[2], Wide3::load(simd, &block.sum.v));
        let (dx, dv) = match stage.next {
            Some(next) => {
                dx.store(&mut block.sum.x);
                dv.store(&mut block.sum.v);
                (v.mul_add(next[0], a * next[1]), a * next[2])
            }
            None => (dx, dv),
        };
        let (tried, x, v) = (v, Wide3::load(simd, &block.start.x) + dx, Wide3::load(simd, &block.start.v) + dv);
        correction = correction.max((v - tried).dot(v - tried));
        Columns { first: x, extra: inverse_mass, second: v }.store(records);
    }
    Outcome { leak: leak.sum().as_vec3(), correction: correction.reduce_max() }
}

/// The patch's part of the sums from which the trial state's rigid fit is found.
#[inline(always)]
pub fn moments<S: Simd>(simd: S, patch: &Patch, particles: &[Record], least_firmness: f32) -> Moments {
    let zero = Wide3::splat(simd, Vec3::ZERO);
    let [mut position, mut velocity, mut angular, mut squares, mut products, mut at_rest] = [zero; 6];
    let mut total = zero.x;
    let mut against_rest = [zero; 3];
    for (records, rest) in particles.as_chunks().0.iter().zip(&patch.rest) {
        let Columns { first: x, second: v, .. } = Columns::load(simd, records);
        let mass = rest.mass_share.load(simd) * rest.firmness.load(simd).max(least_firmness);
        total += mass;
        at_rest = Wide3::load(simd, &rest.position).mul_add(mass, at_rest);
        let mx = x * mass;
        position = position + mx;
        velocity = v.mul_add(mass, velocity);
        angular = angular + mx.cross(v);
        for (column, q) in against_rest.iter_mut().zip(&rest.position) {
            *column = mx.mul_add(q.load(simd), *column);
        }
        squares =
            Wide3 { x: mx.x.mul_add(x.x, squares.x), y: mx.y.mul_add(x.y, squares.y), z: mx.z.mul_add(x.z, squares.z) };
        products = Wide3 {
            x: mx.y.mul_add(x.z, products.x),
            y: mx.z.mul_add(x.x, products.y),
            z: mx.x.mul_add(x.y, products.z),
        };
    }
    let (DVec3 { x: xx, y: yy, z: zz }, DVec3 { x: yz, y: zx, z: xy }) = (squares.sum(), products.sum());
    Moments {
        mass: total.reduce_sum().into(),
        rest: at_rest.sum(),
        position: position.sum(),
        velocity: velocity.sum(),
        angular: angular.sum(),
        against_rest: DMat3::from_cols(against_rest[0].sum(), against_rest[1].sum(), against_rest[2].sum()),
        second: DMat3::from_cols_array(&[xx, xy, zx, xy, yy, yz, zx, yz, zz]),
    }
}
