//! The fixed state of every draw: shaders, formats, depth tests and bindings.

use wgpu::{BindingType, CompareFunction, Face, PrimitiveTopology, TextureFormat, TextureSampleType};

use super::shaders::{GROUND, ITEM, SAND, SCENERY, SOURCE, SPRITE, STROKE, UV, VERTEX};
use super::targets::{COLOR, DEPTH, NORMAL, OPENNESS, SAMPLES};

pub(super) struct Pipelines {
    /// Group 0 of every pipeline: the uniforms of the frame and of the sand.
    pub frame_layout: wgpu::BindGroupLayout,
    /// Group 1: the results of earlier passes, as frame.wgsl lists them.
    pub inputs_layout: wgpu::BindGroupLayout,
    /// Group 2 of `textured`.
    pub texture_layout: wgpu::BindGroupLayout,
    pub shadow: wgpu::RenderPipeline,
    pub prepass_item: Sided,
    pub prepass_ground: wgpu::RenderPipeline,
    pub occlusion: wgpu::RenderPipeline,
    pub blur: wgpu::RenderPipeline,
    pub item: Sided,
    pub textured: wgpu::RenderPipeline,
    pub stroke: wgpu::RenderPipeline,
    pub ground: wgpu::RenderPipeline,
    pub sky: wgpu::RenderPipeline,
    /// Back faces, then front faces.
    pub glass: [wgpu::RenderPipeline; 2],
    pub present: wgpu::RenderPipeline,
    pub sand: SandPipelines,
    pub scenery: SceneryPipelines,
}

pub(super) struct SceneryPipelines {
    /// Group 3: what the instances of a batch share.
    pub coating_layout: wgpu::BindGroupLayout,
    pub shadow: wgpu::RenderPipeline,
    pub prepass: wgpu::RenderPipeline,
    pub lit: wgpu::RenderPipeline,
}

pub(super) struct SandPipelines {
    pub shadow: wgpu::RenderPipeline,
    pub prepass: wgpu::RenderPipeline,
    pub ground: wgpu::RenderPipeline,
    /// Free edges, then forced ones.
    pub wires: [wgpu::RenderPipeline; 2],
    /// Grains that touch something.
    pub heap_shadow: wgpu::RenderPipeline,
    pub heap_prepass: wgpu::RenderPipeline,
    pub heap: wgpu::RenderPipeline,
    /// Grains in flight.
    pub cloud_shadow: wgpu::RenderPipeline,
    pub cloud: wgpu::RenderPipeline,
    pub water: wgpu::RenderPipeline,
}

/// A two-sided pipeline, and its variant that culls back faces.
pub(super) struct Sided {
    pub both: wgpu::RenderPipeline,
    pub front: wgpu::RenderPipeline,
}

/// The state in which pipelines differ.
#[derive(Clone, Copy)]
struct PipelineState<'a> {
    layout: &'a wgpu::PipelineLayout,
    vertex: &'a str,
    buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    fragment: Option<(&'a str, TextureFormat)>,
    depth: Option<CompareFunction>,
    samples: u32,
    topology: PrimitiveTopology,
    cull: Option<Face>,
    /// Blended surfaces write no depth.
    blend: Option<wgpu::BlendState>,
}

