//! All of the window that lives on the graphics device, and is made anew if that is lost.

use std::sync::{Arc, Mutex, OnceLock};

use egui::TextureId;
use egui::epaint::{ClippedPrimitive, ImageDelta};
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::surface::SwapChain;
use crate::base::device::Gpu;
use crate::base::error::Result;
use crate::render::{Camera, Painter, Renderer, attachment};

/// egui takes the values of a texture to be sRGB-encoded, so the format must not decode them.
const VIEW_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

pub(super) struct Canvas {
    surface: SwapChain,
    pub gpu: Gpu,
    /// The device's first error, which would otherwise be a panic, or the news of its loss.
    fault: Arc<OnceLock<String>>,
    interface: egui_wgpu::Renderer,
    view: ViewTexture,
}

/// The 3D view. It has a texture of its own, so a frame that changes only the panels is cheap.
struct ViewTexture {
    renderer: Renderer,
    texture: wgpu::TextureView,
    id: TextureId,
    size: [u32; 2],
    /// The camera and the picture's revision that the texture shows; `None` while it is blank.
    drawn: Option<(Camera, u64)>,
}

impl Canvas {
    /// Opens a device, which worlds that go to the GPU from now on share. The window must have no other canvas.
    pub fn open(event_loop: &ActiveEventLoop, window: &Arc<Window>) -> Result<Self> {
        let (gpu, surface) = Gpu::for_window(event_loop.owned_display_handle(), window.clone())?;
        let fault = gpu.watch();
        crate::physics::backend::compute_on(&gpu, fault.clone());
        let surface = SwapChain::new(&gpu, window.clone(), surface)?;

        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        let mut interface = egui_wgpu::Renderer::new(&gpu.device, surface.format(), options);
        let texture = attachment(&gpu.device, "view", [1, 1], VIEW_FORMAT, 1);
        let id = interface.register_native_texture(&gpu.device, &texture, wgpu::FilterMode::Nearest);
        let view = ViewTexture { renderer: Renderer::new(&gpu, VIEW_FORMAT), texture, id, size: [1, 1], drawn: None };
        Ok(Self { surface, gpu, fault, interface, view })
    }

    /// Why the device is of no further use, if it is not.
    pub fn fault(&self) -> Option<String> {
        self.fault.get().cloned()
    }

    /// Gives the device up, which also ends a simulation's use of it.
    pub fn fail(&self, why: &str) {
        self.fault.get_or_init(|| why.into());
    }

    pub fn view_id(&self) -> TextureId {
        self.view.id
    }

    /// The image to draw next, or `None` if there is none just now.
    pub fn acquire(&mut self) -> Result<Option<wgpu::SurfaceTexture>> {
        self.surface.acquire(&self.gpu)
    }

    pub fn set_texture(&mut self, id: TextureId, change: &ImageDelta) {
        self.interface.update_texture(&self.gpu.device, &self.gpu.queue, id, change);
    }

    pub fn free_texture(&mut self, id: TextureId) {
        self.interface.free_texture(&id);
    }

    /// Draws egui's `shapes`, of which the 3D view is one.
    pub fn draw(&mut self, target: &wgpu::Texture, shapes: &[ClippedPrimitive], pixels_per_point: f32) {
        let Self { gpu: Gpu { device, queue, .. }, interface, .. } = self;
        let mut encoder = device.create_command_encoder(&Default::default());
        let screen =
            egui_wgpu::ScreenDescriptor { size_in_pixels: [target.width(), target.height()], pixels_per_point };
        let uploads = interface.update_buffers(device, queue, &mut encoder, shapes, &screen);
        let view = &target.create_view(&Default::default());
        let color =
            wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops: Default::default() };
        let descriptor = wgpu::RenderPassDescriptor { color_attachments: &[Some(color)], ..Default::default() };
        interface.render(&mut encoder.begin_render_pass(&descriptor).forget_lifetime(), shapes, &screen);
        queue.submit(uploads.into_iter().chain([encoder.finish()]));
    }

    /// Returns `false`, and leaves the view as it was, if the picture is being painted just now or is another device's.
    pub fn draw_view(&mut self, painter: &Mutex<Painter>, size: [u32; 2], camera: Camera) -> bool {
        let Self { gpu, view, interface, .. } = self;
        let Ok(painter) = painter.try_lock() else { return false };
        if !painter.is_for(gpu) {
            return false;
        }
        let size = size.map(|side| side.clamp(1, gpu.device.limits().max_texture_dimension_2d));
        if size != view.size {
            (view.texture, view.size, view.drawn) = (attachment(&gpu.device, "view", size, VIEW_FORMAT, 1), size, None);
            let filter = wgpu::FilterMode::Nearest;
            interface.update_egui_texture_from_wgpu_texture(&gpu.device, &view.texture, filter, view.id);
        }
        if view.drawn.replace((camera, painter.paintings)) != Some((camera, painter.paintings)) {
            let mut encoder = gpu.device.create_command_encoder(&Default::default());
            view.renderer.draw(gpu, &mut encoder, &view.texture, size, painter.picture(), &camera);
            // While the picture is still locked, or its skinned vertices could be those of the next.
            gpu.queue.submit([encoder.finish()]);
        }
        true
    }
}
