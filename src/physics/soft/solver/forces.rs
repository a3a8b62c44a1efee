//! The first pass of a stage, in which each patch finds the forces of its elements. It reads any particle, and writes
//! only the patch's own memory.

use fearless_simd::Level;
use glam::DVec2;
use rayon::prelude::*;

use super::edges::edge_forces;
use super::simd::for_lanes;
use crate::base::wide::{LANES, Record};
use crate::physics::soft::{Coefficients, Element, Import, Layout, Moments, Patch};

/// What one patch has found.
pub(super) struct PatchForces {
    /// A force and six times a volume gradient, for the patch's own particles and then its halo.
    pub records: Vec<Record>,
    moments: Moments,
    /// The patch's part of the volume and of its rate.
    volume: DVec2,
    stiffening: f32,
}

impl PatchForces {
    /// Adds what other patches have found for its particles.
    #[inline(always)]
    pub fn import(&mut self, patch: &Patch, halos: &[Vec<Record>]) {
        for &Import { patch, from, slot } in &patch.imports {
            self.records[slot as usize].accumulate(&halos[patch as usize][from as usize]);
        }
    }
}

pub(super) struct Forces {
    pub patches: Vec<PatchForces>,
    /// Each patch's halo forces, where the other patches can read them.
    pub halos: Vec<Vec<Record>>,
}

impl Forces {
    pub fn new(Layout { patches, .. }: &Layout) -> Self {
        let own = |patch: &Patch| PatchForces {
            records: vec![Record::default(); patch.rest.len() * LANES + patch.halo],
            moments: Moments::ZERO,
            volume: DVec2::ZERO,
            stiffening: 0.0,
        };
        let halos = patches.iter().map(|patch| vec![Record::default(); patch.halo]).collect();
        Self { patches: patches.iter().map(own).collect(), halos }
    }

    #[deny(unused_variables)]
    pub fn find(&mut self, level: Option<Level>, layout: &Layout, coefficients: &Coefficients, trial: &[Record]) {
        let Coefficients { strut, hinge, volume: _, shape, elasticity, field: _, drag: _ } = *coefficients;
        let all = (&layout.patches, &mut self.patches, &mut self.halos, trial.par_chunks(layout.patch_len));
        all.into_par_iter().for_each(|(patch, found, halo, own)| {
            // The fill and the moments run through the patch's memory in order, which brings it into the cache
            // far faster than the elements' scattered reads would.
            found.records.fill(Record::default());
            (found.moments, found.volume, found.stiffening) = (Moments::ZERO, DVec2::ZERO, 0.0);
            if !shape.is_off() {
                for_lanes!(level, patch, lanes => {
                    found.moments = found.moments.plus(&shape.moments(lanes, &patch.rest, own));
                });
            }
            if coefficients.act_on_surface() && !patch.fan_lengths.is_empty() {
                for_lanes!(level, patch, lanes => {
                    found.volume += edge_forces(lanes, patch, strut, hinge, trial, &mut found.records);
                });
            }
            if !elasticity.is_off() && !patch.cells.is_empty() {
                for_lanes!(level, patch, lanes => {
                    let stiffening = elasticity.add_forces(lanes, &patch.cells, trial, &mut found.records);
                    found.stiffening = found.stiffening.max(stiffening);
                });
            }
            halo.copy_from_slice(&found.records[patch.rest.len() * LANES..]);
        });
    }

    /// Inside the surface, in m³, and its rate of change.
    pub fn volume(&self) -> DVec2 {
        self.patches.iter().map(|found| found.volume).sum()
    }

    pub fn moments(&self) -> Moments {
        self.patches.iter().fold(Moments::ZERO, |sum, found| sum.plus(&found.moments))
    }

    /// See [`Solid::stiffening`](crate::physics::soft::Solid::stiffening).
    pub fn stiffening(&self) -> f32 {
        self.patches.iter().map(|found| found.stiffening).fold(0.0, f32::max)
    }
}