impl Pipelines {
    pub fn new(device: &wgpu::Device, format: TextureFormat) -> Self {
        let source = wgpu::ShaderSource::Wgsl(SOURCE.as_str().into());
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("render"), source });
        let [frame_layout, inputs_layout, texture_layout, coating_layout] = bind_group_layouts(device);
        let layout = |bind_group_layouts| {
            device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor { bind_group_layouts, ..Default::default() })
        };
        let groups = [Some(&frame_layout), Some(&inputs_layout), Some(&texture_layout), Some(&coating_layout)];
        let (unlit, lit, painted) = (layout(&groups[..1]), layout(&groups[..2]), layout(&groups[..3]));
        let unlit_groups = [groups[0], None, None, groups[3]];
        let (coated, coated_unlit) = (layout(&groups), layout(&unlit_groups));

        let screen = PipelineState {
            layout: &lit,
            vertex: "screen_vertex",
            buffers: &[],
            fragment: None,
            depth: None,
            samples: 1,
            topology: PrimitiveTopology::TriangleList,
            cull: None,
            blend: None,
        };
        let scene = PipelineState { depth: Some(CompareFunction::GreaterEqual), samples: SAMPLES, ..screen };
        let item = PipelineState { vertex: "item_vertex", buffers: &[Some(VERTEX), Some(ITEM)], ..scene };
        let ground = PipelineState { vertex: "ground_vertex", buffers: &[Some(GROUND)], ..scene };
        let prepass_item = PipelineState { layout: &unlit, samples: 1, ..item };
        let prepass_ground = PipelineState { layout: &unlit, samples: 1, ..ground };
        let shadow = PipelineState { vertex: "shadow_vertex", depth: Some(CompareFunction::Less), ..prepass_item };
        let build =
            |recipe, entry, format| PipelineState { fragment: Some((entry, format)), ..recipe }.build(device, &module);
        let sided = |recipe, entry, format| Sided {
            both: build(recipe, entry, format),
            front: build(PipelineState { cull: Some(Face::Back), ..recipe }, entry, format),
        };
        let blend = Some(wgpu::BlendState::ALPHA_BLENDING);
        let glass = PipelineState { blend, ..item };
        let sand = PipelineState { vertex: "sand_vertex", buffers: &[Some(SAND)], cull: Some(Face::Back), ..scene };
        let wire =
            PipelineState { vertex: "wire_vertex", topology: PrimitiveTopology::LineList, cull: None, blend, ..sand };
        let (topology, buffers) = (PrimitiveTopology::TriangleStrip, &[Some(SPRITE)]);
        let sprite = PipelineState { vertex: "water_vertex", buffers, topology, ..scene };
        let heap = PipelineState { vertex: "heap_vertex", ..sprite };
        let textured = PipelineState {
            layout: &painted,
            vertex: "textured_vertex",
            buffers: &[Some(VERTEX), Some(ITEM), Some(UV)],
            ..scene
        };
        let stroke = PipelineState { vertex: "stroke_vertex", buffers: &[Some(STROKE)], topology, blend, ..scene };
        let scenery = PipelineState { layout: &coated, vertex: "scenery_vertex", buffers: SCENERY, ..scene };
        Self {
            scenery: SceneryPipelines {
                shadow: PipelineState {
                    layout: &coated_unlit,
                    vertex: "scenery_shadow_vertex",
                    buffers: SCENERY,
                    ..shadow
                }
                .build(device, &module),
                prepass: build(
                    PipelineState { layout: &coated_unlit, samples: 1, ..scenery },
                    "scenery_prepass",
                    NORMAL,
                ),
                lit: build(scenery, "scenery_fragment", COLOR),
                coating_layout,
            },
            textured: build(textured, "textured_fragment", COLOR),
            stroke: build(stroke, "stroke_fragment", COLOR),
            sand: SandPipelines {
                shadow: PipelineState { vertex: "sand_shadow_vertex", buffers: sand.buffers, ..shadow }
                    .build(device, &module),
                prepass: build(PipelineState { layout: &unlit, samples: 1, ..sand }, "sand_prepass", NORMAL),
                ground: build(sand, "sand_fragment", COLOR),
                wires: ["free_wire_fragment", "forced_wire_fragment"].map(|entry| build(wire, entry, COLOR)),
                heap_shadow: PipelineState { vertex: "heap_shadow_vertex", buffers, topology, ..shadow }
                    .build(device, &module),
                heap_prepass: build(PipelineState { layout: &unlit, samples: 1, ..heap }, "heap_prepass", NORMAL),
                heap: build(heap, "heap_fragment", COLOR),
                cloud_shadow: PipelineState { vertex: "cloud_shadow_vertex", buffers, topology, ..shadow }
                    .build(device, &module),
                cloud: build(PipelineState { vertex: "cloud_vertex", blend, ..sprite }, "cloud_fragment", COLOR),
                water: build(PipelineState { blend, ..sprite }, "water_fragment", COLOR),
            },
            shadow: shadow.build(device, &module),
            prepass_item: sided(prepass_item, "item_prepass", NORMAL),
            prepass_ground: build(prepass_ground, "ground_prepass", NORMAL),
            occlusion: build(screen, "occlusion_fragment", OPENNESS),
            blur: build(screen, "blur_fragment", OPENNESS),
            item: sided(item, "item_fragment", COLOR),
            ground: build(ground, "ground_fragment", COLOR),
            sky: build(scene, "sky_fragment", COLOR),
            glass: [Face::Front, Face::Back]
                .map(|side| build(PipelineState { cull: Some(side), ..glass }, "glass_fragment", COLOR)),
            present: build(screen, if format.is_srgb() { "present_linear" } else { "present_encoded" }, format),
            frame_layout,
            inputs_layout,
            texture_layout,
        }
    }
}

impl PipelineState<'_> {
    fn build(&self, device: &wgpu::Device, module: &wgpu::ShaderModule) -> wgpu::RenderPipeline {
        let blend = self.blend;
        // OpenGL 3.3 takes a stride of 0 to mean that the records are packed, and reads on past the one that is meant.
        debug_assert!(self.buffers.iter().flatten().all(|buffer| buffer.array_stride > 0), "{}", self.vertex);
        let targets = [self.fragment.map(|(_, format)| wgpu::ColorTargetState { blend, ..format.into() })];
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(self.fragment.map_or(self.vertex, |(entry, _)| entry)),
            layout: Some(self.layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some(self.vertex),
                compilation_options: Default::default(),
                buffers: self.buffers,
            },
            primitive: wgpu::PrimitiveState { topology: self.topology, cull_mode: self.cull, ..Default::default() },
            depth_stencil: self.depth.map(|compare| wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(blend.is_none()),
                depth_compare: Some(compare),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: self.samples, ..Default::default() },
            fragment: self.fragment.map(|(entry, _)| wgpu::FragmentState {
                module,
                entry_point: Some(entry),
                compilation_options: Default::default(),
                targets: &targets,
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

fn bind_group_layouts(device: &wgpu::Device) -> [wgpu::BindGroupLayout; 4] {
    let layout = |visibility, types: &[BindingType]| {
        let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
        let entries: Vec<_> = (0..).zip(types).map(entry).collect();
        device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
    };
    let texture = |sample_type| BindingType::Texture {
        sample_type,
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    };
    let texels = texture(TextureSampleType::Float { filterable: false });
    let comparison = BindingType::Sampler(wgpu::SamplerBindingType::Comparison);
    let uniform = |has_dynamic_offset| BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset,
        min_binding_size: None,
    };
    let texture_group = [
        texture(TextureSampleType::Float { filterable: true }),
        BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
    ];
    [
        layout(wgpu::ShaderStages::VERTEX_FRAGMENT, &[uniform(false); 2]),
        layout(wgpu::ShaderStages::FRAGMENT, &[texture(TextureSampleType::Depth), comparison, texels, texels, texels]),
        layout(wgpu::ShaderStages::FRAGMENT, &texture_group),
        layout(wgpu::ShaderStages::VERTEX, &[uniform(true)]),
    ]
}
