//! The compute shaders, compiled for a device.

use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use wgpu::naga;

use super::constants;
use super::records::{Binding, Turn};
use crate::base::device::{Gpu, wgsl};
use crate::base::error::{Error, ErrorKind, Result};
use crate::physics::soft::Coefficients;

macro_rules! joined {
    ($($name:literal)*) => { concat!($(include_str!(concat!("../../../../shaders/compute/", $name, ".wgsl"))),*) };
}

const FILES: &str = joined!(
    "state" "edge" "cage" "fit" "stage" "substep" "response" "tree" "sweep" "ground" "collider_contact"
    "surface" "proximity" "ledger" "tubes" "search" "detect" "solve" "kept" "flight" "bed" "slide" "survey" "grab" "air"
    "plasticity" "bed_pairs" "bed_walls" "bed_links" "bed_transfer"
);

pub(super) static SOURCE: LazyLock<String> =
    LazyLock::new(|| constants::declarations() + &wgsl::maths() + Coefficients::WGSL + FILES);

macro_rules! kernels {
    ($($name:ident = $entry_point:literal)*) => {
        #[derive(Clone, Copy, Debug)]
        pub(super) enum Kernel { $($name),* }

        /// In the order of [`Kernel`].
        pub(crate) const ENTRY_POINTS: [&str; [$($entry_point),*].len()] = [$($entry_point),*];
    };
}

kernels! {
    BeginTiles = "begin_tiles"
    EmbedTiles = "embed_tiles"
    ElementTiles = "element_tiles"
    SkinTiles = "skin_tiles"
    GatherTiles = "gather_tiles"
    FitLarge = "fit_large"
    StageTiles = "stage_tiles"
    Substep = "substep"
    CountCarried = "count_carried"
    SplitMasses = "split_masses"
    FollowNodes = "follow_nodes"
    Absorb = "absorb"
    RestorePairs = "restore_pairs"
    RenewTubes = "renew_tubes"
    SearchPairs = "search_pairs"
    PlanRound = "plan_round"
    Locate = "locate"
    ResolveBodyContacts = "resolve_body_contacts"
    ResolveColliderContacts = "resolve_collider_contacts"
    KeepPairs = "keep_pairs"
    SumImpulses = "sum_impulses"
    PlaceGrains = "place_grains"
    Fly = "fly"
    EditGrains = "edit_grains"
    BinGrains = "bin_grains"
    CatchArrivals = "catch_arrivals"
    FindPairs = "find_pairs"
    FindPlanes = "find_planes"
    PushBalls = "push_balls"
    GuardGrains = "guard_grains"
    RenewLinks = "renew_links"
    ReportGrains = "report_grains"
    GatherLinks = "gather_links"
    SweepSlopes = "sweep_slopes"
    SweepSites = "sweep_sites"
    Adjust = "adjust"
    Survey = "survey"
    ResolveGrab = "resolve_grab"
    ApplyForces = "apply_forces"
    Blow = "blow"
    FlowElements = "flow_elements"
}

pub(super) struct Pipeline {
    pub pipeline: wgpu::ComputePipeline,
    pub layout: wgpu::BindGroupLayout,
    /// Only those that it uses, since a kernel may have no more than eight storage buffers.
    pub bindings: Vec<Binding>,
}

pub(super) struct Kernels {
    pub gpu: Gpu,
    /// The device's first error, or the news of its loss.
    fault: Arc<OnceLock<String>>,
    shaders: OnceLock<(wgpu::ShaderModule, (naga::Module, naga::valid::ModuleInfo))>,
    /// Each is compiled when it is first needed, which may take seconds.
    pipelines: [OnceLock<Pipeline>; ENTRY_POINTS.len()],
}

/// All worlds share one device, for as long as it works.
static SHARED: Mutex<Option<Arc<Kernels>>> = Mutex::new(None);

/// Makes worlds that go to the GPU from now on use this device, if it can compute. `fault` is from [`Gpu::watch`].
pub(crate) fn compute_on(gpu: &Gpu, fault: Arc<OnceLock<String>>) {
    let can_compute = gpu.adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS);
    if can_compute && wgpu::Limits::default().check_limits(&gpu.device.limits()) {
        *SHARED.lock().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(Kernels::on(gpu.clone(), fault)));
    }
}

