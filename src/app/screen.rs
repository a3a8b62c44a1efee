//! The window itself: input goes to egui, and egui's output, with the 3D view in it, to the display.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use egui::{TextureId, ViewportId};
use winit::dpi::LogicalSize;
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::guard::no_window;
use super::surface::SwapChain;
use crate::base::device::Gpu;
use crate::base::error::{Error, ErrorKind, Result};
use crate::render::{Camera, Painter, Renderer, attachment};

/// egui takes the values of a texture to be sRGB-encoded, so the format must not decode them.
const VIEW_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

pub(super) struct Screen {
    /// First, so that it is dropped before the window, on whose connection its clipboard relies.
    input: egui_winit::State,
    surface: SwapChain,
    window: Arc<Window>,
    title: String,
    is_hidden: bool,
    pub gpu: Gpu,
    /// The device's first error, which would otherwise be a panic.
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

impl Screen {
    pub fn open(event_loop: &ActiveEventLoop, context: egui::Context) -> Result<Self> {
        let attributes = Window::default_attributes()
            .with_title("Squishbox")
            .with_inner_size(LogicalSize::new(1280, 720))
            .with_min_inner_size(LogicalSize::new(960, 480));
        let created = event_loop.create_window(attributes);
        let window = Arc::new(created.map_err(|error| no_window(format!("cannot open a window: {error}")))?);
        let (gpu, surface) = Gpu::for_window(event_loop.owned_display_handle(), window.clone())?;
        let fault = gpu.watch();
        crate::physics::backend::compute_on(&gpu, fault.clone());
        let surface = SwapChain::new(&gpu, window.clone(), surface)?;

        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        let mut interface = egui_wgpu::Renderer::new(&gpu.device, surface.format(), options);
        let texture = attachment(&gpu.device, "view", [1, 1], VIEW_FORMAT, 1);
        let id = interface.register_native_texture(&gpu.device, &texture, wgpu::FilterMode::Nearest);
        let view = ViewTexture { renderer: Renderer::new(&gpu, VIEW_FORMAT), texture, id, size: [1, 1], drawn: None };

        let (scale, largest) = (window.scale_factor() as f32, gpu.device.limits().max_texture_dimension_2d as usize);
        let input = egui_winit::State::new(context, ViewportId::ROOT, &window, Some(scale), None, Some(largest));
        window.request_redraw();
        Ok(Self { input, surface, window, title: String::new(), is_hidden: false, gpu, fault, interface, view })
    }

    pub fn handle(&mut self, event: &WindowEvent) {
        if let WindowEvent::Occluded(is_hidden) = event {
            self.is_hidden = *is_hidden;
        }
        if self.input.on_window_event(&self.window, event).repaint {
            self.request_redraw();
        }
    }

    pub fn request_redraw(&self) {
        self.window.request_redraw();
    }

    /// Raises the window, for a prompt that must be seen.
    pub fn come_forward(&self) {
        self.window.set_minimized(false);
        self.request_redraw();
    }

    pub fn set_title(&mut self, title: String) {
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }

    /// The image to draw to, or `None` if the window cannot be seen or is not ready.
    pub fn begin_frame(&mut self) -> Result<Option<wgpu::SurfaceTexture>> {
        match self.fault.get() {
            Some(fault) => Err(Error::new(
                format!("the graphics adapter failed: {fault}"),
                "try a smaller window, or update the graphics driver",
            )
            .of_kind(ErrorKind::Device)),
            None if self.is_hidden => Ok(None),
            None => self.surface.acquire(&self.gpu),
        }
    }

    /// Gives the input so far to `show`, along with the texture that will hold the 3D view.
    pub fn lay_out(&mut self, mut show: impl FnMut(&mut egui::Ui, TextureId)) -> egui::FullOutput {
        let mut input = self.input.take_egui_input(&self.window);
        // A slider misses a press that is released within the frame, so each frame gets one or the other.
        if let Some(index) = input.events.iter().position(|event| matches!(event, egui::Event::PointerButton { .. })) {
            self.input.egui_input_mut().events = input.events.split_off(index + 1);
            self.request_redraw();
        }
        self.input.egui_ctx().run_ui(input, |root| show(root, self.view.id))
    }

    /// Draws and presents. Returns how soon egui wants another frame.
    pub fn finish_frame(&mut self, target: wgpu::SurfaceTexture, mut output: egui::FullOutput) -> Duration {
        self.input.handle_platform_output(&self.window, output.platform_output);
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());

        let Self { gpu: Gpu { device, queue, .. }, interface, .. } = self;
        for (id, changes) in output.textures_delta.set.drain() {
            for change in &changes {
                interface.update_texture(device, queue, id, change);
            }
        }
        let shapes = self.input.egui_ctx().tessellate(output.shapes, output.pixels_per_point);
        let screen = egui_wgpu::ScreenDescriptor {
            size_in_pixels: [target.texture.width(), target.texture.height()],
            pixels_per_point: output.pixels_per_point,
        };
        let uploads = interface.update_buffers(device, queue, &mut encoder, &shapes, &screen);
        let view = &target.texture.create_view(&Default::default());
        let color =
            wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops: Default::default() };
        let descriptor = wgpu::RenderPassDescriptor { color_attachments: &[Some(color)], ..Default::default() };
        interface.render(&mut encoder.begin_render_pass(&descriptor).forget_lifetime(), &shapes, &screen);
        queue.submit(uploads.into_iter().chain([encoder.finish()]));
        self.window.pre_present_notify();
        queue.present(target);
        for id in output.textures_delta.free.drain() {
            interface.free_texture(&id);
        }
        output.viewport_output.get(&ViewportId::ROOT).map_or(Duration::MAX, |root| root.repaint_delay)
    }

    /// Returns `false`, and leaves the view as it was, if the picture is being painted just now.
    pub fn draw_view(&mut self, painter: &Mutex<Painter>, size: [u32; 2], camera: Camera) -> bool {
        let Self { gpu, view, interface, .. } = self;
        let Ok(painter) = painter.try_lock() else { return false };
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
