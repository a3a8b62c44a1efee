//! Pictures drawn without a window and saved as PNG files.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::camera::Camera;
use super::geometry::Geometry;
use super::picture::Picture;
use super::renderer::Renderer;
use super::sand::SandBuffers;
use super::targets::attachment;
use super::{DebugView, Measure, Painter};
use crate::base::device::Gpu;
use crate::base::error::{Error, ErrorKind, Result};
use crate::export::Recording;
use crate::formats::files;
use crate::scene::{Scene, World};

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// Renders a world without a window.
pub struct OffscreenRenderer {
    gpu: Gpu,
    renderer: Renderer,
    painter: Painter,
    /// In pixels.
    size: [u32; 2],
}

impl OffscreenRenderer {
    /// Without a `gpu` it uses the world's, or else opens one.
    pub fn new(world: &World, gpu: Option<&Gpu>, size: [u32; 2], debug_view: DebugView) -> Result<Self> {
        let gpu = gpu
            .or(world.simulation().backend().resident().map(|resident| resident.gpu))
            .cloned()
            .map_or_else(Gpu::headless, Ok)?;
        let (renderer, painter) = (
            gpu.guarded(|| Renderer::new(&gpu, FORMAT)).map_err(device_error)?,
            Painter::new(debug_view, Some(gpu.clone())),
        );
        check_limits(&gpu, painter.picture(), size)?;
        Ok(Self { gpu, renderer, painter, size })
    }

    fn paint(&mut self, world: &mut World) {
        self.painter.fetch(world);
        self.painter.paint(world, 1.0);
    }

    /// What it takes to frame the world as it is.
    pub fn stage(&mut self, world: &mut World) -> Picture {
        self.paint(world);
        self.painter.picture().stage()
    }

    /// The scene's view of the world as it is.
    pub fn camera(&mut self, world: &mut World, scene: &Scene) -> Camera {
        self.stage(world).camera_at(scene, world.time(), self.aspect())
    }

    fn aspect(&self) -> f32 {
        self.size[0] as f32 / self.size[1] as f32
    }

    /// Writes a PNG file.
    pub fn shoot(&mut self, world: &mut World, camera: &Camera, path: &Path) -> Result<()> {
        self.paint(world);
        let mut pixels = capture(&self.gpu, &mut self.renderer, FORMAT, self.painter.picture(), camera, self.size)?;
        if self.painter.debug_view.measure == Some(Measure::Stress) {
            self.painter.stress_scale.stamp_legend(&mut pixels, self.size);
        }
        write_png(&pixels, self.size, path)
    }

    /// Frames go to files that are numbered from `NAME-0000.png` on, for a `path` of `NAME.png`. `camera` is given
    /// each frame's time and aspect.
    pub fn film(self, camera: impl Fn(f64, f32) -> Camera + Send + 'static, path: &Path) -> Box<dyn Recording> {
        Box::new(FrameSequence { offscreen: self, camera, path: path.into(), frames: 0 })
    }

    pub fn frame_path(path: &Path, frame: u64) -> PathBuf {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{frame:04}.png"));
        path.with_file_name(name)
    }
}

struct FrameSequence<F> {
    offscreen: OffscreenRenderer,
    camera: F,
    path: PathBuf,
    frames: u64,
}

impl<F: Fn(f64, f32) -> Camera + Send> Recording for FrameSequence<F> {
    fn add_frame(&mut self, world: &mut World) -> Result<()> {
        self.frames += 1;
        let camera = (self.camera)(world.time(), self.offscreen.aspect());
        self.offscreen.shoot(world, &camera, &OffscreenRenderer::frame_path(&self.path, self.frames - 1))
    }

    fn finish(self: Box<Self>, _: &World) -> Result<()> {
        Ok(())
    }
}

fn write_png(pixels: &[[u8; 3]], size: [u32; 2], path: &Path) -> Result<()> {
    files::write(path, |out| {
        let mut encoder = png::Encoder::new(out, size[0], size[1]);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(pixels.as_flattened())?;
        Ok(writer.finish()?)
    })
}

/// The picture's sRGB pixels, row by row from the top. `format` is the renderer's, and 8-bit RGBA.
pub(super) fn capture(
    gpu: &Gpu,
    renderer: &mut Renderer,
    format: wgpu::TextureFormat,
    picture: &Picture,
    camera: &Camera,
    size: [u32; 2],
) -> Result<Vec<[u8; 3]>> {
    check_limits(gpu, picture, size)?;
    let [width, height] = size;
    let row_bytes = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let drawn = gpu.guarded(|| {
        let target = attachment(&gpu.device, "screenshot", size, format, 1);
        let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
        let buffer = gpu.buffer(usage, u64::from(row_bytes) * u64::from(height));
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        renderer.draw(gpu, &mut encoder, &target, size, picture, camera);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
        let destination = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        encoder.copy_texture_to_buffer(target.texture().as_image_copy(), destination, target.texture().size());
        (encoder, buffer)
    });
    let (encoder, buffer) = drawn.map_err(device_error)?;
    gpu.wait_for(encoder, &buffer, buffer.size()).map_err(device_error)?;
    let bytes = buffer.get_mapped_range(..).map_err(device_error)?;
    let rows = bytes.chunks(row_bytes as usize);
    Ok(rows.flat_map(|row| &row.as_chunks().0[..width as usize]).map(|&[r, g, b, _]| [r, g, b]).collect())
}

fn check_limits(gpu: &Gpu, picture: &Picture, [width, height]: [u32; 2]) -> Result<()> {
    let limit = gpu.device.limits().max_texture_dimension_2d;
    if width.min(height) == 0 || width.max(height) > limit {
        return Err(Error::new(
            format!("cannot draw a picture of {width}x{height} pixels"),
            format!("this graphics adapter takes a width and a height from 1 to {limit}"),
        )
        .of_kind(ErrorKind::Limit));
    }
    if picture.sand.as_ref().is_some_and(|sand| !SandBuffers::fits(gpu, sand)) {
        return Err(Error::new("the terrain is too large for this graphics adapter", "raise its `tolerance`")
            .of_kind(ErrorKind::Limit));
    }
    match picture.items.iter().find(|item| !Geometry::fits(gpu, item)) {
        Some(item) => Err(Error::new(
            format!("a mesh of {} triangles is too large for this graphics adapter", item.triangles.len()),
            "use a simpler mesh",
        )
        .of_kind(ErrorKind::Limit)),
        None => Ok(()),
    }
}

fn device_error(cause: impl Display) -> Error {
    Error::new(
        format!("the graphics adapter could not draw the picture: {cause}"),
        "try a smaller picture, or update the graphics driver",
    )
    .of_kind(ErrorKind::Device)
}
