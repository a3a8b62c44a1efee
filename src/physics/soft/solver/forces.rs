//! The first pass of a stage, in which each patch finds the forces of its elements. It reads any particle, and writes
//! only the patch's own memory.

use fearless_simd::Level;
use glam::DVec2;
use rayon::prelude::*;

use super::edges::edge_forces;
use crate::base::prefetch::{Prefetcher, Span};
use crate::base::wide::{LANES, Lanes, Record, clear, for_lanes};
use crate::physics::soft::{Coefficients, Element, Import, Layout, Moments, Patch};

/// A solid with no more patches than this stays in the second-level cache: each takes about 0.3 MB.
const CACHED_PATCHES: usize = 4;

/// How much of the [`RigidFit`](crate::physics::soft::RigidFit) a stage needs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fitted {
    Nothing,
    Motion,
    MotionAndPose,
}

/// What one patch has found.
pub(super) struct PatchForces {
    /// A force and six times a volume gradient, for the patch's own particles and then its halo.
    pub records: Vec<Record>,
    moments: Moments,
    /// The patch's part of the volume and of its rate.
    volume: DVec2,
    stiffening: f32,
    /// The next patch's cells, rest data and records, if the body is too large to stay in the cache.
    ahead: Option<[Span; 3]>,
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
            ahead: None,
        };
        let mut found: Vec<_> = patches.iter().map(own).collect();
        for (index, next) in patches.iter().enumerate().skip(1).filter(|_| patches.len() > CACHED_PATCHES) {
            let spans = [Span::of(&found[index].records), Span::of(&next.rest), Span::of(&next.cells)];
            found[index - 1].ahead = Some(spans);
        }
        let halos = patches.iter().map(|patch| vec![Record::default(); patch.halo]).collect();
        Self { patches: found, halos }
    }

    /// `yielded` is [`Plastic::patches`](crate::physics::soft::Plastic::patches), or empty.
    #[deny(unused_variables)]
    pub fn find(
        &mut self,
        level: Option<Level>,
        (layout, yielded): (&Layout, &[Vec<Lanes>]),
        (coefficients, fitted): (&Coefficients, Fitted),
        trial: &[Record],
    ) {
        let Coefficients { strut, hinge, volume, shape, elasticity, field: _, drag: _ } = *coefficients;
        let all = (&layout.patches, &mut self.patches, &mut self.halos, trial.par_chunks(layout.patch_len));
        all.into_par_iter().enumerate().for_each(|(index, (patch, found, halo, own))| {
            // The clearing and the moments run through the patch's memory in order, which brings it into the cache
            // far faster than the elements' scattered reads would.
            clear(&mut found.records);
            (found.moments, found.volume, found.stiffening) = (Moments::ZERO, DVec2::ZERO, 0.0);
            let yielded = yielded.get(index).map_or(&[][..], Vec::as_slice);
            match fitted {
                Fitted::Nothing => {}
                Fitted::Motion => for_lanes!(level, patch.lanes_used, lanes => {
                    found.moments = found.moments.plus(&shape.moments::<_, false>(lanes, &patch.rest, own));
                }),
                Fitted::MotionAndPose => for_lanes!(level, patch.lanes_used, lanes => {
                    found.moments = found.moments.plus(&shape.moments::<_, true>(lanes, &patch.rest, own));
                }),
            }
            if coefficients.act_on_surface() && !patch.fan_lengths.is_empty() {
                let PatchForces { records, volume: enclosed, .. } = &mut *found;
                let edges = (patch, yielded.as_chunks().0);
                match volume.is_off() {
                    true => for_lanes!(level, patch.lanes_used, lanes => {
                        edge_forces::<_, false>(lanes, edges, strut, hinge, trial, records);
                    }),
                    false => for_lanes!(level, patch.lanes_used, lanes => {
                        *enclosed += edge_forces::<_, true>(lanes, edges, strut, hinge, trial, records);
                    }),
                }
            }
            if !elasticity.is_off() && !patch.cells.is_empty() {
                let next_nodes = Span::of(trial.chunks(layout.patch_len).nth(index + 1).unwrap_or_default());
                let spans = found.ahead.map(|[records, rest, cells]| [next_nodes, records, rest, cells]);
                let rests = yielded.as_chunks().0;
                let ahead = || Prefetcher::new(spans.as_ref().map_or(&[], |spans| spans));
                let PatchForces { records, stiffening, .. } = &mut *found;
                // Two kernels, so that the elastic one keeps all its registers.
                if yielded.is_empty() {
                    for_lanes!(level, patch.lanes_used, lanes => {
                        let cells = (patch.cells_in(lanes), rests);
                        *stiffening = stiffening.max(elasticity.add_forces::<_, false>(lanes, cells, trial, records, ahead()));
                    });
                } else {
                    for_lanes!(level, patch.lanes_used, lanes => {
                        let cells = (patch.cells_in(lanes), rests);
                        *stiffening = stiffening.max(elasticity.add_forces::<_, true>(lanes, cells, trial, records, ahead()));
                    });
                }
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
