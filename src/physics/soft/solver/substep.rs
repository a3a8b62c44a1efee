//! A body's integrator on the CPU. It moves the particles of a hollow body, and the nodes of a solid.
//!
//! A stage has two passes over the patches. The first finds each patch's [`Forces`]; the second collects what other
//! patches found for it and writes its own particles.

use fearless_simd::Level;
use glam::{DQuat, Vec2, Vec3, Vec3A};
use rayon::prelude::*;

use super::cage::Exchange;
use super::forces::{Fitted, Forces};
use super::particles::{self, Block, StageInputs, StageOutput};
use super::simd::Simd;
use super::skin::Skin;
use super::yielding;
use crate::base::wide::{LANES, LaneSet, Lanes, Record, for_lanes};
use crate::physics::soft::{
    Body, Coefficients, Element, Embedding, Layout, MAX_PIECES, Particle, Rest, RigidFit, Solid, Tuning, add_load,
};

/// Fewer particles than this are not worth a second thread's copying.
const COPIED_AT_ONCE: usize = 8192;

/// The working memory for integrating one body. It holds no state from one substep to the next.
pub(crate) struct Solver {
    stages: Stages,
    /// Both are empty for a hollow body. The nodes are as at the start of the substep.
    previous_nodes: Vec<Particle>,
    exchange: Exchange,
    /// The fewest in which each substep of this step is taken.
    pieces: u32,
    /// See [`carry`].
    drift: Vec3A,
}

struct Stages {
    level: Option<Level>,
    forces: Forces,
    /// For each patch.
    blocks: Vec<(Vec<Block>, StageOutput)>,
    skin: Option<Skin>,
}

/// The point masses of a body, and all that acts on them.
struct System<'a> {
    layout: &'a Layout,
    /// The rest data that has yielded, for each patch; or empty.
    yielded: &'a [Vec<Lanes>],
    particles: &'a mut [Particle],
    /// As `particles` are at the start.
    previous: &'a [Particle],
    loads: &'a [[Lanes; 3]],
    coefficients: &'a Coefficients,
    tuning: &'a Tuning,
    orientation: &'a mut DQuat,
    leak: &'a mut Vec3,
    /// A solid's cage, and how it lies in the lattice.
    cage: Option<(&'a Rest, &'a Embedding)>,
    /// See [`Solid::is_held_fast`].
    is_held_fast: bool,
}

fn copy(from: &[Particle], to: &mut [Particle]) {
    let shares = (to.par_chunks_mut(COPIED_AT_ONCE), from.par_chunks(COPIED_AT_ONCE));
    shares.into_par_iter().for_each(|(to, from)| to.copy_from_slice(from));
}

/// Moves a whole body at `drift`, in m/s, which gives it no speed. If it goes the other way it is braked, as by a surface.
fn carry(particles: &mut [Particle], drift: Vec3A, most_acceleration: f32, h: f32) {
    let direction = drift.normalize_or_zero();
    let free = particles.iter().filter(|particle| particle.inverse_mass > 0.0);
    let Vec2 { x: momentum, y: mass } = free.map(|own| Vec2::new(own.v().dot(direction), 1.0) / own.inverse_mass).sum();
    let gained = direction * (-momentum / mass).clamp(0.0, most_acceleration * h);
    for particle in particles.iter_mut().filter(|particle| particle.inverse_mass > 0.0) {
        particle.position += Vec3::from((drift + 0.5 * gained) * h);
        particle.velocity += Vec3::from(gained);
    }
}

impl Solver {
    /// Allocates all that stepping this body will need, until it gains or loses a lattice or a skin.
    pub fn new(simd: Simd, body: &Body) -> Self {
        let solid = body.solid.as_ref();
        let layout = solid.map_or_else(|| body.rest.layout(), |solid| &solid.rest.layout);
        let blocks = layout.patches.iter().map(|patch| (vec![Block::default(); patch.rest.len()], Default::default()));
        let skin = solid.filter(|_| body.has_skin()).map(|solid| Skin::new(&body.rest, solid));
        let nodes = solid.map_or(0, |solid| solid.nodes.len());
        Self {
            stages: Stages { level: simd.level(), forces: Forces::new(layout), blocks: blocks.collect(), skin },
            previous_nodes: vec![Particle::default(); nodes],
            exchange: solid.map(Exchange::new).unwrap_or_default(),
            pieces: 1,
            drift: Vec3A::ZERO,
        }
    }

    /// Readies a body for a step whose substeps take `h` seconds, in at least so many `pieces`. See [`Body::tied_mass`]
    /// for `longest`. The whole body is moved at `drift` besides, in m/s.
    pub fn begin_step(&mut self, body: &mut Body, h: f32, longest: f32, pieces: u32, drift: Vec3A) {
        (self.pieces, self.drift) = (pieces, drift);
        if let Some(solid) = &mut body.solid {
            solid.stiffening = 1.0;
            self.exchange.weigh(body, h, longest);
        }
    }

