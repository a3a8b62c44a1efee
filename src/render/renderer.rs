//! The passes of one frame, in order: shadow map, ambient occlusion, the lit scene, the copy to the target.

use wgpu::{BindingResource, BufferUsages, LoadOp, StoreOp, TextureView};

use super::buffer::{GrowableBuffer, bind};
use super::camera::Camera;
use super::geometry::Geometry;
use super::picture::{Picture, Stroke};
use super::pipelines::{Pipelines, Sided};
use super::sand::{SandBuffers, SandUniform};
use super::scenery::{Pass, SceneryBuffers};
use super::targets::{DEPTH, Targets, attachment};
use super::texture_cache::TextureCache;
use super::uniforms::{Frame, GroundInstance, ItemInstance, SHADOW_SIZE};
use crate::base::device::Gpu;

/// Draws pictures, keeping textures and unchanged vertices on the device between frames.
pub struct Renderer {
    pipelines: Pipelines,
    frame: wgpu::Buffer,
    sand_uniform: wgpu::Buffer,
    frame_group: wgpu::BindGroup,
    shadow_map: TextureView,
    shadow_sampler: wgpu::Sampler,
    targets: Targets,
    /// One for each item of the last picture.
    geometries: Vec<Geometry>,
    items: GrowableBuffer,
    grounds: GrowableBuffer,
    ground_count: u32,
    strokes: GrowableBuffer,
    stroke_count: u32,
    texture_cache: TextureCache,
    sand: Option<SandBuffers>,
    scenery: SceneryBuffers,
    /// Indices of opaque items that show only front faces. Nearest first, so that hidden ones are not shaded.
    solids: Vec<u32>,
    /// Indices of the other opaque items, nearest first.
    sheets: Vec<u32>,
    /// Indices of items, farthest first, as blending needs.
    glass: Vec<u32>,
}

