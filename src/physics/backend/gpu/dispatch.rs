//! Dispatches. Each covers all bodies, so their number depends only on the substeps.

use bytemuck::{Pod, Zeroable};

use super::batch::Batch;
use super::buffers::Buffers;
use super::kernels::{ENTRY_POINTS, Kernel};
use super::records::Binding;
use super::records::{LANES, TILE, Turn};
use crate::base::device::dispatch;
use crate::base::error::Result;

const MOST_STAGES: u32 = 4;

/// A dispatch chooses its turn by an offset, which must be a multiple of 256.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PaddedTurn(Turn, [u32; 30], [u32; 32]);

/// Makes sure that every turn of so many substeps is on the device.
pub(super) fn provide_turns(substeps: u32, buffers: &mut Buffers) -> Result<()> {
    if buffers.reserve(Binding::Turn, (MOST_STAGES * substeps) as usize * size_of::<PaddedTurn>())? {
        let turn = |index: u32| {
            PaddedTurn(Turn { substep: index / MOST_STAGES, stage: index % MOST_STAGES }, [0; 30], [0; 32])
        };
        let room = buffers.get(Binding::Turn).size() as usize / size_of::<PaddedTurn>();
        buffers.write(Binding::Turn, 0, &(0..room as u32).map(turn).collect::<Vec<_>>());
    }
    Ok(())
}

pub(super) struct Pass<'a> {
    pass: wgpu::ComputePass<'a>,
    buffers: &'a Buffers,
    groups: [Option<wgpu::BindGroup>; ENTRY_POINTS.len()],
    /// For the kernels that read it.
    turn: Turn,
    pub dispatches: u64,
}

impl<'a> Pass<'a> {
    pub fn new(pass: wgpu::ComputePass<'a>, buffers: &'a Buffers) -> Self {
        Self { pass, buffers, groups: Default::default(), turn: Turn::zeroed(), dispatches: 0 }
    }

    pub fn run(&mut self, kernel: Kernel, workgroups: u32) {
        let pipeline = self.buffers.kernels.pipeline(kernel);
        let group = &*self.groups[kernel as usize].get_or_insert_with(|| self.buffers.bind(kernel));
        let offset = (MOST_STAGES * self.turn.substep + self.turn.stage) * size_of::<PaddedTurn>() as u32;
        self.pass.set_pipeline(&pipeline.pipeline);
        self.pass.set_bind_group(0, group, pipeline.bindings.contains(&Binding::Turn).then_some(offset).as_slice());
        dispatch(&mut self.pass, workgroups);
        self.dispatches += 1;
    }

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
            if plan.contact_count > 0 {
                self.run(Kernel::Locate, plan.contact_count.div_ceil(LANES));
                self.run(Kernel::ResolveBodyContacts, plan.job_count);
            }
            self.run(Kernel::ResolveColliderContacts, tile_groups);
            if batch.has_tubes {
                self.run(Kernel::Check, tile_groups.max(plan.contact_count.div_ceil(LANES)));
            }
            if batch.has_solid {
                self.run(Kernel::Absorb, tile_groups);
            }
        }
        self.run(Kernel::Survey, plan.tile_count);
    }
}