impl Kernels {
    pub fn shared() -> Result<Arc<Self>> {
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        let working = shared.take().filter(|kernels| kernels.check().is_ok());
        Ok(shared.insert(working.map_or_else(|| Self::open().map(Arc::new), Ok)?).clone())
    }

    pub fn open() -> Result<Self> {
        Gpu::for_compute().map(|gpu| Self::on(gpu.clone(), gpu.watch()))
    }

    fn on(gpu: Gpu, fault: Arc<OnceLock<String>>) -> Self {
        Self { gpu, fault, shaders: OnceLock::new(), pipelines: std::array::from_fn(|_| OnceLock::new()) }
    }

    /// Fails once the device has.
    pub fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |fault| Err(failure(fault)))
    }

    /// Compiles these now, so that no step has to wait for it and a failure is a refusal.
    pub fn prepare(&self, kernels: &[Kernel]) -> Result<()> {
        if kernels.iter().all(|&kernel| self.pipelines[kernel as usize].get().is_some()) {
            return Ok(());
        }
        self.gpu.guarded(|| kernels.iter().for_each(|&kernel| _ = self.pipeline(kernel))).map_err(failure)
    }

    /// Zeroed.
    pub fn buffer(&self, usage: wgpu::BufferUsages, bytes: u64) -> Result<wgpu::Buffer> {
        self.gpu.guarded(|| self.gpu.buffer(usage, bytes & !3)).map_err(failure)
    }

    pub fn pipeline(&self, kernel: Kernel) -> &Pipeline {
        self.pipelines[kernel as usize].get_or_init(|| self.compile(ENTRY_POINTS[kernel as usize]))
    }

    fn compile(&self, name: &str) -> Pipeline {
        let device = &self.gpu.device;
        let (shaders, reflection) = self.shaders.get_or_init(|| {
            let module = naga::front::wgsl::parse_str(&SOURCE).expect("a test parses the shaders");
            let mut validator =
                naga::valid::Validator::new(Default::default(), naga::valid::Capabilities::MEMORY_DECORATION_COHERENT);
            let info = validator.validate(&module).expect("a test validates the shaders");
            (self.gpu.shaders("compute", &SOURCE), (module, info))
        });
        let entries = layout_of(reflection, name);
        let layout =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let groups = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&layout)], ..Default::default() };
        let pipeline = self.gpu.compute_pipeline(shaders, name, Some(&device.create_pipeline_layout(&groups)));
        Pipeline {
            pipeline,
            layout,
            bindings: entries.iter().map(|entry| Binding::ALL[entry.binding as usize]).collect(),
        }
    }
}

/// The bindings that an entry point uses, as the shaders declare them.
pub(super) fn layout_of(
    (module, info): &(naga::Module, naga::valid::ModuleInfo),
    name: &str,
) -> Vec<wgpu::BindGroupLayoutEntry> {
    let uses = info.get_entry_point(module.entry_points.iter().position(|entry| entry.name == name).expect("a kernel"));
    let entry = |(handle, variable): (naga::Handle<naga::GlobalVariable>, &naga::GlobalVariable)| {
        let binding = variable.binding.filter(|_| !uses[handle].is_empty())?.binding;
        let ty = match variable.space {
            naga::AddressSpace::Storage { access } => {
                wgpu::BufferBindingType::Storage { read_only: !access.contains(naga::StorageAccess::STORE) }
            }
            _ => wgpu::BufferBindingType::Uniform,
        };
        let is_turn = binding == Binding::Turn as u32;
        let min_binding_size = wgpu::BufferSize::new(size_of::<Turn>() as u64).filter(|_| is_turn);
        let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset: is_turn, min_binding_size };
        Some(wgpu::BindGroupLayoutEntry { binding, visibility: wgpu::ShaderStages::COMPUTE, ty, count: None })
    };
    module.global_variables.iter().filter_map(entry).collect()
}

pub(super) fn failure(cause: impl std::fmt::Display) -> Error {
    // A validation error runs over several lines.
    let cause = cause.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    Error::new(format!("the graphics adapter failed: {cause}"), "update the graphics driver, or use `--backend cpu`")
        .of_kind(ErrorKind::Device)
}
