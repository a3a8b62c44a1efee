//! Items' triangles and vertices on the device, kept from frame to frame.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::gpu::Gpu;
use super::picture::Item;
use crate::mesh::Bounds;

/// `Vertex` in item.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
    /// sRGB.
    pub color: [u8; 4],
}

/// A device buffer that grows to fit what is written to it.
pub(super) struct Stream {
    buffer: wgpu::Buffer,
}

impl Stream {
    pub fn new(gpu: &Gpu, usage: wgpu::BufferUsages) -> Self {
        Self { buffer: Self::allocate(gpu, usage | wgpu::BufferUsages::COPY_DST, 256) }
    }

    fn allocate(gpu: &Gpu, usage: wgpu::BufferUsages, size: u64) -> wgpu::Buffer {
        gpu.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    pub fn write<T: Pod>(&mut self, gpu: &Gpu, values: &[T]) {
        let size = size_of_val(values) as u64;
        if size > self.buffer.size() {
            self.buffer = Self::allocate(gpu, self.buffer.usage(), size);
        }
        gpu.queue.write_buffer(&self.buffer, 0, bytemuck::cast_slice(values));
    }

    pub fn slice(&self) -> wgpu::BufferSlice<'_> {
        self.buffer.slice(..)
    }
}

/// The device's copy of one item.
pub(super) struct Geometry {
    vertices: Stream,
    indices: Stream,
    index_count: u32,
    /// What was uploaded. Holding the allocation stops another from reusing its address.
    triangles: Arc<[[u32; 3]]>,
    vertex_count: usize,
    revision: u64,
    /// Before the item's transform.
    pub center: Vec3,
}

impl Geometry {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            vertices: Stream::new(gpu, wgpu::BufferUsages::VERTEX),
            indices: Stream::new(gpu, wgpu::BufferUsages::INDEX),
            index_count: 0,
            triangles: Arc::new([]),
            vertex_count: 0,
            revision: 0,
            center: Vec3::ZERO,
        }
    }

    /// Whether the device has buffers large enough for `item`.
    pub fn fits(gpu: &Gpu, item: &Item) -> bool {
        let bytes = (item.positions.len() * size_of::<Vertex>()).max(size_of_val(&*item.triangles));
        bytes as u64 <= gpu.device.limits().max_buffer_size
    }

    /// Uploads what has changed. Triangles that name a missing vertex are left out.
    pub fn update(&mut self, gpu: &Gpu, item: &Item) {
        let reshaped = !Arc::ptr_eq(&self.triangles, &item.triangles) || self.vertex_count != item.positions.len();
        if !reshaped && self.revision == item.revision {
            return;
        }
        self.triangles = item.triangles.clone();
        self.vertex_count = item.positions.len();
        self.revision = item.revision;
        if !Self::fits(gpu, item) {
            self.index_count = 0;
            return;
        }
        if reshaped {
            let is_whole = |triangle: &[u32; 3]| triangle.iter().all(|&i| (i as usize) < item.positions.len());
            let triangles: Vec<[u32; 3]> = item.triangles.iter().copied().filter(is_whole).collect();
            self.indices.write(gpu, &triangles);
            self.index_count = 3 * triangles.len() as u32;
        }
        let vertex = |(i, &position): (usize, &Vec3)| {
            let color = item.colors.get(i).unwrap_or(&Vec3::ONE).extend(1.0);
            let normal = item.normals.get(i).copied().filter(|normal| normal.is_finite()).unwrap_or_default();
            Vertex { position, normal, color: color.to_array().map(|channel| (255.0 * channel + 0.5) as u8) }
        };
        self.vertices.write(gpu, &item.positions.iter().enumerate().map(vertex).collect::<Vec<_>>());
        self.center = Bounds::of(item.positions.iter().copied()).center();
    }

    /// Draws with the `instance`th entry of the vertex buffer in slot 1.
    pub fn draw(&self, pass: &mut wgpu::RenderPass, instance: u32) {
        if self.index_count > 0 {
            pass.set_vertex_buffer(0, self.vertices.slice());
            pass.set_index_buffer(self.indices.slice(), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..self.index_count, 0, instance..instance + 1);
        }
    }
}
