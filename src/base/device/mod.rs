//! Finding a graphics adapter and opening it, to draw or to compute.

mod slots;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod wgsl;

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

pub(crate) use self::slots::{Mirror, Slots};
use self::wgsl::LONGEST_ROW;
use crate::base::error::{Error, ErrorKind, Result};

const INSTALL_A_DRIVER: &str = "install or update a Vulkan, Metal or DirectX 12 driver; on Debian or Ubuntu, \
    `sudo apt install mesa-vulkan-drivers` works even without a graphics card";

/// An open graphics device. `WGPU_BACKEND` and `WGPU_POWER_PREF` in the environment steer the choice.
#[derive(Clone)]
pub struct Gpu {
    pub instance: wgpu::Instance,
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    identity: Arc<()>,
}

/// wgpu's own devices compare by a number that each instance counts from 0, so a lost one equals its replacement.
impl PartialEq for Gpu {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.identity, &other.identity)
    }
}

impl Gpu {
    /// A device for drawing to textures. It needs no display.
    pub fn headless() -> Result<Self> {
        Self::without_display(drawing)
    }

    /// A device with WebGPU's default limits, except that buffers may be as large as the adapter allows.
    pub fn for_compute() -> Result<Self> {
        let needs = |adapter: &wgpu::Adapter| {
            let wgpu::Limits { max_buffer_size, max_storage_buffer_binding_size, .. } = adapter.limits();
            let limits = wgpu::Limits { max_buffer_size, max_storage_buffer_binding_size, ..Default::default() };
            (adapter.features() & wgpu::Features::TIMESTAMP_QUERY | coherence(adapter), limits)
        };
        Self::without_display(needs).map_err(|error| error.or_else_do("`--backend cpu` works without one"))
    }

    fn without_display(needs: Needs) -> Result<Self> {
        on_any_backend(|backends| {
            Self::open(instance(backends, wgpu::InstanceDescriptor::new_without_display_handle()), None, needs)
        })
    }

    /// A device that can present to `window`, and the surface through which it does.
    pub fn for_window(
        display: impl wgpu::wgt::WgpuHasDisplayHandle + Clone,
        window: impl Into<wgpu::SurfaceTarget<'static>> + Clone,
    ) -> Result<(Self, wgpu::Surface<'static>)> {
        on_any_backend(|backends| {
            let plain = wgpu::InstanceDescriptor::new_with_display_handle(Box::new(display.clone()));
            let instance = instance(backends, plain);
            let surface = instance.create_surface(window.clone()).map_err(|_| no_adapter())?;
            Ok((Self::open(instance, Some(&surface), drawing)?, surface))
        })
    }

