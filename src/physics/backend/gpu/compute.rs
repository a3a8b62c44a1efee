//! The state of the GPU backend, and submitting work to its device.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bytemuck::Zeroable;

use super::backups::Backups;
use super::bed_slots::BedSlots;
use super::buffers::Buffers;
use super::ground::GroundCopy;
use super::kernels::{ENTRY_POINTS, Kernels};
use super::library::Library;
use super::orders::{Customer, Orders, Part};
use super::pairs::Pairs;
use super::pass::Pass;
use super::records::Binding;
use super::stopwatch::Stopwatch;
use crate::base::error::Result;
use crate::physics::backend::Cpu;
use crate::physics::sand::device::{BedStep, PackedGrain};

pub(crate) struct Compute {
    pub(super) buffers: Buffers,
    pub(super) library: Library,
    pub(super) ground: Option<GroundCopy>,
    /// The slots of the bodies whose own particles are stale, and by how many steps.
    pub(super) stale: BTreeMap<u32, u32>,
    /// The slots of those whose loads and warm starts are newer on the device, and of those where they are newer on the CPU.
    pub(super) stale_forces: BTreeSet<u32>,
    pub(super) unsent_forces: BTreeSet<u32>,
    /// Those that the device has found not to have collapsed, in their latest step.
    pub(super) standing: BTreeSet<u32>,
    pub(super) pairs: Pairs,
    pub(super) backups: Backups,
    /// What the `Grains` buffer held when it was last read.
    pub(super) grains: Vec<PackedGrain>,
    /// The grains that touch, and their latest step.
    pub(super) bed_slots: BedSlots,
    pub(super) bed_step: BedStep,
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
            stale_forces: BTreeSet::new(),
            unsent_forces: BTreeSet::new(),
            standing: BTreeSet::new(),
            pairs: Pairs::default(),
            backups: Backups::default(),
            grains: Vec::new(),
            bed_slots: BedSlots::default(),
            bed_step: BedStep::zeroed(),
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

    /// Some bytes of the buffers that are bound now.
    pub(super) fn parts(&self, ranges: Vec<(Binding, Range<usize>)>) -> Vec<Part> {
        ranges.into_iter().map(|(binding, bytes)| (self.buffers.get(binding).clone(), bytes)).collect()
    }

    /// See [`Orders::collect`].
    pub(super) fn collect(&mut self, customer: Customer) -> Result<Vec<u8>> {
        self.orders.collect(customer, &self.buffers.kernels)
    }
}
