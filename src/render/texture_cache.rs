//! The cache of models' textures on the device.

use std::sync::Arc;

use image::RgbaImage;
use image::imageops::{FilterType, resize};
use wgpu::util::DeviceExt;

use super::buffer::bind;
use crate::base::device::Gpu;
use crate::geometry::mesh::Texture;

/// A larger texture is scaled down to this many texels a side.
const LARGEST: u32 = 4096;

pub(super) struct TextureCache {
    layout: wgpu::BindGroupLayout,
    sampler: wgpu::Sampler,
    white: wgpu::BindGroup,
    known: Vec<(Arc<Texture>, wgpu::BindGroup)>,
}

impl TextureCache {
    pub fn new(gpu: &Gpu, layout: &wgpu::BindGroupLayout) -> Self {
        let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: wgpu::MipmapFilterMode::Linear,
            ..Default::default()
        });
        let white = upload(gpu, layout, &sampler, RgbaImage::from_pixel(1, 1, [255; 4].into()));
        Self { layout: layout.clone(), sampler, white, known: Vec::new() }
    }

    /// The bind group of a texture, for group 2 of item.wgsl. A missing or damaged texture is white.
    pub fn group(&mut self, gpu: &Gpu, texture: Option<&Arc<Texture>>) -> wgpu::BindGroup {
        let Some(texture) = texture else { return self.white.clone() };
        self.known.retain(|(known, _)| Arc::strong_count(known) > 1);
        if let Some((_, group)) = self.known.iter().find(|(known, _)| Arc::ptr_eq(known, texture)) {
            return group.clone();
        }
        let group =
            texture.pixels().map_or(self.white.clone(), |pixels| upload(gpu, &self.layout, &self.sampler, pixels));
        self.known.push((texture.clone(), group.clone()));
        group
    }
}

fn upload(gpu: &Gpu, layout: &wgpu::BindGroupLayout, sampler: &wgpu::Sampler, pixels: RgbaImage) -> wgpu::BindGroup {
    let halved = |level: &RgbaImage| {
        let [width, height] = [level.width(), level.height()].map(|side| (side / 2).max(1));
        (level.dimensions() != (1, 1)).then(|| resize(level, width, height, FilterType::Triangle))
    };
    let largest = LARGEST.min(gpu.device.limits().max_texture_dimension_2d);
    let levels: Vec<_> = std::iter::successors(Some(pixels), halved)
        .filter(|level| level.width().max(level.height()) <= largest)
        .collect();
    let descriptor = wgpu::TextureDescriptor {
        label: Some("base colour"),
        size: wgpu::Extent3d { width: levels[0].width(), height: levels[0].height(), depth_or_array_layers: 1 },
        mip_level_count: levels.len() as u32,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Rgba8UnormSrgb,
        usage: wgpu::TextureUsages::TEXTURE_BINDING,
        view_formats: &[],
    };
    let bytes = levels.into_iter().map(RgbaImage::into_raw).collect::<Vec<_>>().concat();
    let view = gpu
        .device
        .create_texture_with_data(&gpu.queue, &descriptor, Default::default(), &bytes)
        .create_view(&Default::default());
    bind(gpu, layout, [wgpu::BindingResource::TextureView(&view), wgpu::BindingResource::Sampler(sampler)])
}