    /// Returns a cell that receives the device's first error or its loss. An uncaptured error would otherwise panic.
    pub fn watch(&self) -> Arc<OnceLock<String>> {
        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        self.device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| drop(on_error.set(error.to_string()))));
        self.device.set_device_lost_callback(move |_, message| {
            drop(on_loss.set(format!("it was lost {message}").trim_end().into()))
        });
        fault
    }

    /// Compiles WGSL, without its `@coherent` marks if the device neither takes nor needs them.
    pub fn shaders(&self, label: &str, source: &str) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(wgsl::suited_to(self.device.features(), source));
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(label), source })
    }

    /// The most bytes that a shader can see in one buffer.
    pub fn largest_storage(&self) -> u64 {
        self.device.limits().max_storage_buffer_binding_size.min(self.device.limits().max_buffer_size)
    }

    /// Without a `layout`, it follows from the shader. The kernel must write workgroup memory before it reads it.
    pub fn compute_pipeline(
        &self,
        module: &wgpu::ShaderModule,
        name: &str,
        layout: Option<&wgpu::PipelineLayout>,
    ) -> wgpu::ComputePipeline {
        let compilation_options =
            wgpu::PipelineCompilationOptions { zero_initialize_workgroup_memory: false, ..Default::default() };
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(name),
            entry_point: Some(name),
            cache: None,
            layout,
            module,
            compilation_options,
        })
    }

    /// Runs `work` inside error scopes, and returns the first device error that it causes.
    pub fn guarded<T>(&self, work: impl FnOnce() -> T) -> std::result::Result<T, wgpu::Error> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Validation, Internal, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        let result = work();
        // Every scope must be popped, last first. Running out of memory is reported ahead of what it causes.
        let complaints: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        complaints.into_iter().next().map_or(Ok(result), Err)
    }

    /// Runs the commands, and waits until the first `bytes` of `results` are mapped for reading.
    pub fn wait_for(
        &self,
        encoder: wgpu::CommandEncoder,
        results: &wgpu::Buffer,
        bytes: u64,
    ) -> std::result::Result<(), Box<dyn std::error::Error>> {
        let (tell, news) = std::sync::mpsc::channel();
        let submission_index = Some(self.guarded(|| {
            let submitted = self.queue.submit([encoder.finish()]);
            results.map_async(wgpu::MapMode::Read, ..bytes, move |mapped| drop(tell.send(mapped)));
            submitted
        })?);
        // wgpu panics if the device is lost during the wait, as it is when a driver resets. If it was lost
        // before, wgpu complains only that it does not know the submission.
        let wait = AssertUnwindSafe(|| self.device.poll(wgpu::PollType::Wait { submission_index, timeout: None }));
        std::panic::catch_unwind(wait).ok().and_then(|polled| polled.ok()).ok_or("it was lost")?;
        // Another thread that uses the device may be the one to deliver it.
        Ok(news.recv()??)
    }

    pub fn buffer(&self, usage: wgpu::BufferUsages, size: u64) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    fn open(instance: wgpu::Instance, compatible_surface: Option<&wgpu::Surface>, needs: Needs) -> Result<Self> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance),
            compatible_surface,
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options)).map_err(|_| no_adapter())?;
        let (required_features, required_limits) = needs(&adapter);
        let descriptor = wgpu::DeviceDescriptor {
            required_features,
            required_limits,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(|error| {
            let name = adapter.get_info().name;
            Error::new(format!("cannot open the graphics adapter `{name}`: {error}"), INSTALL_A_DRIVER)
                .of_kind(ErrorKind::Device)
        })?;
        Ok(Self { instance, adapter, device, queue, identity: Arc::default() })
    }
}

/// Dispatches at least this many workgroups, in the rows that `number` in maths.wgsl expects.
pub fn dispatch(pass: &mut wgpu::ComputePass<'_>, workgroups: u32) {
    pass.dispatch_workgroups(workgroups.min(LONGEST_ROW), workgroups.div_ceil(LONGEST_ROW), 1);
}

/// What to ask of an adapter.
type Needs = fn(&wgpu::Adapter) -> (wgpu::Features, wgpu::Limits);

fn drawing(adapter: &wgpu::Adapter) -> (wgpu::Features, wgpu::Limits) {
    (coherence(adapter), adapter.limits())
}

/// What lets a shader mark a buffer `@coherent`. Metal's buffers are coherent within a workgroup as they are, and every
/// other adapter that can compute has the feature.
fn coherence(adapter: &wgpu::Adapter) -> wgpu::Features {
    match adapter.get_info().backend {
        wgpu::Backend::Metal => wgpu::Features::empty(),
        _ => adapter.features() & wgpu::Features::MEMORY_DECORATION_COHERENT,
    }
}

/// OpenGL is loaded only as a last resort: merely probing it is slow and makes drivers print warnings.
fn on_any_backend<T>(open: impl Fn(wgpu::Backends) -> Result<T>) -> Result<T> {
    open(wgpu::Backends::PRIMARY).or_else(|error| open(wgpu::Backends::GL).map_err(|_| error))
}

fn instance(backends: wgpu::Backends, plain: wgpu::InstanceDescriptor) -> wgpu::Instance {
    wgpu::Instance::new(wgpu::InstanceDescriptor { backends, flags: wgpu::InstanceFlags::empty(), ..plain }.with_env())
}

fn no_adapter() -> Error {
    Error::new("found no graphics adapter", INSTALL_A_DRIVER).of_kind(ErrorKind::Device)
}
