//! Reading from the device. Ranges of buffers are ordered first, and one wait then delivers all that are on order.

use std::ops::Range;

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::kernels::{Kernels, failure};
use super::stopwatch::Stopwatch;
use crate::base::error::Result;

/// Who wants something read. Each has one order at a time.
#[derive(Clone, Copy)]
pub(super) enum Customer {
    Bodies,
    Flight,
    Bed,
    Links,
    Slide,
}

/// Some bytes of a buffer.
pub(super) type Part = (wgpu::Buffer, Range<usize>);

enum Order {
    Placed(Vec<Part>),
    Delivered(Vec<u8>),
}

pub(super) struct Orders {
    /// By [`Customer`].
    all: [Option<Order>; 5],
    /// What the CPU can read.
    staging: wgpu::Buffer,
    pub stopwatch: Option<Stopwatch>,
    /// So far: how often the CPU has waited, and for how many bytes.
    pub waits: u64,
    pub downloaded: u64,
}

impl Orders {
    pub fn new(kernels: &Kernels) -> Self {
        let staging = kernels.gpu.buffer(BufferUsages::MAP_READ | BufferUsages::COPY_DST, 256);
        Self { all: Default::default(), staging, stopwatch: Stopwatch::new(&kernels.gpu), waits: 0, downloaded: 0 }
    }

    /// The `parts` are read as they are at the next wait.
    pub fn place(&mut self, customer: Customer, parts: Vec<Part>) {
        self.all[customer as usize] = Some(Order::Placed(parts));
    }

    /// The parts that a customer has ordered, one after another. It waits unless another's wait has brought them.
    pub fn collect(&mut self, customer: Customer, kernels: &Kernels) -> Result<Vec<u8>> {
        if matches!(self.all[customer as usize], Some(Order::Placed(_))) {
            self.deliver(kernels)?;
        }
        match self.all[customer as usize].take() {
            Some(Order::Delivered(bytes)) => Ok(bytes),
            _ => Err(failure("it has no results of work that it was given")),
        }
    }

    fn deliver(&mut self, kernels: &Kernels) -> Result<()> {
        kernels.check()?;
        let gpu = &kernels.gpu;
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let laps = self.stopwatch.as_mut().map_or(0, |stopwatch| stopwatch.stop(&mut encoder));
        let ticks = self.stopwatch.as_ref().map(|stopwatch| (stopwatch.ticks.clone(), bytes_of::<[u64; 2]>(0..laps)));
        let placed =
            self.all.iter().flat_map(|order| if let Some(Order::Placed(parts)) = order { &parts[..] } else { &[] });
        let parts = ticks.iter().chain(placed).filter(|(_, bytes)| !bytes.is_empty());
        let total: u64 = parts.clone().map(|(_, bytes)| bytes.len() as u64).sum();
        if total > self.staging.size() {
            let roomy = (total + total / 4).min(gpu.device.limits().max_buffer_size).max(total);
            self.staging = kernels.buffer(self.staging.usage(), roomy)?;
        }
        let mut end = 0;
        for (source, bytes) in parts {
            encoder.copy_buffer_to_buffer(source, bytes.start as u64, &self.staging, end, bytes.len() as u64);
            end += bytes.len() as u64;
        }
        let waited = gpu.wait_for(encoder, &self.staging, total.max(4));
        // The device's own complaint says more.
        kernels.check().and(waited.map_err(failure))?;
        (self.waits, self.downloaded) = (self.waits + 1, self.downloaded + total);

        let mapped = self.staging.get_mapped_range(..total.max(4)).map_err(failure)?;
        let mut readback = Readback(&mapped);
        if let Some(stopwatch) = &mut self.stopwatch {
            for ticks in readback.take(laps) {
                stopwatch.add(ticks);
            }
        }
        for order in self.all.iter_mut().flatten() {
            if let Order::Placed(parts) = order {
                *order = Order::Delivered(readback.bytes(parts.iter().map(|(_, bytes)| bytes.len()).sum()).to_vec());
            }
        }
        drop(mapped);
        self.staging.unmap();
        Ok(())
    }
}

/// Bytes from the device, to be taken from the front.
pub(super) struct Readback<'a>(pub &'a [u8]);

impl<'a> Readback<'a> {
    fn bytes(&mut self, count: usize) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(count);
        taken
    }

    pub fn take<T: Pod>(&mut self, count: usize) -> impl Iterator<Item = T> + Clone + use<'a, T> {
        self.bytes(count * size_of::<T>()).chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned)
    }
}

/// Where a run of items is in a buffer of them.
pub(super) fn bytes_of<T>(items: Range<usize>) -> Range<usize> {
    items.start * size_of::<T>()..items.end * size_of::<T>()
}
