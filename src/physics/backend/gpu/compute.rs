//! The state of the GPU backend, and submitting work to its device.

use std::collections::BTreeMap;
use std::ops::Range;

use super::buffers::Buffers;
use super::ground::GroundCopy;
use super::kernels::{ENTRY_POINTS, Kernels};
use super::library::Library;
use super::orders::{Customer, Orders};
use super::pass::Pass;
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
    pub(super) orders: Orders,
    /// Of each kernel, so far.
    pub(super) dispatches: [u64; ENTRY_POINTS.len()],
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
            orders: Orders::new(&buffers.kernels),
            dispatches: [0; ENTRY_POINTS.len()],
            buffers,
        })
    }

    /// Submits what `record` dispatches, which must be something. It does not wait.
    pub(super) fn dispatch(&mut self, record: impl FnOnce(&mut Pass<'_>)) -> Result<()> {
        self.buffers.kernels.check()?;
        let lap = self.orders.stopwatch.as_mut().and_then(Stopwatch::lap);
        let mut pass = Pass::new(&self.buffers, lap, &mut self.dispatches);
        record(&mut pass);
        pass.end()
    }

    /// Asks for some bytes of the bound buffers, with the next wait.
    pub(super) fn order(&mut self, customer: Customer, wanted: Vec<(Binding, Range<usize>)>) {
        let parts = wanted.into_iter().map(|(binding, bytes)| (self.buffers.get(binding).clone(), bytes));
        self.orders.place(customer, parts.collect());
    }

    /// See [`Orders::collect`].
    pub(super) fn collect(&mut self, customer: Customer) -> Result<Vec<u8>> {
        self.orders.collect(customer, &self.buffers.kernels)
    }

    /// Waits for the `wanted` bytes.
    pub(super) fn fetch(&mut self, customer: Customer, wanted: Vec<(Binding, Range<usize>)>) -> Result<Vec<u8>> {
        self.order(customer, wanted);
        self.collect(customer)
    }
}
