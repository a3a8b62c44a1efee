//! The sand's device buffers and draw calls.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};
use wgpu::{BufferUsages, IndexFormat, RenderPass, RenderPipeline};

use super::{SandPicture, Sprite};
use crate::base::device::{Gpu, Mirror};
use crate::physics::sand::SandMaterial;
use crate::render::buffer::GrowableBuffer;

/// The largest grain that is drawn, in m. Coarser ones would look like blotches beside a body.
const COARSEST: f32 = 0.025;

/// `Sand` in sand.wgsl, which documents the fields.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(in crate::render) struct SandUniform {
    pub origin: Vec3,
    pub grain: f32,
    pub color: Vec3,
    pub speckle: f32,
    pub roughness: f32,
    pub wetness: f32,
    pub ripples: Vec2,
}

impl SandUniform {
    pub fn new(sand: &SandPicture, eye: Vec3) -> Self {
        let (grain, speckle, roughness, wetness) = match sand.material {
            SandMaterial::Dry => (0.35, 1.0, 1.0, 0.0),
            SandMaterial::Wet => (0.35, 0.9, 0.7, 1.0),
            SandMaterial::Snow => (0.35, 0.15, 0.8, 0.3),
            SandMaterial::Gravel => (1.6, 2.2, 2.5, 0.0),
            SandMaterial::Rock => (1.0, 0.8, 2.0, 0.1),
        };
        let origin = (sand.surface.origin - eye.as_dvec3()).as_vec3();
        Self {
            origin,
            grain: grain * sand.grain_size.min(COARSEST),
            color: sand.color,
            speckle,
            roughness,
            wetness,
            ripples: if matches!(sand.material, SandMaterial::Dry | SandMaterial::Snow) {
                sand.downwind
            } else {
                Vec2::ZERO
            },
        }
    }
}

pub(in crate::render) struct SandBuffers {
    vertices: Mirror,
    triangles: Mirror,
    sides: Mirror,
    /// The free edges and the forced ones.
    wires: [Mirror; 2],
    /// The heaps, the clouds and the water, and how many sprites each has.
    sprites: [(GrowableBuffer, u32); 3],
    /// The bytes of terrain that the latest update uploaded.
    pub uploaded: usize,
}

impl SandBuffers {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            vertices: Mirror::new(gpu, BufferUsages::VERTEX),
            triangles: Mirror::new(gpu, BufferUsages::INDEX),
            sides: Mirror::new(gpu, BufferUsages::VERTEX),
            wires: [(); 2].map(|()| Mirror::new(gpu, BufferUsages::INDEX)),
            sprites: [(); 3].map(|()| (GrowableBuffer::new(gpu, BufferUsages::VERTEX), 0)),
            uploaded: 0,
        }
    }

    pub fn fits(gpu: &Gpu, SandPicture { surface, .. }: &SandPicture) -> bool {
        Mirror::fits(gpu, &surface.vertices) && Mirror::fits(gpu, &surface.triangles)
    }

    pub fn update(&mut self, gpu: &Gpu, SandPicture { surface, sprites, .. }: &SandPicture) {
        self.uploaded = self.vertices.update(gpu, &surface.vertices)
            + self.triangles.update(gpu, &surface.triangles)
            + self.sides.update(gpu, &surface.sides);
        let [free, forced] = &mut self.wires;
        match &surface.wires {
            Some(wires) => self.uploaded += free.update(gpu, &wires.free) + forced.update(gpu, &wires.forced),
            None => (free.count, forced.count) = (0, 0),
        }
        for ((stream, count), sprites) in self.sprites.iter_mut().zip([&sprites.heaps, &sprites.clouds, &sprites.water])
        {
            stream.write::<Sprite>(gpu, sprites);
            *count = sprites.len() as u32;
        }
    }

    pub fn draw_ground(&self, pass: &mut RenderPass, pipeline: &RenderPipeline) {
        self.draw_indexed(pass, pipeline, &self.triangles, 3);
        pass.set_vertex_buffer(0, self.sides.slice());
        pass.draw(0..3 * self.sides.count, 0..1);
    }

    pub fn draw_wires(&self, pass: &mut RenderPass, pipelines: &[RenderPipeline; 2]) {
        for (lines, pipeline) in self.wires.iter().zip(pipelines) {
            self.draw_indexed(pass, pipeline, lines, 6);
        }
    }

    pub fn draw_heaps(&self, pass: &mut RenderPass, pipeline: &RenderPipeline) {
        draw_sprites(pass, pipeline, &self.sprites[0], 6);
    }

    pub fn draw_clouds(&self, pass: &mut RenderPass, pipeline: &RenderPipeline) {
        draw_sprites(pass, pipeline, &self.sprites[1], 4);
    }

    pub fn draw_water(&self, pass: &mut RenderPass, pipeline: &RenderPipeline) {
        draw_sprites(pass, pipeline, &self.sprites[2], 4);
    }

    fn draw_indexed(&self, pass: &mut RenderPass, pipeline: &RenderPipeline, indices: &Mirror, in_a_slot: u32) {
        pass.set_pipeline(pipeline);
        if indices.count > 0 && self.vertices.count > 0 {
            pass.set_vertex_buffer(0, self.vertices.slice());
            pass.set_index_buffer(indices.slice(), IndexFormat::Uint32);
            pass.draw_indexed(0..in_a_slot * indices.count, 0, 0..1);
        }
    }
}

fn draw_sprites(
    pass: &mut RenderPass,
    pipeline: &RenderPipeline,
    (stream, count): &(GrowableBuffer, u32),
    corners: u32,
) {
    if *count > 0 {
        pass.set_pipeline(pipeline);
        pass.set_vertex_buffer(0, stream.slice());
        pass.draw(0..corners, 0..*count);
    }
}
