//! Growable device buffers, and bind groups.

use bytemuck::Pod;
use wgpu::BindingResource;

use crate::base::device::Gpu;

/// A device buffer that grows to fit what is written to it.
pub(super) struct GrowableBuffer {
    buffer: wgpu::Buffer,
}

impl GrowableBuffer {
    pub fn new(gpu: &Gpu, usage: wgpu::BufferUsages) -> Self {
        Self { buffer: gpu.buffer(usage | wgpu::BufferUsages::COPY_DST, 256) }
    }

    pub fn holding<T: Pod>(gpu: &Gpu, usage: wgpu::BufferUsages, values: &[T]) -> Self {
        let mut stream = Self::new(gpu, usage);
        stream.write(gpu, values);
        stream
    }

    pub fn write<T: Pod>(&mut self, gpu: &Gpu, values: &[T]) {
        let size = size_of_val(values) as u64;
        if size > self.buffer.size() {
            self.buffer = gpu.buffer(self.buffer.usage(), size);
        }
        gpu.queue.write_buffer(&self.buffer, 0, bytemuck::cast_slice(values));
    }

    /// For a binding that sees one `T`, at a dynamic offset.
    pub fn window_of<T>(&self) -> BindingResource<'_> {
        let size = wgpu::BufferSize::new(size_of::<T>() as u64);
        BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.buffer, offset: 0, size })
    }

    pub fn slice(&self) -> wgpu::BufferSlice<'_> {
        self.buffer.slice(..)
    }
}

pub(super) fn bind<const N: usize>(
    gpu: &Gpu,
    layout: &wgpu::BindGroupLayout,
    resources: [BindingResource; N],
) -> wgpu::BindGroup {
    let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
    let entries: Vec<_> = (0..).zip(resources).map(entry).collect();
    gpu.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}
