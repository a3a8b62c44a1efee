//! The state of the GPU backend, and submitting work to its device.

use std::collections::BTreeMap;
use std::ops::Range;

use super::buffers::{Buffers, Readback, bytes_of};
use super::dispatch::Pass;
use super::ground::GroundCopy;
use super::kernels::Kernels;
use super::library::Library;
use super::records::Binding;
use super::stopwatch::Stopwatch;
use crate::base::error::Result;
use crate::physics::backend::Cpu;

pub(crate) struct Compute {
    pub(super) buffers: Buffers,
    pub(super) library: Library,
    pub(super) ground: Option<GroundCopy>,
    /// The slots of the bodies whose own particles are stale, and by how many steps.
    pub(super) stale: BTreeMap<u32, u32>,
    /// What a step changes, from before one that may have to be taken again.
    pub(super) backups: [Option<wgpu::Buffer>; 3],
    /// For the islands that are handed back, and how many there have been.
    pub(super) cpu: Cpu,
    pub(super) handed_back: u64,
    pub(super) stopwatch: Option<Stopwatch>,
    pub(super) dispatches: u64,
    pub(super) seconds: f64,
}

impl Compute {
    pub fn open() -> Result<Self> {
        Self::new(Buffers::new(Kernels::shared()?))
    }

    pub(super) fn new(mut buffers: Buffers) -> Result<Self> {
        Ok(Self {
            library: Library::new(&mut buffers)?,
            ground: None,
            stale: BTreeMap::new(),
            backups: Default::default(),
            cpu: Cpu::default(),
            handed_back: 0,
            stopwatch: Stopwatch::new(&buffers.kernels.gpu),
            dispatches: 0,
            seconds: 0.0,
            buffers,
        })
    }

    /// Runs what `record` dispatches, waits for it, and gives `read` the `wanted` bytes.
    pub(super) fn submit<T>(
        &mut self,
        record: impl FnOnce(&mut Pass<'_>),
        wanted: Vec<(Binding, Range<usize>)>,
        read: impl FnOnce(&mut Readback<'_>) -> Result<T>,
    ) -> Result<T> {
        self.buffers.kernels.check()?;
        let mut encoder = self.buffers.kernels.gpu.device.create_command_encoder(&Default::default());
        let timestamp_writes = self.stopwatch.as_ref().map(Stopwatch::around_pass);
        let descriptor = wgpu::ComputePassDescriptor { label: None, timestamp_writes };
        let mut pass = Pass::new(encoder.begin_compute_pass(&descriptor), &self.buffers);
        record(&mut pass);
        self.dispatches += pass.dispatches;
        drop(pass);

        let mut wanted: Vec<_> =
            wanted.into_iter().map(|(binding, bytes)| (self.buffers.get(binding).clone(), bytes)).collect();
        if let Some(stopwatch) = &self.stopwatch {
            stopwatch.stop(&mut encoder);
            wanted.insert(0, (stopwatch.ticks.clone(), bytes_of::<u64>(0..2)));
        }
        self.buffers.finish(encoder, &wanted, |mut readback| {
            if let Some(stopwatch) = &self.stopwatch {
                self.seconds += readback.take(1).map(|ticks| stopwatch.seconds(ticks)).sum::<f64>();
            }
            read(&mut readback)
        })
    }
}
