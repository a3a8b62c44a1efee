//! The dispatches of a step of the bodies. Each covers all bodies, so their number depends only on the substeps.

use super::batch::Batch;
use super::kernels::Kernel;
use super::pass::Pass;
use super::records::{LANES, Launch, Plan, ROUNDS, Turn};

impl Pass<'_> {
    pub fn run_substeps(&mut self, batch: &Batch) {
        let plan = &batch.plan;
        if batch.needs_adjusting {
            self.run(Kernel::Adjust, plan.tile_count);
        }
        if batch.has_solid {
            self.run(Kernel::CountCarried, plan.group_count);
            self.run(Kernel::SplitMasses, plan.group_count);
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
                self.run(Kernel::Blow, plan.group_count);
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
                self.run(Kernel::FollowNodes, plan.group_count);
            }
            self.turn.stage = 0;
            match has_meetings {
                true => self.run_rounds(plan),
                false => self.run(Kernel::ResolveColliderContacts, plan.group_count),
            }
            if batch.has_solid {
                self.run(Kernel::Absorb, plan.group_count);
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

    /// The contacts of one substep. The first round is always checked; after that the device leaves out what is not needed.
    fn run_rounds(&mut self, plan: &Plan) {
        let run = |pass: &mut Self, kernel: Kernel, launch: Launch, is_certain: bool| {
            let workgroups = [plan.job_count, plan.group_count, plan.pair_threads / LANES][launch as usize];
            if is_certain { pass.run(kernel, workgroups) } else { pass.run_if_needed(kernel, launch, workgroups) }
        };
        for round in 0..=ROUNDS {
            self.turn.stage = round;
            run(self, Kernel::RenewTubes, Launch::Jobs, round <= 1);
            run(self, Kernel::SearchPairs, Launch::Particles, round <= 1);
            run(self, Kernel::Locate, Launch::Pairs, round <= 1);
            if round < ROUNDS {
                self.run(Kernel::PlanRound, 1);
                run(self, Kernel::ResolveBodyContacts, Launch::Jobs, false);
                run(self, Kernel::ResolveColliderContacts, Launch::Particles, round == 0);
            }
        }
    }
}
