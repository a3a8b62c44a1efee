//! Recording dispatches, and submitting them a few at a time. Nothing here waits for the device.

use bytemuck::{Pod, Zeroable};

use super::budget::Budget;
use super::buffers::Buffers;
use super::kernels::{ENTRY_POINTS, Kernel, failure};
use super::records::{Binding, Launch, ROUNDS, Turn};
use super::stopwatch::Lap;
use crate::base::device::dispatch;
use crate::base::error::Result;

/// No integrator has more stages than the contacts have rounds.
const TURNS_IN_SUBSTEP: u32 = ROUNDS + 1;

/// A dispatch chooses its turn by an offset, which must be a multiple of 256.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PaddedTurn(Turn, [u32; 30], [u32; 32]);

/// Makes sure that every turn of so many substeps is on the device.
pub(super) fn provide_turns(substeps: u32, buffers: &mut Buffers) -> Result<()> {
    if buffers.reserve(Binding::Turn, (TURNS_IN_SUBSTEP * substeps) as usize * size_of::<PaddedTurn>())? {
        let turn = |index: u32| {
            PaddedTurn(Turn { substep: index / TURNS_IN_SUBSTEP, stage: index % TURNS_IN_SUBSTEP }, [0; 30], [0; 32])
        };
        let room = buffers.get(Binding::Turn).size() as usize / size_of::<PaddedTurn>();
        buffers.write(Binding::Turn, 0, &(0..room as u32).map(turn).collect::<Vec<_>>());
    }
    Ok(())
}

pub(super) struct Pass<'a> {
    buffers: &'a Buffers,
    lap: Option<Lap>,
    /// The submission that is being recorded.
    open: Option<(wgpu::ComputePass<'static>, wgpu::CommandEncoder)>,
    budget: Budget,
    groups: Vec<Option<wgpu::BindGroup>>,
    /// The first failure of a submission.
    outcome: Result<()>,
    /// For the kernels that read it.
    pub turn: Turn,
    /// How often each kernel has been dispatched, by this pass and those before it.
    dispatches: &'a mut [u64; ENTRY_POINTS.len()],
}

impl<'a> Pass<'a> {
    pub fn new(buffers: &'a Buffers, lap: Option<Lap>, dispatches: &'a mut [u64; ENTRY_POINTS.len()]) -> Self {
        let (groups, budget) = (vec![None; ENTRY_POINTS.len()], Budget::default());
        Self { buffers, lap, open: None, budget, groups, outcome: Ok(()), turn: Turn::zeroed(), dispatches }
    }

    pub fn run(&mut self, kernel: Kernel, workgroups: u32) {
        dispatch(self.ready_for(kernel, workgroups), workgroups);
    }

    /// [`Self::run`], unless `plan_round` has found no need. Its `launch` would have these `workgroups`.
    pub fn run_if_needed(&mut self, kernel: Kernel, launch: Launch, workgroups: u32) {
        let (launches, offset) = (self.buffers.get(Binding::Launches), launch as usize * size_of::<[u32; 3]>());
        self.ready_for(kernel, workgroups).dispatch_workgroups_indirect(launches, offset as u64);
    }

    fn ready_for(&mut self, kernel: Kernel, workgroups: u32) -> &mut wgpu::ComputePass<'static> {
        if self.budget.is_exceeded_by(kernel, workgroups) {
            self.submit();
        }
        let (pass, _) = self.open.get_or_insert_with(|| {
            let mut encoder = self.buffers.kernels.gpu.device.create_command_encoder(&Default::default());
            let timestamp_writes = self.lap.as_mut().map(Lap::around_pass);
            let pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            (pass.forget_lifetime(), encoder)
        });
        let pipeline = self.buffers.kernels.pipeline(kernel);
        let group = &*self.groups[kernel as usize].get_or_insert_with(|| self.buffers.bind(kernel));
        let offset = (TURNS_IN_SUBSTEP * self.turn.substep + self.turn.stage) * size_of::<PaddedTurn>() as u32;
        pass.set_pipeline(&pipeline.pipeline);
        pass.set_bind_group(0, group, pipeline.bindings.contains(&Binding::Turn).then_some(offset).as_slice());
        self.dispatches[kernel as usize] += 1;
        pass
    }

    /// Submits what is left.
    pub fn end(mut self) -> Result<()> {
        self.submit();
        self.outcome
    }

    fn submit(&mut self) {
        let Some((pass, encoder)) = self.open.take() else { return };
        drop(pass);
        if self.outcome.is_ok() {
            let gpu = &self.buffers.kernels.gpu;
            self.outcome = gpu.guarded(|| _ = gpu.queue.submit([encoder.finish()])).map_err(failure);
        }
    }
}
