//! The dispatches of one step. Each covers all bodies, so their number depends only on the substeps.

use bytemuck::{Pod, Zeroable};

use super::batch::Batch;
use super::buffers::{Binding, Buffers};
use super::kernels::{ENTRY_POINTS, Kernel};
use super::records::{LANES, TILE, Turn};
use crate::error::Result;

const MOST_STAGES: u32 = 4;
/// Of workgroups, by WebGPU's default limit.
const LONGEST_ROW: u32 = 65_535;

/// A dispatch chooses its turn by an offset, which must be a multiple of 256.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PaddedTurn(Turn, [u32; 30], [u32; 32]);

/// Records every substep, and returns the number of dispatches.
pub(super) fn record(batch: &Batch, buffers: &mut Buffers, pass: &mut wgpu::ComputePass<'_>) -> Result<u64> {
    if buffers.reserve(Binding::Turn, (MOST_STAGES * batch.substeps) as usize * size_of::<PaddedTurn>())? {
        let turn = |index: u32| {
            PaddedTurn(Turn { substep: index / MOST_STAGES, stage: index % MOST_STAGES }, [0; 30], [0; 32])
        };
        let room = buffers.get(Binding::Turn).size() as usize / size_of::<PaddedTurn>();
        buffers.write(Binding::Turn, 0, &(0..room as u32).map(turn).collect::<Vec<_>>());
    }
    let (plan, mut groups, mut count) = (&batch.plan, [const { None }; ENTRY_POINTS.len()], 0);
    for substep in 0..batch.substeps {
        let mut run = |kernel: Kernel, stage: u32, workgroups: u32| {
            let group = &*groups[kernel as usize].get_or_insert_with(|| buffers.bind(kernel));
            pass.set_pipeline(&buffers.kernels.pipeline(kernel).pipeline);
            pass.set_bind_group(0, group, &[(MOST_STAGES * substep + stage) * size_of::<PaddedTurn>() as u32]);
            pass.dispatch_workgroups(workgroups.min(LONGEST_ROW), workgroups.div_ceil(LONGEST_ROW), 1);
            count += 1;
        };
        if substep < batch.large_substeps {
            run(Kernel::BeginTiles, 0, plan.large_tile_count);
            for stage in 0..batch.large_stages {
                run(Kernel::EdgeTiles, stage, plan.large_tile_count);
                run(Kernel::GatherTiles, stage, plan.large_tile_count);
                run(Kernel::FitLarge, stage, plan.large_job_count);
                run(Kernel::StageTiles, stage, plan.large_tile_count);
            }
        }
        run(Kernel::Substep, 0, plan.job_count);
        if plan.touch_count > 0 {
            run(Kernel::Locate, 0, plan.touch_count.div_ceil(LANES));
            run(Kernel::ResolveTouches, 0, plan.job_count);
        }
        run(Kernel::ResolveSupports, 0, plan.tile_count * (TILE / LANES));
    }
    Ok(count)
}
