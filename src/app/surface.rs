//! The window's swap chain, kept usable through resizing, hiding and loss.

use std::sync::Arc;

use wgpu::CurrentSurfaceTexture as Current;
use winit::dpi::PhysicalSize;
use winit::window::Window;

use super::guard::no_window;
use crate::base::device::Gpu;
use crate::base::error::Result;

/// After this many failures in a row, the surface is not coming back.
const PATIENCE: u32 = 100;
/// The variable that names the file of [`staged_fault`].
const FAULT_FILE: &str = "SQUISHBOX_SURFACE_FAULT";

pub(super) struct SwapChain {
    window: Arc<Window>,
    /// `None` once lost: the old one must be gone before a window takes another.
    surface: Option<wgpu::Surface<'static>>,
    config: wgpu::SurfaceConfiguration,
    is_configured: bool,
    failures: u32,
}

impl SwapChain {
    pub fn new(gpu: &Gpu, window: Arc<Window>, surface: wgpu::Surface<'static>) -> Result<Self> {
        let unfit =
            || no_window(format!("the graphics adapter `{}` cannot show a window", gpu.adapter.get_info().name));
        let mut config = surface.get_default_config(&gpu.adapter, 0, 0).ok_or_else(unfit)?;
        let formats = surface.get_capabilities(&gpu.adapter).formats;
        config.format = egui_wgpu::preferred_framebuffer_format(&formats).map_err(|_| unfit())?;
        config.present_mode = wgpu::PresentMode::AutoVsync;
        Ok(Self { window, surface: Some(surface), config, is_configured: false, failures: 0 })
    }

    pub fn format(&self) -> wgpu::TextureFormat {
        self.config.format
    }

    /// The image to draw next, or `None` if there is none just now.
    pub fn acquire(&mut self, gpu: &Gpu) -> Result<Option<wgpu::SurfaceTexture>> {
        let PhysicalSize { width, height } = self.window.inner_size();
        let staged = staged_fault();
        if width == 0 || height == 0 || staged == "zero size" {
            return Ok(None);
        }
        let size = [width, height].map(|side| side.min(gpu.device.limits().max_texture_dimension_2d));
        self.is_configured &= size == [self.config.width, self.config.height];
        [self.config.width, self.config.height] = size;

        // A window can change during these calls, so their errors are ignored.
        let scope = gpu.device.push_error_scope(wgpu::ErrorFilter::Validation);
        let current = match (self.configured(gpu), staged.as_str()) {
            (None, _) | (_, "lost") => Current::Lost,
            (_, "outdated") => Current::Outdated,
            (Some(surface), _) => surface.get_current_texture(),
        };
        drop(scope);
        self.is_configured &= matches!(current, Current::Success(_) | Current::Timeout | Current::Occluded);
        match current {
            Current::Success(image) | Current::Suboptimal(image) => {
                self.failures = 0;
                if staged == "lost device" {
                    lose(gpu);
                }
                return Ok(Some(image));
            }
            Current::Timeout | Current::Occluded | Current::Outdated => {}
            Current::Lost | Current::Validation => (self.surface, self.failures) = (None, self.failures + 1),
        }
        if self.failures < PATIENCE { Ok(None) } else { Err(no_window("the window can no longer be drawn to".into())) }
    }

    fn configured(&mut self, gpu: &Gpu) -> Option<&wgpu::Surface<'static>> {
        if self.surface.is_none() {
            self.surface = gpu.instance.create_surface(self.window.clone()).ok();
        }
        let surface = self.surface.as_ref()?;
        if !self.is_configured {
            let scope = gpu.device.push_error_scope(wgpu::ErrorFilter::Validation);
            surface.configure(&gpu.device, &self.config);
            self.is_configured = pollster::block_on(scope.pop()).is_none();
        }
        self.is_configured.then_some(surface)
    }
}

/// Fault injection for debug builds: a test names a fault in a file, since a virtual display never minimises a window
/// or loses its surface or its device.
fn staged_fault() -> String {
    let file = cfg!(debug_assertions).then(|| std::env::var_os(FAULT_FILE)).flatten();
    file.and_then(|file| std::fs::read_to_string(file).ok()).unwrap_or_default()
}

/// Stages the loss of the device in the middle of a frame, once.
fn lose(gpu: &Gpu) {
    gpu.device.destroy();
    let _ = std::env::var_os(FAULT_FILE).map(std::fs::remove_file);
}