impl Renderer {
    /// `format` is that of the targets to come. The picture looks the same whether it is sRGB or not.
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let device = &gpu.device;
        let pipelines = Pipelines::new(device, format);
        let [frame, sand_uniform] = [size_of::<Frame>(), size_of::<SandUniform>()]
            .map(|size| gpu.buffer(BufferUsages::UNIFORM | BufferUsages::COPY_DST, size as u64));
        Self {
            frame_group: bind(
                gpu,
                &pipelines.frame_layout,
                [&frame, &sand_uniform].map(wgpu::Buffer::as_entire_binding),
            ),
            frame,
            sand_uniform,
            texture_cache: TextureCache::new(gpu, &pipelines.texture_layout),
            scenery: SceneryBuffers::new(gpu, pipelines.scenery.coating_layout.clone()),
            pipelines,
            shadow_map: attachment(device, "shadow map", [SHADOW_SIZE; 2], DEPTH, 1),
            shadow_sampler: device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                compare: Some(wgpu::CompareFunction::LessEqual),
                ..Default::default()
            }),
            targets: Targets::new(device, [1, 1]),
            geometries: Vec::new(),
            items: GrowableBuffer::new(gpu, BufferUsages::VERTEX),
            grounds: GrowableBuffer::new(gpu, BufferUsages::VERTEX),
            ground_count: 0,
            strokes: GrowableBuffer::new(gpu, BufferUsages::VERTEX),
            stroke_count: 0,
            sand: None,
            solids: Vec::new(),
            sheets: Vec::new(),
            glass: Vec::new(),
        }
    }

    /// Records the commands that fill `target`, which is `size` pixels and not multisampled.
    ///
    /// Submit `encoder` before the next call, which reuses the same buffers. A size of zero or past the
    /// device's limit draws nothing, and an item too large for the device's buffers is left out.
    pub fn draw(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        target: &TextureView,
        size: [u32; 2],
        picture: &Picture,
        camera: &Camera,
    ) {
        if size.iter().any(|&side| side == 0 || side > gpu.device.limits().max_texture_dimension_2d) {
            return;
        }
        if self.targets.size != size {
            self.targets = Targets::new(&gpu.device, size);
        }
        self.upload(gpu, picture, camera);
        let Self { pipelines, targets, .. } = &*self;
        self.draw_shadow_map(encoder);
        self.draw_prepass(encoder);
        self.filter(gpu, encoder, &pipelines.occlusion, &targets.prepass_normal, &targets.noisy_openness);
        self.filter(gpu, encoder, &pipelines.blur, &targets.noisy_openness, &targets.openness);
        self.draw_scene(gpu, encoder);
        self.filter(gpu, encoder, &pipelines.present, &targets.resolved, target);
    }

    fn upload(&mut self, gpu: &Gpu, picture: &Picture, camera: &Camera) {
        let Picture { items, scenery, grounds, sand, strokes, focus } = picture;
        let frame = Frame::new(camera, *focus, self.targets.size);
        gpu.queue.write_buffer(&self.frame, 0, bytemuck::bytes_of(&frame));
        self.scenery.update(gpu, scenery, &frame, camera.eye, &mut self.texture_cache);

        let grounds: Vec<_> = grounds.iter().flat_map(|plane| GroundInstance::new(plane, *focus, camera.eye)).collect();
        self.grounds.write(gpu, &grounds);
        self.ground_count = grounds.len() as u32;

        let seen =
            |stroke: &Stroke| Stroke { start: stroke.start - camera.eye, end: stroke.end - camera.eye, ..*stroke };
        let room = gpu.device.limits().max_buffer_size as usize / size_of::<Stroke>();
        let strokes: Vec<_> = strokes.iter().take(room).map(seen).collect();
        self.strokes.write(gpu, &strokes);
        self.stroke_count = strokes.len() as u32;

        self.sand = sand.as_ref().map(|sand| {
            gpu.queue.write_buffer(&self.sand_uniform, 0, bytemuck::bytes_of(&SandUniform::new(sand, camera.eye)));
            let mut buffers = self.sand.take().unwrap_or_else(|| SandBuffers::new(gpu));
            buffers.update(gpu, sand);
            buffers
        });

        self.items.write(gpu, &items.iter().map(|item| ItemInstance::new(item, camera.eye)).collect::<Vec<_>>());
        self.geometries.resize_with(items.len(), || Geometry::new(gpu));
        let mut by_distance = Vec::with_capacity(items.len());
        for (index, (geometry, item)) in (0..).zip(self.geometries.iter_mut().zip(items)) {
            geometry.update(gpu, item, &mut self.texture_cache);
            by_distance.push((item.transform.transform_point3(geometry.bounds.center()).distance(camera.eye), index));
        }
        by_distance.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (opaque, glass): (Vec<u32>, _) =
            by_distance.iter().map(|&(_, index)| index).partition(|&index| items[index as usize].is_opaque());
        (self.solids, self.sheets) = opaque.into_iter().partition(|&index| {
            let eye = items[index as usize].transform.inverse().transform_point3(camera.eye);
            self.geometries[index as usize].hides_back_faces(eye)
        });
        self.glass = glass;
        self.glass.reverse();
    }

    fn draw_shadow_map(&self, encoder: &mut wgpu::CommandEncoder) {
        let mut pass = self.begin(encoder, &[], Some(depth(&self.shadow_map, 1.0, StoreOp::Store)));
        self.draw_items(&mut pass, &self.pipelines.shadow, &self.solids);
        self.draw_items(&mut pass, &self.pipelines.shadow, &self.sheets);
        self.scenery.draw(&mut pass, &self.pipelines.scenery.shadow, Pass::Shadow);
        if let Some(sand) = &self.sand {
            sand.draw_ground(&mut pass, &self.pipelines.sand.shadow);
            sand.draw_heaps(&mut pass, &self.pipelines.sand.heap_shadow);
            sand.draw_clouds(&mut pass, &self.pipelines.sand.cloud_shadow);
        }
    }

    /// The depth and normal prepass, which ambient occlusion reads.
    fn draw_prepass(&self, encoder: &mut wgpu::CommandEncoder) {
        let Self { pipelines, targets, .. } = self;
        let depth = depth(&targets.prepass_depth, 0.0, StoreOp::Store);
        let mut pass = self.begin(encoder, &[Some(color(&targets.prepass_normal))], Some(depth));
        self.draw_opaque(&mut pass, &pipelines.prepass_item, |_| true);
        self.scenery.draw(&mut pass, &pipelines.scenery.prepass, Pass::Prepass);
        if let Some(sand) = &self.sand {
            sand.draw_ground(&mut pass, &pipelines.sand.prepass);
            sand.draw_heaps(&mut pass, &pipelines.sand.heap_prepass);
        }
        self.draw_grounds(&mut pass, &pipelines.prepass_ground);
    }

    fn draw_scene(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder) {
        let Self { pipelines, targets, .. } = self;
        let mut color = color(&targets.color);
        color.resolve_target = Some(&targets.resolved);
        color.ops.store = StoreOp::Discard;
        let mut pass = self.begin(encoder, &[Some(color)], Some(depth(&targets.depth, 0.0, StoreOp::Discard)));
        pass.set_bind_group(1, &self.inputs(gpu, &targets.openness), &[]);
        self.draw_opaque(&mut pass, &pipelines.item, |geometry| !geometry.is_textured);
        for &index in
            self.solids.iter().chain(&self.sheets).filter(|&&index| self.geometries[index as usize].is_textured)
        {
            pass.set_pipeline(&pipelines.textured);
            self.geometries[index as usize].draw_textured(&mut pass, index);
        }
        self.scenery.draw(&mut pass, &pipelines.scenery.lit, Pass::Lit);
        if let Some(sand) = &self.sand {
            sand.draw_ground(&mut pass, &pipelines.sand.ground);
            sand.draw_heaps(&mut pass, &pipelines.sand.heap);
        }
        self.draw_grounds(&mut pass, &pipelines.ground);
        pass.set_pipeline(&pipelines.sky);
        pass.draw(0..3, 0..1);
        if let Some(sand) = &self.sand {
            sand.draw_wires(&mut pass, &pipelines.sand.wires);
            sand.draw_clouds(&mut pass, &pipelines.sand.cloud);
            sand.draw_water(&mut pass, &pipelines.sand.water);
        }
        for &index in &self.glass {
            for side in &pipelines.glass {
                self.draw_items(&mut pass, side, &[index]);
            }
        }
        if self.stroke_count > 0 {
            pass.set_pipeline(&pipelines.stroke);
            pass.set_vertex_buffer(0, self.strokes.slice());
            pass.draw(0..4, 0..self.stroke_count);
        }
    }

    /// Runs a fragment shader that reads `source` over the whole of `target`.
    fn filter(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        pipeline: &wgpu::RenderPipeline,
        source: &TextureView,
        target: &TextureView,
    ) {
        let mut pass = self.begin(encoder, &[Some(color(target))], None);
        pass.set_bind_group(1, &self.inputs(gpu, source), &[]);
        pass.set_pipeline(pipeline);
        pass.draw(0..3, 0..1);
    }

    fn draw_opaque(&self, pass: &mut wgpu::RenderPass, pipelines: &Sided, is_wanted: impl Fn(&Geometry) -> bool) {
        for (pipeline, indices) in [(&pipelines.front, &self.solids), (&pipelines.both, &self.sheets)] {
            self.draw_items(
                pass,
                pipeline,
                indices.iter().filter(|&&index| is_wanted(&self.geometries[index as usize])),
            );
        }
    }

    fn draw_items<'a>(
        &self,
        pass: &mut wgpu::RenderPass,
        pipeline: &wgpu::RenderPipeline,
        indices: impl IntoIterator<Item = &'a u32>,
    ) {
        pass.set_pipeline(pipeline);
        pass.set_vertex_buffer(1, self.items.slice());
        for &index in indices {
            self.geometries[index as usize].draw(pass, index);
        }
    }

    fn draw_grounds(&self, pass: &mut wgpu::RenderPass, pipeline: &wgpu::RenderPipeline) {
        pass.set_pipeline(pipeline);
        pass.set_vertex_buffer(0, self.grounds.slice());
        pass.draw(0..12, 0..self.ground_count);
    }

    fn begin<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        color_attachments: &[Option<wgpu::RenderPassColorAttachment>],
        depth_stencil_attachment: Option<wgpu::RenderPassDepthStencilAttachment>,
    ) -> wgpu::RenderPass<'a> {
        let descriptor =
            wgpu::RenderPassDescriptor { color_attachments, depth_stencil_attachment, ..Default::default() };
        let mut pass = encoder.begin_render_pass(&descriptor);
        pass.set_bind_group(0, &self.frame_group, &[]);
        pass
    }

    /// Group 1 of frame.wgsl.
    fn inputs(&self, gpu: &Gpu, source: &TextureView) -> wgpu::BindGroup {
        let resources = [
            BindingResource::TextureView(&self.shadow_map),
            BindingResource::Sampler(&self.shadow_sampler),
            BindingResource::TextureView(&self.shadow_map),
            BindingResource::TextureView(&self.targets.prepass_depth),
            BindingResource::TextureView(source),
        ];
        bind(gpu, &self.pipelines.inputs_layout, resources)
    }
}

fn color(view: &TextureView) -> wgpu::RenderPassColorAttachment<'_> {
    let ops = wgpu::Operations { load: LoadOp::Clear(wgpu::Color::BLACK), store: StoreOp::Store };
    wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops }
}

fn depth(view: &TextureView, farthest: f32, store: StoreOp) -> wgpu::RenderPassDepthStencilAttachment<'_> {
    let depth_ops = Some(wgpu::Operations { load: LoadOp::Clear(farthest), store });
    wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None }
}
