//! Skinning on the device, from the buffer in which the GPU backend keeps the particles.

use std::sync::{Arc, LazyLock};

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use rustc_hash::FxHashMap;
use wgpu::BufferUsages;

use super::geometry::Vertex;
use crate::base::device::{Gpu, dispatch, wgsl};
use crate::geometry::mesh::{BLEND_WORDS, FACET_WORDS, INFLUENCES};
use crate::physics::backend::Resident;

use crate::scene::{BodyView, World};

static SOURCE: LazyLock<String> = LazyLock::new(|| {
    let constants = wgsl::constants! { u32: LANES, FACET_WORDS, BLEND_WORDS, INFLUENCES; };
    constants + &wgsl::maths() + include_str!("../../shaders/compute/skin.wgsl")
});
const LANES: u32 = 128;
const FRAME_BYTES: usize = 64;

/// `Rig` in skin.wgsl, which documents the fields.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Rig {
    shift: Vec3,
    progress: f32,
    first_particle: u32,
    first_frame: u32,
    first_vertex: u32,
    has_colors: u32,
    cage: u32,
    blends: u32,
    padding: [u32; 2],
}

pub(super) struct Skinner {
    gpu: Gpu,
    /// The backend's own, and a copy of it from before the latest step.
    particles: wgpu::Buffer,
    before: wgpu::Buffer,
    /// One for each body, and one after them.
    rigs: Vec<Rig>,
    rig_buffer: wgpu::Buffer,
    /// Of all bodies, one after another.
    pub vertices: wgpu::Buffer,
    kernels: [(wgpu::ComputePipeline, wgpu::BindGroup); 2],
}

impl Skinner {
    /// `None` if there are no bodies, or the device's buffers are too small for their skins.
    pub fn new(world: &World, Resident { gpu, particles, first_particles }: Resident<'_>) -> Option<Self> {
        let (mut words, mut known, mut rigs, mut next) = (Vec::new(), FxHashMap::default(), Vec::new(), Rig::default());
        for BodyView { body, label } in world.bodies() {
            let (skin, key) = (&label.shape.cage.skin, Arc::as_ptr(&label.shape));
            let [cage, blends] = *known.entry(key).or_insert_with(|| skin.pack(&body.rest.particle_of, &mut words));
            rigs.push(Rig { cage, blends, first_particle: first_particles[body.id.slot() as usize], ..next });
            next.first_frame += body.rest.particle_count() as u32;
            next.first_vertex = next.first_vertex.checked_add(skin.drawn().source.len() as u32)?;
        }
        rigs.push(next);
        let sizes = [
            size_of_val(&*rigs),
            size_of_val(&*words),
            particles.size() as usize / 2,
            next.first_frame as usize * FRAME_BYTES,
            next.first_vertex as usize * size_of::<Vertex>(),
        ];
        if sizes.iter().any(|&size| size == 0 || size as u64 > gpu.largest_storage()) {
            return None;
        }
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::COPY_SRC | BufferUsages::VERTEX;
        let [rig_buffer, word_buffer, before, frames, vertices] = sizes.map(|size| gpu.buffer(usage, size as u64));
        gpu.queue.write_buffer(&word_buffer, 0, bytemuck::cast_slice(&words));

        let module = gpu.shaders("skin", &SOURCE);
        let buffers = [&rig_buffer, &word_buffer, particles, &before, &frames, &vertices];
        let kernel = |(name, bindings): (&str, &[u32])| {
            let pipeline = gpu.compute_pipeline(&module, name, None);
            let entry = |&binding: &u32| wgpu::BindGroupEntry {
                binding,
                resource: buffers[binding as usize].as_entire_binding(),
            };
            let (layout, entries) =
                (&pipeline.get_bind_group_layout(0), &bindings.iter().map(entry).collect::<Vec<_>>());
            let group = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries });
            (pipeline, group)
        };
        let kernels = [("gradients", &[0, 1, 2, 3, 4][..]), ("pose", &[0, 1, 4, 5])].map(kernel);
        let skinner =
            Self { gpu: gpu.clone(), particles: particles.clone(), before, rigs, rig_buffer, vertices, kernels };
        skinner.remember();
        Some(skinner)
    }

    /// Notes where the particles are.
    pub fn remember(&self) {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(&self.particles, 0, &self.before, 0, self.before.size());
        self.gpu.queue.submit([encoder.finish()]);
    }

    pub fn first_vertex(&self, body: usize) -> u32 {
        self.rigs[body].first_vertex
    }

    /// Fills `vertices`, in two dispatches. `bodies` gives each one's shift, and whether it has its own colours.
    pub fn pose(&mut self, progress: f32, bodies: impl Iterator<Item = (Vec3, bool)>) {
        for (rig, (shift, has_colors)) in self.rigs.iter_mut().zip(bodies) {
            (rig.shift, rig.progress, rig.has_colors) = (shift, progress, has_colors.into());
        }
        let (Gpu { device, queue, .. }, end) = (&self.gpu, self.rigs[self.rigs.len() - 1]);
        queue.write_buffer(&self.rig_buffer, 0, bytemuck::cast_slice(&self.rigs));
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for ((pipeline, group), threads) in self.kernels.iter().zip([end.first_frame, end.first_vertex]) {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, group, &[]);
            dispatch(&mut pass, threads.div_ceil(LANES));
        }
        drop(pass);
        queue.submit([encoder.finish()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::device::testing::{assert_alike, translate_everywhere, validated, wgsl_struct};

    #[test]
    fn the_shader_translates_everywhere_and_its_structs_are_laid_out_alike() {
        translate_everywhere(&SOURCE);
        let module = &validated(&SOURCE).0;
        assert_alike!(module, "Rig", Rig: shift progress first_particle first_frame first_vertex has_colors cage blends);
        assert_eq!(wgsl_struct(module, "Frame").1, FRAME_BYTES);
    }
}
