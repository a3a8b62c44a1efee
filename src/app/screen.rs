//! The window itself: input goes to egui, and egui's output, with the 3D view in it, to the display.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use egui::epaint::ImageDelta;
use egui::{TextureId, ViewportId};
use winit::dpi::LogicalSize;
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::canvas::Canvas;
use super::guard::no_window;
use crate::base::device::Gpu;
use crate::base::error::{Error, ErrorKind, Result};
use crate::render::{Camera, Painter};

/// If so many devices fail within the time that follows, another would too.
const MOST_FAILURES: usize = 4;
const FAILURES_WITHIN: Duration = Duration::from_secs(60);

pub(super) struct Screen {
    /// First, so that it is dropped before the window, on whose connection its clipboard relies.
    input: egui_winit::State,
    /// `None` from the failure of a device until another is open.
    canvas: Option<Canvas>,
    window: Arc<Window>,
    title: String,
    is_hidden: bool,
    /// When the latest devices failed.
    failures: Vec<Instant>,
    /// Whether the canvas lacks the glyphs that egui has sent to an earlier one.
    lacks_glyphs: bool,
}

impl Screen {
    /// Also returns the device that it draws with.
    pub fn open(event_loop: &ActiveEventLoop, context: egui::Context) -> Result<(Self, Gpu)> {
        let attributes = Window::default_attributes()
            .with_title("Squishbox")
            .with_inner_size(LogicalSize::new(1280, 720))
            .with_min_inner_size(LogicalSize::new(960, 480));
        let created = event_loop.create_window(attributes);
        let window = Arc::new(created.map_err(|error| no_window(format!("cannot open a window: {error}")))?);
        let canvas = Canvas::open(event_loop, &window)?;
        let gpu = canvas.gpu.clone();
        let (scale, largest) = (window.scale_factor() as f32, gpu.device.limits().max_texture_dimension_2d as usize);
        let input = egui_winit::State::new(context, ViewportId::ROOT, &window, Some(scale), None, Some(largest));
        window.request_redraw();
        let (canvas, title, failures) = (Some(canvas), String::new(), Vec::new());
        Ok((Self { input, canvas, window, title, is_hidden: false, failures, lacks_glyphs: false }, gpu))
    }

    /// A device can be lost some time before it says so.
    pub fn fail(&self, why: &str) {
        if let Some(canvas) = &self.canvas {
            canvas.fail(why);
        }
    }

    pub fn has_failed(&self) -> bool {
        self.canvas.as_ref().is_none_or(|canvas| canvas.fault().is_some())
    }

    /// Replaces a device that [has failed](Self::has_failed), and returns the new one. `None` means that none can be
    /// opened yet, as while a driver restarts.
    pub fn replace_device(&mut self, event_loop: &ActiveEventLoop) -> Result<Option<Gpu>> {
        // Its surface must be gone before the window takes another.
        if let Some(fault) = self.canvas.take().and_then(|canvas| canvas.fault()) {
            self.failures.retain(|time| time.elapsed() < FAILURES_WITHIN);
            self.failures.push(Instant::now());
            if self.failures.len() >= MOST_FAILURES {
                let cause = format!("the graphics adapter failed {MOST_FAILURES} times within a minute: {fault}");
                return Err(
                    Error::new(cause, "try a smaller window, or update the graphics driver").of_kind(ErrorKind::Device)
                );
            }
        }
        match Canvas::open(event_loop, &self.window) {
            Ok(canvas) => {
                self.lacks_glyphs = true;
                Ok(Some(self.canvas.insert(canvas).gpu.clone()))
            }
            Err(_) if self.failures.last().is_some_and(|time| time.elapsed() < FAILURES_WITHIN) => Ok(None),
            Err(error) => Err(error),
        }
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
        self.canvas.as_mut().filter(|_| !self.is_hidden).map_or(Ok(None), Canvas::acquire)
    }

    /// Gives the input so far to `show`, along with the texture that will hold the 3D view.
    pub fn lay_out(&mut self, mut show: impl FnMut(&mut egui::Ui, TextureId)) -> egui::FullOutput {
        let mut input = self.input.take_egui_input(&self.window);
        // A slider misses a press that is released within the frame, so each frame gets one or the other.
        if let Some(index) = input.events.iter().position(|event| matches!(event, egui::Event::PointerButton { .. })) {
            self.input.egui_input_mut().events = input.events.split_off(index + 1);
            self.request_redraw();
        }
        let view = self.canvas.as_ref().map(Canvas::view_id).unwrap_or_default();
        self.input.egui_ctx().run_ui(input, |root| show(root, view))
    }

    /// Draws and presents. Returns how soon egui wants another frame.
    pub fn finish_frame(&mut self, target: wgpu::SurfaceTexture, mut output: egui::FullOutput) -> Duration {
        self.input.handle_platform_output(&self.window, output.platform_output);
        let (Some(canvas), context) = (&mut self.canvas, self.input.egui_ctx()) else { return Duration::ZERO };
        if std::mem::take(&mut self.lacks_glyphs) {
            let glyphs = ImageDelta::full(context.fonts(|fonts| fonts.image()), egui::TextureOptions::LINEAR);
            canvas.set_texture(TextureId::default(), &glyphs);
        }
        for (id, changes) in output.textures_delta.set.drain() {
            for change in &changes {
                canvas.set_texture(id, change);
            }
        }
        canvas.draw(
            &target.texture,
            &context.tessellate(output.shapes, output.pixels_per_point),
            output.pixels_per_point,
        );
        self.window.pre_present_notify();
        canvas.gpu.queue.present(target);
        for id in output.textures_delta.free.drain() {
            canvas.free_texture(id);
        }
        output.viewport_output.get(&ViewportId::ROOT).map_or(Duration::MAX, |root| root.repaint_delay)
    }

    /// Returns whether the view is current. See [`Canvas::draw_view`].
    pub fn draw_view(&mut self, painter: &Mutex<Painter>, size: [u32; 2], camera: Camera) -> bool {
        self.canvas.as_mut().is_some_and(|canvas| canvas.draw_view(painter, size, camera))
    }
}
