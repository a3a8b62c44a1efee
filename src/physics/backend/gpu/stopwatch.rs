//! The device's own time for a pass, where it can tell.

use wgpu::BufferUsages;

use crate::base::device::Gpu;

pub(super) struct Stopwatch {
    queries: wgpu::QuerySet,
    /// Two `u64`s: the ticks at the start and at the end.
    pub ticks: wgpu::Buffer,
    seconds_per_tick: f64,
}

impl Stopwatch {
    pub fn new(gpu: &Gpu) -> Option<Self> {
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: gpu.device.create_query_set(&descriptor),
            ticks: gpu.buffer(BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC, 16),
            seconds_per_tick: 1e-9 * f64::from(gpu.queue.get_timestamp_period()),
        })
    }

    pub fn around_pass(&self) -> wgpu::ComputePassTimestampWrites<'_> {
        let (beginning_of_pass_write_index, end_of_pass_write_index) = (Some(0), Some(1));
        wgpu::ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index,
            end_of_pass_write_index,
        }
    }

    pub fn stop(&self, encoder: &mut wgpu::CommandEncoder) {
        encoder.resolve_query_set(&self.queries, 0..2, &self.ticks, 0);
    }

    pub fn seconds(&self, [start, end]: [u64; 2]) -> f64 {
        end.saturating_sub(start) as f64 * self.seconds_per_tick
    }
}
