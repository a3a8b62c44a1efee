//! Items' triangles and vertices on the device, kept from frame to frame.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::buffer::GrowableBuffer;
use super::picture::{Item, Posed};
use super::texture_cache::TextureCache;
use crate::base::device::Gpu;
use crate::geometry::mesh::{Bounds, color_bytes};

/// `Vertex` in item.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
    /// sRGB.
    pub color: [u8; 4],
}

/// The device's copy of one item.
pub(super) struct Geometry {
    vertices: GrowableBuffer,
    /// Vertices skinned on the device, which are drawn in place of `vertices`.
    posed: Option<Posed>,
    indices: GrowableBuffer,
    index_count: u32,
    /// The UVs, and the index range and bind group of each texture. Both are unused without textures.
    uvs: GrowableBuffer,
    runs: Vec<(Range<u32>, wgpu::BindGroup)>,
    /// Whether textures are drawn. A colour set by the user hides them.
    pub is_textured: bool,
    /// What was uploaded. Holding the allocation stops another from reusing its address.
    triangles: Arc<[[u32; 3]]>,
    vertex_count: usize,
    revision: u64,
    is_closed: bool,
    /// Closed and wound outwards.
    is_solid: bool,
    /// Before the item's transform.
    pub bounds: Bounds,
}

impl Geometry {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            vertices: GrowableBuffer::new(gpu, wgpu::BufferUsages::VERTEX),
            posed: None,
            indices: GrowableBuffer::new(gpu, wgpu::BufferUsages::INDEX),
            index_count: 0,
            uvs: GrowableBuffer::new(gpu, wgpu::BufferUsages::VERTEX),
            runs: Vec::new(),
            is_textured: false,
            triangles: Arc::new([]),
            vertex_count: 0,
            revision: 0,
            is_closed: false,
            is_solid: false,
            bounds: Bounds::EMPTY,
        }
    }

    /// Whether the device has buffers large enough for `item`.
    pub fn fits(gpu: &Gpu, item: &Item) -> bool {
        let bytes = (item.positions.len() * size_of::<Vertex>()).max(size_of_val(&*item.triangles));
        bytes as u64 <= gpu.device.limits().max_buffer_size
    }

    /// Uploads what has changed. Triangles that name a missing vertex are left out.
    pub fn update(&mut self, gpu: &Gpu, item: &Item, texture_cache: &mut TextureCache) {
        if !Arc::ptr_eq(&self.triangles, &item.triangles) {
            self.runs.clear();
            if let Some(texturing) = &item.texturing
                && Self::fits(gpu, item)
            {
                self.uvs.write(gpu, &texturing.uvs);
                for (count, texture) in &texturing.runs {
                    let start = self.runs.last().map_or(0, |run| run.0.end);
                    self.runs.push((start..start + 3 * count, texture_cache.group(gpu, texture.as_ref())));
                }
            }
        }
        self.is_textured = !self.runs.is_empty() && !item.colors.is_empty();
        self.upload(gpu, item);
        self.posed.clone_from(&item.posed);
        self.bounds = item.posed.as_ref().map_or(self.bounds, |posed| posed.bounds);
    }

    fn upload(&mut self, gpu: &Gpu, item: &Item) {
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
            self.is_closed = triangles.len() == item.triangles.len() && is_closed(&triangles);
        }
        let vertex = |(i, &position): (usize, &Vec3)| {
            let normal = item.normals.get(i).copied().filter(|normal| normal.is_finite()).unwrap_or_default();
            Vertex { position, normal, color: color_bytes(item.colors.get(i)) }
        };
        self.vertices.write(gpu, &item.positions.iter().enumerate().map(vertex).collect::<Vec<_>>());
        self.bounds = Bounds::of(item.positions.iter().copied());
        let center = self.bounds.center();
        let cone = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|i| item.positions[i as usize] - center);
            a.dot(b.cross(c))
        };
        self.is_solid = self.is_closed && item.triangles.iter().map(cone).sum::<f32>() > 0.0;
    }

    /// Whether front faces hide every back face from `eye`, which is in the item's own coordinates.
    pub fn hides_back_faces(&self, eye: Vec3) -> bool {
        self.is_solid && self.bounds.distance_squared(eye.into()) > 0.0
    }

    /// Draws with the `instance`th entry of the vertex buffer in slot 1.
    pub fn draw(&self, pass: &mut wgpu::RenderPass, instance: u32) {
        if self.index_count > 0 {
            self.bind(pass);
            pass.draw_indexed(0..self.index_count, 0, instance..instance + 1);
        }
    }

    /// Like [`Self::draw`], for a pipeline that samples textures.
    pub fn draw_textured(&self, pass: &mut wgpu::RenderPass, instance: u32) {
        self.bind(pass);
        pass.set_vertex_buffer(2, self.uvs.slice());
        for (run, group) in self.runs.iter().filter(|(run, _)| !run.is_empty() && run.end <= self.index_count) {
            pass.set_bind_group(2, group, &[]);
            pass.draw_indexed(run.clone(), 0, instance..instance + 1);
        }
    }

    fn bind(&self, pass: &mut wgpu::RenderPass) {
        let posed = self
            .posed
            .as_ref()
            .map(|posed| posed.vertices.slice(u64::from(posed.first_vertex) * size_of::<Vertex>() as u64..));
        pass.set_vertex_buffer(0, posed.unwrap_or(self.vertices.slice()));
        pass.set_index_buffer(self.indices.slice(), wgpu::IndexFormat::Uint32);
    }
}

/// Whether every edge is used once in each direction. It takes one pass: the hashes of the two directions cancel.
fn is_closed(triangles: &[[u32; 3]]) -> bool {
    let hasher = BuildHasherDefault::<DefaultHasher>::new();
    let sides = triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    sides.fold(0u64, |sum, (a, b)| sum.wrapping_add(hasher.hash_one((a, b))).wrapping_sub(hasher.hash_one((b, a)))) == 0
}
