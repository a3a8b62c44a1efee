//! The pass over a patch's particles: the forces that act on the whole body, and a stage of the integrator.

use glam::Vec3;

use crate::base::wide::{Columns, Float, LaneSet, Lanes, Record, Wide3, indicator};
use crate::physics::soft::elements::shape_memory::ShapeMemory;
use crate::physics::soft::elements::volume::Volume;
use crate::physics::soft::{Element, Patch, RigidFit, Stage};

/// Sixteen particles in the course of a substep.
#[derive(Clone, Copy, Default)]
pub(super) struct Block {
    start: State,
    /// Δx and Δv, summed over the stages so far.
    sum: State,
}

#[derive(Clone, Copy, Default)]
struct State {
    x: [Lanes; 3],
    v: [Lanes; 3],
}

impl State {
    #[inline(always)]
    fn store<S: LaneSet>(&mut self, lanes: S, x: Wide3<S>, v: Wide3<S>) {
        x.store_lanes(lanes, &mut self.x);
        v.store_lanes(lanes, &mut self.v);
    }
}

/// What is the same for every particle in one stage.
pub(super) struct StageInputs {
    pub stage: Stage,
    /// Whether the trial state is the one that the substep starts from, and the blocks have yet to be filled.
    pub begins: bool,
    /// In Pa.
    pub pressure: f32,
    pub shape: ShapeMemory,
    pub fit: RigidFit,
    /// The uniform acceleration, less the last stage's [`StageOutput::leak`], in m/s².
    pub field: Vec3,
    /// In 1/s.
    pub drag: f32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct StageOutput {
    /// The patch's part of the net acceleration that rounding left in the shape memory, in m/s².
    pub leak: Vec3,
    /// The square of the largest change to a trial velocity, if this is the last stage.
    pub correction: f32,
}

impl StageOutput {
    pub fn merge(self, other: Self) -> Self {
        Self { leak: self.leak + other.leak, correction: f32::max(self.correction, other.correction) }
    }
}

/// Begins a substep whose first trial state lies `lead` seconds of drift ahead.
#[inline(always)]
pub(super) fn drift<S: LaneSet>(lanes: S, blocks: &mut [Block], particles: &mut [Record], lead: f32) {
    for (block, records) in blocks.iter_mut().zip(particles.as_chunks_mut().0) {
        let (state, zero) = (Columns::load(lanes, records), Wide3::splat(lanes, Vec3::ZERO));
        block.start.store(lanes, state.first, state.second);
        block.sum.store(lanes, zero, zero);
        Columns { first: state.second.mul_add(lanes.splat(lead), state.first), ..state }.store(lanes, records);
    }
}

/// Takes one stage, from the trial state in `particles` to the next one or to the result.
#[inline(always)]
pub(super) fn stage<S: LaneSet>(
    lanes: S,
    patch: &Patch,
    inputs: &StageInputs,
    blocks: &mut [Block],
    forces: &[Record],
    loads: &[[Lanes; 3]],
    particles: &mut [Record],
) -> StageOutput {
    let StageInputs { stage, begins, pressure, shape, fit, field, drag } = inputs;
    let zero = Wide3::splat(lanes, Vec3::ZERO);
    let (mut leak, mut correction) = (zero, zero.x);
    let sources = patch.rest.iter().zip(loads).zip(forces.as_chunks().0);
    for ((block, records), ((rest, load), found)) in blocks.iter_mut().zip(particles.as_chunks_mut().0).zip(sources) {
        let trial @ Columns { first: x, extra: inverse_mass, second: v } = Columns::load(lanes, records);
        let mut force = Columns::load(lanes, found).first + Wide3::load(lanes, load);
        if *pressure != 0.0 {
            force = Volume::add_force(lanes, *pressure, Columns::load(lanes, found).second, force);
        }
        let mut per_mass = v.mul_add(lanes.splat(-drag), Wide3::splat(lanes, *field));
        if !shape.is_off() {
            let pull = shape.acceleration(lanes, rest, fit, x, v);
            (leak, per_mass) = (pull.mul_add(rest.mass_share.load(lanes), leak), per_mass + pull);
        }
        let a = force.mul_add(inverse_mass, per_mass * indicator(lanes, inverse_mass));

        let [mut dx, mut dv] = [zero; 2];
        match begins {
            true => block.start.store(lanes, trial.first, trial.second),
            false => [dx, dv] = [Wide3::load(lanes, &block.sum.x), Wide3::load(lanes, &block.sum.v)],
        }
        dx = v.mul_add(lanes.splat(stage.sum[0]), a.mul_add(lanes.splat(stage.sum[1]), dx));
        dv = a.mul_add(lanes.splat(stage.sum[2]), dv);
        if let Some(next) = stage.next {
            block.sum.store(lanes, dx, dv);
            (dx, dv) = (v.mul_add(lanes.splat(next[0]), a * lanes.splat(next[1])), a * lanes.splat(next[2]));
        }
        let (tried, x, v) = (v, Wide3::load(lanes, &block.start.x) + dx, Wide3::load(lanes, &block.start.v) + dv);
        if stage.next.is_none() {
            correction = correction.max((v - tried).dot(v - tried));
        }
        Columns { first: x, extra: inverse_mass, second: v }.store(lanes, records);
    }
    StageOutput { leak: leak.sum().as_vec3(), correction: correction.reduce_max() }
}