    /// Integrates `h` seconds from `elapsed` seconds into the step, and leaves the particles that it started from in
    /// `body.previous`. It uses up the body's loads.
    pub fn substep(&mut self, body: &mut Body, elapsed: f32, h: f32) {
        body.blow(elapsed, h);
        if body.solid.is_some() {
            self.exchange.load_nodes(body, elapsed, h);
        } else {
            let mut loads = std::mem::take(&mut body.loads);
            body.outside_forces(elapsed, h).for_each(|(particle, force)| add_load(&mut loads, particle, force));
            body.loads = loads;
            copy(&body.particles, &mut body.previous);
        }
        let most_acceleration = body.easing_force() / body.tuning.mass;
        let Body { rest, particles, previous, loads, coefficients, tuning, orientation, leak, plastic, .. } = body;
        let yielded = plastic.as_ref().map_or(&[][..], |own| &own.patches);
        let (layout, particles, previous, loads, cage, is_held_fast) = match &mut body.solid {
            None => (rest.layout(), &mut particles[..], &*previous, &*loads, None, false),
            Some(solid) => {
                copy(&solid.nodes, &mut self.previous_nodes);
                let (is_held_fast, Solid { rest: own, nodes, .. }) = (solid.is_held_fast(), solid);
                let cage = Some((&**rest, &own.embedding));
                (&own.layout, &mut nodes[..], &self.previous_nodes, &self.exchange.loads, cage, is_held_fast)
            }
        };
        let mut system = System {
            layout,
            yielded,
            particles,
            previous,
            loads,
            coefficients,
            tuning,
            orientation,
            leak,
            cage,
            is_held_fast,
        };
        self.stages.integrate_in_pieces(&mut system, h, self.pieces);
        if self.drift != Vec3A::ZERO {
            carry(system.particles, self.drift, most_acceleration, h);
        }
        if let Some(solid) = &mut body.solid {
            solid.stiffening = solid.stiffening.max(self.stages.forces.stiffening());
            self.exchange.follow(body, h);
        } else {
            body.clear_loads();
        }
        yielding::flow(self.stages.level, body);
    }

    /// Ends a substep of `h` seconds, once its contacts have been solved.
    pub fn finish(&mut self, body: &mut Body, h: f32) {
        self.exchange.absorb(body, h);
    }
}

impl Stages {
    /// A substep that is too long for the body's present pose is taken again in pieces.
    fn integrate_in_pieces(&mut self, system: &mut System<'_>, h: f32, mut pieces: u32) {
        let (orientation, leak, limit) = (*system.orientation, *system.leak, system.tuning.correction_limit.powi(2));
        while !(0..pieces).all(|_| self.integrate(system, h / pieces as f32) <= limit || pieces >= MAX_PIECES) {
            system.particles.copy_from_slice(system.previous);
            (*system.orientation, *system.leak, pieces) = (orientation, leak, 2 * pieces);
        }
    }

    /// Takes one step of the body's integrator. Returns the square of the most by which a particle's
    /// new velocity differs from its last trial velocity, which measures the step's error.
    fn integrate(&mut self, system: &mut System<'_>, h: f32) -> f32 {
        let (level, layout @ Layout { patch_len, patches }) = (self.level, system.layout);
        let (coefficients, scheme) = (system.coefficients, system.tuning.integrator.scheme());
        let trial: &mut [Record] = bytemuck::cast_slice_mut(system.particles);

        if scheme.lead != 0.0 {
            (patches, &mut self.blocks, trial.par_chunks_mut(*patch_len)).into_par_iter().for_each(
                |(patch, (blocks, _), own)| {
                    for_lanes!(level, patch.lanes_used, lanes => particles::drift(lanes, blocks, own, scheme.lead * h));
                },
            );
        }

        let mut output = StageOutput::default();
        for (index, stage) in scheme.stages.iter().enumerate() {
            // Damping alone needs no pose, but the body's orientation is kept up with once in a substep.
            let fitted = match coefficients.shape {
                shape if shape.is_off() => Fitted::Nothing,
                shape if shape.spring.stiffness != 0.0 || index == 0 => Fitted::MotionAndPose,
                _ if system.is_held_fast => Fitted::Nothing,
                _ => Fitted::Motion,
            };
            let mut find = || self.forces.find(level, (layout, system.yielded), (coefficients, fitted), trial);
            let enclosed = match self.skin.as_mut().zip(system.cage) {
                Some((skin, cage)) => rayon::join(|| skin.find(level, cage, coefficients, trial), find).0,
                None => {
                    find();
                    self.forces.volume()
                }
            };
            let mut inputs = StageInputs {
                stage: stage.over(h),
                begins: index == 0 && scheme.lead == 0.0,
                pressure: coefficients.volume.pressure(enclosed.x, enclosed.y),
                shape: coefficients.shape,
                fit: match fitted {
                    Fitted::Nothing => RigidFit::default(),
                    Fitted::Motion => RigidFit::of_motion(&self.forces.moments()),
                    Fitted::MotionAndPose => RigidFit::new(&self.forces.moments(), system.orientation),
                },
                field: coefficients.field - *system.leak,
                drag: coefficients.drag,
            };

            if system.is_held_fast {
                (inputs.fit.velocity, inputs.fit.spin) = (Vec3::ZERO, Vec3::ZERO);
            }

            let (Forces { patches: found, halos }, skin) = (&mut self.forces, &self.skin);
            let all = (patches, found, &mut self.blocks, trial.par_chunks_mut(*patch_len));
            all.into_par_iter().enumerate().for_each(|(number, (patch, found, (blocks, output), own))| {
                let loads = &system.loads[number * patch_len / LANES..];
                *output = StageOutput::default();
                for_lanes!(level, patch.lanes_used, lanes => {
                    // Once for the patch, and here so that it is compiled for the instruction set.
                    if lanes.first() == 0 {
                        found.import(patch, halos);
                        let of_skin = skin.as_ref().map_or(&[][..], |skin| &skin.on_nodes[number * patch_len..]);
                        for (record, more) in found.records[..own.len()].iter_mut().zip(of_skin) {
                            record.accumulate(more);
                        }
                    }
                    *output = output.merge(particles::stage(lanes, patch, &inputs, blocks, &found.records, loads, own));
                });
            });
            output = self.blocks.iter().fold(StageOutput::default(), |sum, (_, output)| sum.merge(*output));
            // The clamp takes whatever the damping does not conserve.
            *system.leak = if system.is_held_fast { Vec3::ZERO } else { output.leak };
        }
        output.correction
    }
}
