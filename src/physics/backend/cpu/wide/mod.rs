//! The SIMD solver, written once over sixteen lanes and compiled for each instruction set.
//!
//! A stage has two passes over the patches. The first reads any particle and writes the patch's own
//! forces; the second collects what other patches found for it and writes its own particles.

mod edges;
mod layout;
mod particles;

use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

pub(super) use self::layout::Layout;
use self::particles::{Block, Drive, Outcome};
use crate::base::wide::{LANES, Record};
use crate::physics::soft::{Body, Moments, RigidFit};

/// One patch's working memory.
struct Work {
    blocks: Vec<Block>,
    /// For the patch's own particles and then its halo.
    forces: Vec<Record>,
    moments: Moments,
    /// The patch's part of the volume and of its rate.
    volume: [f64; 2],
    outcome: Outcome,
}

pub(super) struct Solver {
    level: Level,
    layout: Arc<Layout>,
    work: Vec<Work>,
    /// Each patch's halo forces, where the other patches can read them.
    halos: Vec<Vec<Record>>,
}

impl Solver {
    pub fn new(level: Level, layout: Arc<Layout>) -> Self {
        let work = layout.patches.iter().map(|patch| Work {
            blocks: vec![Block::default(); patch.rest.len()],
            forces: vec![Record::default(); patch.rest.len() * LANES + patch.halo],
            moments: Moments::ZERO,
            volume: [0.0; 2],
            outcome: Outcome::default(),
        });
        let halos = layout.patches.iter().map(|patch| vec![Record::default(); patch.halo]).collect();
        Self { level, work: work.collect(), halos, layout }
    }

    /// See [`super::Solver::integrate`].
    pub fn integrate(&mut self, body: &mut Body, h: f32) -> f32 {
        let (level, Layout { patch_len, patches }) = (self.level, &*self.layout);
        let (coefficients, scheme) = (&body.coefficients, body.tuning.integrator.scheme());
        let remembers_shape = !coefficients.shape.is_off();
        let trial: &mut [Record] = bytemuck::cast_slice_mut(&mut body.particles);

        if scheme.lead != 0.0 {
            (&mut self.work, trial.par_chunks_mut(*patch_len)).into_par_iter().for_each(|(work, trial)| {
                dispatch!(level, simd => particles::drift(simd, &mut work.blocks, trial, scheme.lead * h));
            });
        }

        for (index, stage) in scheme.stages.iter().enumerate() {
            let all = (patches, &mut self.work, &mut self.halos, trial.par_chunks(*patch_len));
            all.into_par_iter().for_each(|(patch, work, halo, own)| {
                // These two run through the patch's memory in order, which brings it into the cache far faster
                // than the edges' scattered reads would.
                work.forces.fill(Record::default());
                if remembers_shape {
                    work.moments =
                        dispatch!(level, simd => particles::moments(simd, patch, own, coefficients.least_firmness));
                }
                work.volume = match coefficients.act_through_edges() {
                    true => {
                        dispatch!(level, simd => edges::edge_forces(simd, patch, coefficients, trial, &mut work.forces))
                    }
                    false => [0.0; 2],
                };
                halo.copy_from_slice(&work.forces[patch.rest.len() * LANES..]);
            });

            let [volume, rate] = [0, 1].map(|part| self.work.iter().map(|work| work.volume[part]).sum());
            let (pressure, leak) = (coefficients.pressure(volume, rate), body.leak);
            let begins = index == 0 && scheme.lead == 0.0;
            let mut drive =
                Drive { coefficients, stage: stage.over(h), begins, pressure, fit: RigidFit::default(), leak };
            if remembers_shape {
                let moments = self.work.iter().fold(Moments::ZERO, |sum, work| sum.plus(&work.moments));
                drive.fit = RigidFit::new(&moments, &mut body.orientation);
            }

            (patches, &mut self.work, trial.par_chunks_mut(*patch_len), body.loads.par_chunks(patch_len / LANES))
                .into_par_iter()
                .for_each(|(patch, work, trial, loads)| {
                    let Work { blocks, forces, .. } = work;
                    dispatch!(level, simd => {
                        for import in &patch.imports {
                            forces[import.slot as usize].absorb(simd, &self.halos[import.patch as usize][import.from as usize]);
                        }
                        work.outcome = particles::stage(simd, patch, &drive, blocks, forces, loads, trial);
                    });
                });
            body.leak = self.work.iter().map(|work| work.outcome.leak).sum();
        }
        self.work.iter().map(|work| work.outcome.correction).fold(0.0, f32::max)
    }
}
