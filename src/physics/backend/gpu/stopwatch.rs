//! The device's own time for its work, where it can tell.

use wgpu::BufferUsages;

use crate::base::device::Gpu;

/// More than there are kinds of work that share one wait.
const MOST_LAPS: u32 = 8;

pub(super) struct Stopwatch {
    queries: wgpu::QuerySet,
    /// For each lap, two `u64`s: the ticks at its start and at its end.
    pub ticks: wgpu::Buffer,
    /// Since it was last stopped.
    laps: u32,
    seconds_per_tick: f64,
    /// Of all laps that have been read.
    pub seconds: f64,
}

/// The time from the start of one compute pass to the end of the same or a later one.
pub(super) struct Lap {
    queries: wgpu::QuerySet,
    /// `None` once it has begun.
    start: Option<u32>,
    end: u32,
}

impl Lap {
    pub fn around_pass(&mut self) -> wgpu::ComputePassTimestampWrites<'_> {
        wgpu::ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: self.start.take(),
            end_of_pass_write_index: Some(self.end),
        }
    }
}

impl Stopwatch {
    pub fn new(gpu: &Gpu) -> Option<Self> {
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 * MOST_LAPS };
        gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: gpu.device.create_query_set(&descriptor),
            ticks: gpu.buffer(BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC, 16 * u64::from(MOST_LAPS)),
            laps: 0,
            seconds_per_tick: 1e-9 * f64::from(gpu.queue.get_timestamp_period()),
            seconds: 0.0,
        })
    }

    /// It must be put around at least one pass.
    pub fn lap(&mut self) -> Option<Lap> {
        let start = (self.laps < MOST_LAPS).then_some(2 * self.laps)?;
        self.laps += 1;
        Some(Lap { queries: self.queries.clone(), start: Some(start), end: start + 1 })
    }

    /// Puts the laps so far into `ticks`. Returns how many there are.
    pub fn stop(&mut self, encoder: &mut wgpu::CommandEncoder) -> usize {
        if self.laps > 0 {
            encoder.resolve_query_set(&self.queries, 0..2 * self.laps, &self.ticks, 0);
        }
        std::mem::take(&mut self.laps) as usize
    }

    pub fn add(&mut self, [start, end]: [u64; 2]) {
        self.seconds += end.saturating_sub(start) as f64 * self.seconds_per_tick;
    }
}
