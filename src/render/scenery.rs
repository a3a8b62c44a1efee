//! Scenery's batches on the device. A batch is uploaded once, and kept for as long as its assembly is shown.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;
use wgpu::BufferUsages;

use super::buffer::{GrowableBuffer, bind};
use super::picture::SceneryDraw;
use super::texture_cache::TextureCache;
use super::uniforms::Frame;
use crate::base::device::Gpu;
use crate::geometry::mesh::Bounds;
use crate::scenery::{Assembly, Batch, Placement, RUN};

/// The level-of-detail threshold, in pixels. Smaller details are culled, as is cladding with thinner courses, whose
/// core has the same pattern.
const FINEST: f32 = 3.0;

/// `Coating` in scenery.wgsl, which documents the fields.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Coating {
    pub shift: Vec3,
    pub roughness: f32,
    pub color: Vec4,
    pub tile: Vec2,
    pub padding: [u32; 2],
    pub kind: [u32; 4],
}

/// A draw chooses its coating by an offset, which must be a multiple of 256.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PaddedCoating(Coating, [Vec4; 12]);

struct Uploaded {
    /// Holding it stops another from reusing its address.
    _assembly: Arc<Assembly>,
    vertices: GrowableBuffer,
    indices: GrowableBuffer,
    index_count: u32,
    /// Each holds whole runs, and no more than the device allows.
    placements: Vec<GrowableBuffer>,
}

/// Which instances of a batch each pass draws.
struct Draw {
    key: (usize, usize),
    texture_group: wgpu::BindGroup,
    is_cladding: bool,
    seen: Vec<Range<usize>>,
    all: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// The shadow pass and the prepass skip cladding, since its core has nearly the same shape.
    Shadow,
    Prepass,
    Lit,
}

pub(super) struct SceneryBuffers {
    uploaded: FxHashMap<(usize, usize), Uploaded>,
    coatings: GrowableBuffer,
    coating_layout: wgpu::BindGroupLayout,
    /// `None` until there is something to draw.
    coating_group: Option<wgpu::BindGroup>,
    draws: Vec<Draw>,
    /// The instances that one buffer holds.
    room: usize,
}

impl SceneryBuffers {
    pub fn new(gpu: &Gpu, coating_layout: wgpu::BindGroupLayout) -> Self {
        let room = gpu.device.limits().max_buffer_size.min(1 << 28) as usize / size_of::<Placement>() / RUN * RUN;
        Self {
            uploaded: FxHashMap::default(),
            coatings: GrowableBuffer::new(gpu, BufferUsages::UNIFORM),
            coating_layout,
            coating_group: None,
            draws: Vec::new(),
            room,
        }
    }

    pub fn update(
        &mut self,
        gpu: &Gpu,
        scenery: &[SceneryDraw],
        frame: &Frame,
        eye: Vec3,
        texture_cache: &mut TextureCache,
    ) {
        let (mut before, mut coatings) = (std::mem::take(&mut self.uploaded), Vec::new());
        self.draws.clear();
        let fits = |own: &&SceneryDraw| {
            size_of_val(&*own.batch().surface.vertices) as u64 <= gpu.device.limits().max_buffer_size
        };
        for own in scenery.iter().filter(fits) {
            let (key, batch, material) = ((Arc::as_ptr(&own.assembly) as usize, own.index), own.batch(), &own.material);
            let uploaded = before.remove(&key).unwrap_or_else(|| self.upload(gpu, own));
            self.uploaded.insert(key, uploaded);

            let length = if material.is_cladding { batch.material.tile.y } else { batch.material.detail };
            let farthest = length * frame.size.y / (2.0 * frame.slopes.y * FINEST);
            let is_near =
                |bounds: &Bounds| length == 0.0 || bounds.distance_squared(Vec3::ZERO.into()) < farthest * farthest;
            let is_seen = |bounds: Bounds| frame.sees(&bounds) && is_near(&bounds);
            let casts_shadow = is_near(&batch.bounds().shifted((own.shift - eye).into()));
            let mut seen: Vec<Range<usize>> = Vec::new();
            for (run, _) in
                batch.runs.iter().enumerate().filter(|(_, bounds)| is_seen(bounds.shifted((own.shift - eye).into())))
            {
                let start = seen.pop_if(|last| last.end == run * RUN).map_or(run * RUN, |last| last.start);
                seen.push(start..batch.placements.len().min((run + 1) * RUN));
            }
            let (texture_group, all) =
                (texture_cache.group(gpu, own.texture.as_ref()), 0..batch.placements.len() * usize::from(casts_shadow));
            self.draws.push(Draw { key, texture_group, is_cladding: material.is_cladding, seen, all });
            let coating = Coating {
                shift: own.shift - eye,
                roughness: material.substance.roughness(),
                color: material.color.0.extend(0.0),
                tile: material.tile,
                padding: [0; 2],
                kind: [material.substance as u32, batch.is_unit.into(), material.has_lanes().into(), 0],
            };
            coatings.push(PaddedCoating(coating, Default::default()));
        }
        self.coatings.write(gpu, &coatings);
        let group = || bind(gpu, &self.coating_layout, [self.coatings.window_of::<Coating>()]);
        self.coating_group = (!coatings.is_empty()).then(group);
    }

    fn upload(&self, gpu: &Gpu, own: &SceneryDraw) -> Uploaded {
        let Batch { surface, placements, .. } = own.batch();
        Uploaded {
            _assembly: own.assembly.clone(),
            vertices: GrowableBuffer::holding(gpu, BufferUsages::VERTEX, &surface.vertices),
            indices: GrowableBuffer::holding(gpu, BufferUsages::INDEX, &surface.triangles),
            index_count: 3 * surface.triangles.len() as u32,
            placements: placements
                .chunks(self.room)
                .map(|part| GrowableBuffer::holding(gpu, BufferUsages::VERTEX, part))
                .collect(),
        }
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass, pipeline: &wgpu::RenderPipeline, which: Pass) {
        pass.set_pipeline(pipeline);
        // Cladding first, so that the cores that it hides are not shaded.
        let draws =
            |is_cladding: bool| self.draws.iter().enumerate().filter(move |(_, draw)| draw.is_cladding == is_cladding);
        for (index, draw) in draws(true).filter(|_| which == Pass::Lit).chain(draws(false)) {
            let ranges = if which == Pass::Shadow { std::slice::from_ref(&draw.all) } else { &draw.seen };
            if ranges.iter().all(Range::is_empty) {
                continue;
            }
            let own = &self.uploaded[&draw.key];
            pass.set_vertex_buffer(0, own.vertices.slice());
            pass.set_bind_group(3, &self.coating_group, &[(index * size_of::<PaddedCoating>()) as u32]);
            pass.set_index_buffer(own.indices.slice(), wgpu::IndexFormat::Uint32);
            if which == Pass::Lit {
                pass.set_bind_group(2, &draw.texture_group, &[]);
            }
            for (buffer, first) in own.placements.iter().zip((0..).step_by(self.room)) {
                pass.set_vertex_buffer(1, buffer.slice());
                for range in ranges {
                    let [start, end] =
                        [range.start, range.end].map(|at| at.saturating_sub(first).min(self.room) as u32);
                    pass.draw_indexed(0..own.index_count, 0, start..end);
                }
            }
        }
    }
}
