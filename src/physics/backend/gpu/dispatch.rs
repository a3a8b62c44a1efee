//! The dispatches of a step of the bodies. Each covers all bodies, so their number depends only on the substeps.

use super::batch::Batch;
use super::kernels::Kernel;
use super::pass::Pass;
use super::records::{LANES, ROUNDS, TILE, Turn};

impl Pass<'_> {
    pub fn run_substeps(&mut self, batch: &Batch) {
        let plan = &batch.plan;
        // For kernels with a thread for each place in a tile.
        let tile_groups = plan.tile_count * (TILE / LANES);
        if batch.needs_adjusting {
            self.run(Kernel::Adjust, plan.tile_count);
        }
        if batch.has_solid {
            self.run(Kernel::CountCarried, tile_groups);
            self.run(Kernel::SplitMasses, tile_groups);
        }
        let (has_meetings, pair_groups) = (!batch.meetings.all.is_empty(), plan.pair_threads / LANES);
        if has_meetings && plan.kept_count > 0 {
            self.run(Kernel::RestorePairs, plan.kept_count.div_ceil(LANES));
        }
        for substep in 0..batch.substeps {
            self.turn = Turn { substep, stage: 0 };
            if plan.applied_count > 0 {
                self.run(Kernel::ApplyForces, plan.applied_count.div_ceil(LANES));
            }
            if !batch.held.is_empty() {
                self.run(Kernel::ResolveGrab, plan.job_count);
            }
            if !batch.airflows.is_empty() {
                self.run(Kernel::Blow, tile_groups);
            }
            if substep < batch.large_substeps {
                self.run(Kernel::BeginTiles, plan.large_tile_count);
                for stage in 0..batch.large_stages {
                    self.turn.stage = stage;
                    if batch.has_large_skin {
                        self.run(Kernel::EmbedTiles, plan.large_tile_count);
                    }
                    self.run(Kernel::ElementTiles, plan.large_tile_count);
                    if batch.has_large_skin {
                        self.run(Kernel::SkinTiles, plan.large_tile_count);
                    }
                    self.run(Kernel::GatherTiles, plan.large_tile_count);
                    self.run(Kernel::FitLarge, plan.large_job_count);
                    self.run(Kernel::StageTiles, plan.large_tile_count);
                }
            }
            self.run(Kernel::Substep, plan.job_count);
            if batch.has_plastic {
                self.run(Kernel::FlowElements, plan.tile_count);
            }
            if batch.has_solid {
                self.run(Kernel::FollowNodes, tile_groups);
            }
            for round in 0..=if has_meetings { ROUNDS } else { 0 } {
                self.turn.stage = round;
                if has_meetings {
                    self.run(Kernel::RenewTubes, plan.job_count);
                    self.run(Kernel::SearchPairs, tile_groups);
                    self.run(Kernel::Locate, pair_groups);
                }
                if has_meetings && round < ROUNDS {
                    self.run(Kernel::ResolveBodyContacts, plan.job_count);
                }
                if round < ROUNDS {
                    self.run(Kernel::ResolveColliderContacts, tile_groups);
                }
            }
            if batch.has_solid {
                self.run(Kernel::Absorb, tile_groups);
            }
        }
        if has_meetings {
            self.run(Kernel::KeepPairs, pair_groups);
        }
        if has_meetings && plan.sums_impulses != 0 {
            self.run(Kernel::SumImpulses, pair_groups);
        }
        self.run(Kernel::Survey, plan.tile_count);
    }
}
