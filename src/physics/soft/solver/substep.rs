//! A body's integrator on the CPU.
//!
//! A stage has two passes over the patches. The first reads any particle and writes the patch's own
//! forces; the second collects what other patches found for it and writes its own particles.

use fearless_simd::{Level, dispatch};
use glam::DVec2;
use rayon::prelude::*;

use super::edges::edge_forces;
use super::particles::{self, Block, StageInputs, StageOutput};
use super::simd::Simd;
use crate::base::wide::{LANES, LaneSet, OneLane, Record};
use crate::physics::soft::{Body, Coefficients, Element, Import, Layout, MAX_PIECES, Moments, Rest, RigidFit};

/// Fewer particles than this are not worth a second thread's copying.
const COPIED_AT_ONCE: usize = 8192;

/// Runs a kernel on a patch: once on all lanes with SIMD, or else once for each lane in use.
macro_rules! for_lanes {
    ($level:expr, $patch:expr, $lanes:ident => $kernel:expr) => {
        match $level {
            Some(level) => dispatch!(level, $lanes => $kernel),
            None => {
                for $lanes in (0..$patch.lanes_used).map(OneLane) {
                    $kernel;
                }
            }
        }
    };
}

/// One patch's working memory.
struct Work {
    blocks: Vec<Block>,
    /// For the patch's own particles and then its halo.
    forces: Vec<Record>,
    moments: Moments,
    /// The patch's part of the volume and of its rate.
    volume: DVec2,
    output: StageOutput,
}

/// The working memory for integrating one body. It holds no state from one substep to the next.
pub(crate) struct Solver {
    level: Option<Level>,
    work: Vec<Work>,
    /// Each patch's halo forces, where the other patches can read them.
    halos: Vec<Vec<Record>>,
}

impl Solver {
    /// Allocates all that stepping a body with this rest data will need.
    pub fn new(simd: Simd, rest: &Rest) -> Self {
        let patches = &rest.layout().patches;
        let work = patches.iter().map(|patch| Work {
            blocks: vec![Block::default(); patch.rest.len()],
            forces: vec![Record::default(); patch.rest.len() * LANES + patch.halo],
            moments: Moments::ZERO,
            volume: DVec2::ZERO,
            output: StageOutput::default(),
        });
        let halos = patches.iter().map(|patch| vec![Record::default(); patch.halo]).collect();
        Self { level: simd.level(), work: work.collect(), halos }
    }

    /// Integrates `h` seconds, and leaves the state it started from in `body.previous`. A substep
    /// that is too long for the body's present pose is taken again in pieces.
    pub fn substep(&mut self, body: &mut Body, h: f32) {
        let shares = (body.previous.par_chunks_mut(COPIED_AT_ONCE), body.particles.par_chunks(COPIED_AT_ONCE));
        shares.into_par_iter().for_each(|(previous, particles)| previous.copy_from_slice(particles));
        let (orientation, leak, limit) = (body.orientation, body.leak, body.tuning.correction_limit.powi(2));
        let mut pieces = 1;
        while !(0..pieces).all(|_| self.integrate(body, h / pieces as f32) <= limit || pieces == MAX_PIECES) {
            body.particles.copy_from_slice(&body.previous);
            (body.orientation, body.leak, pieces) = (orientation, leak, 2 * pieces);
        }
    }

    /// Takes one step of the body's integrator. Returns the square of the most by which a particle's
    /// new velocity differs from its last trial velocity, which measures the step's error.
    #[deny(unused_variables)]
    fn integrate(&mut self, body: &mut Body, h: f32) -> f32 {
        let Coefficients { strut, hinge, volume, shape, field, drag } = body.coefficients;
        let (level, Layout { patch_len, patches }) = (self.level, body.rest.layout());
        let scheme = body.tuning.integrator.scheme();
        let needs_edges = !(strut.is_off() && hinge.is_off() && volume.is_off());
        let trial: &mut [Record] = bytemuck::cast_slice_mut(&mut body.particles);

        if scheme.lead != 0.0 {
            (patches, &mut self.work, trial.par_chunks_mut(*patch_len)).into_par_iter().for_each(
                |(patch, work, own)| {
                    for_lanes!(level, patch, lanes => particles::drift(lanes, &mut work.blocks, own, scheme.lead * h));
                },
            );
        }

        let mut output = StageOutput::default();
        for (index, stage) in scheme.stages.iter().enumerate() {
            let all = (patches, &mut self.work, &mut self.halos, trial.par_chunks(*patch_len));
            all.into_par_iter().for_each(|(patch, work, halo, own)| {
                // The fill and the moments run through the patch's memory in order, which brings it into the cache
                // far faster than the edges' scattered reads would.
                work.forces.fill(Record::default());
                (work.moments, work.volume) = (Moments::ZERO, DVec2::ZERO);
                if !shape.is_off() {
                    for_lanes!(level, patch, lanes => {
                        work.moments = work.moments.plus(&shape.moments(lanes, &patch.rest, own));
                    });
                }
                if needs_edges {
                    for_lanes!(level, patch, lanes => {
                        work.volume += edge_forces(lanes, patch, strut, hinge, trial, &mut work.forces);
                    });
                }
                halo.copy_from_slice(&work.forces[patch.rest.len() * LANES..]);
            });

            let enclosed: DVec2 = self.work.iter().map(|work| work.volume).sum();
            let mut inputs = StageInputs {
                stage: stage.over(h),
                begins: index == 0 && scheme.lead == 0.0,
                pressure: volume.pressure(enclosed.x, enclosed.y),
                shape,
                fit: RigidFit::default(),
                field: field - body.leak,
                drag,
            };
            if !shape.is_off() {
                let moments = self.work.iter().fold(Moments::ZERO, |sum, work| sum.plus(&work.moments));
                inputs.fit = RigidFit::new(&moments, &mut body.orientation);
            }

            (patches, &mut self.work, trial.par_chunks_mut(*patch_len), body.loads.par_chunks(patch_len / LANES))
                .into_par_iter()
                .for_each(|(patch, Work { blocks, forces, output, .. }, own, loads)| {
                    *output = StageOutput::default();
                    for_lanes!(level, patch, lanes => {
                        // Once for the patch, and here so that it is compiled for the instruction set.
                        if lanes.first() == 0 {
                            for &Import { patch, from, slot } in &patch.imports {
                                forces[slot as usize].accumulate(&self.halos[patch as usize][from as usize]);
                            }
                        }
                        *output = output.merge(particles::stage(lanes, patch, &inputs, blocks, forces, loads, own));
                    });
                });
            output = self.work.iter().fold(StageOutput::default(), |sum, work| sum.merge(work.output));
            body.leak = output.leak;
        }
        output.correction
    }
}
