//! The intermediate render targets.

use wgpu::TextureFormat;

pub(super) const SAMPLES: u32 = 4;
pub(super) const DEPTH: TextureFormat = TextureFormat::Depth32Float;
/// Holds sRGB-encoded values whatever the final target is, so that blending is the same for all.
pub(super) const COLOR: TextureFormat = TextureFormat::Rgba8Unorm;
pub(super) const NORMAL: TextureFormat = TextureFormat::Rgb10a2Unorm;
pub(super) const OPENNESS: TextureFormat = TextureFormat::R8Unorm;

/// The render targets whose size follows the picture's.
pub(super) struct Targets {
    pub size: [u32; 2],
    /// Multisampled.
    pub color: wgpu::TextureView,
    /// Multisampled.
    pub depth: wgpu::TextureView,
    pub resolved: wgpu::TextureView,
    /// This and the rest are at half resolution, for ambient occlusion.
    pub prepass_depth: wgpu::TextureView,
    pub prepass_normal: wgpu::TextureView,
    pub noisy_openness: wgpu::TextureView,
    pub openness: wgpu::TextureView,
}

impl Targets {
    pub fn new(device: &wgpu::Device, size: [u32; 2]) -> Self {
        let half = size.map(|side| side.div_ceil(2));
        Self {
            size,
            color: attachment(device, "color", size, COLOR, SAMPLES),
            depth: attachment(device, "depth", size, DEPTH, SAMPLES),
            resolved: attachment(device, "resolved", size, COLOR, 1),
            prepass_depth: attachment(device, "prepass depth", half, DEPTH, 1),
            prepass_normal: attachment(device, "prepass normal", half, NORMAL, 1),
            noisy_openness: attachment(device, "noisy openness", half, OPENNESS, 1),
            openness: attachment(device, "openness", half, OPENNESS, 1),
        }
    }
}

/// A texture to draw to. Unless it is multisampled, it can also be read by shaders and copied from.
pub fn attachment(
    device: &wgpu::Device,
    label: &str,
    [width, height]: [u32; 2],
    format: TextureFormat,
    sample_count: u32,
) -> wgpu::TextureView {
    let mut usage = wgpu::TextureUsages::RENDER_ATTACHMENT;
    usage.set(wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_SRC, sample_count == 1);
    let descriptor = wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    };
    device.create_texture(&descriptor).create_view(&Default::default())
}
