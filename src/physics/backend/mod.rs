//! Backends run the substeps of a fixed step. The world finds contacts and islands beforehand.

mod cpu;
#[cfg(feature = "gpu")]
mod gpu;

pub(crate) use cpu::Cpu;
pub use cpu::Simd;
#[cfg(feature = "gpu")]
pub(crate) use gpu::compute_on;

use crate::base::error::Result;
use crate::geometry::terrain::Terrain;
use crate::physics::contact::{Collider, Contacts, Ground, Hull, Islands};
use crate::physics::sand::device::SandDevice;
use crate::physics::soft::Body;

/// Where a world is simulated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BackendKind {
    /// On the threads of the rayon pool that steps the world.
    #[default]
    Cpu,
    /// In compute shaders. It needs the `gpu` feature and a graphics adapter.
    Gpu,
}

impl BackendKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Cpu => "cpu",
            Self::Gpu => "gpu",
        }
    }
}

/// One fixed step's work. `bodies`, `hulls` and `contacts` are indexed alike.
pub(crate) struct Step<'a> {
    pub bodies: &'a mut [Body],
    pub hulls: &'a mut [Hull],
    /// The bodies whose particles the world will read. A device may keep those of the others to itself.
    pub wanted: &'a [bool],
    pub contacts: &'a mut [Contacts],
    pub colliders: &'a [Collider],
    pub ground: Option<Ground<'a>>,
    pub islands: &'a Islands,
    /// In seconds.
    pub duration: f32,
}

/// A graphics device, and all that a backend has asked of it so far.
#[derive(Clone, Debug)]
pub(crate) struct DeviceUse {
    pub adapter: String,
    /// Whether it only imitates a graphics card on the CPU.
    pub is_software: bool,
    pub dispatches: u64,
    /// In bytes.
    pub uploaded: u64,
    pub downloaded: u64,
    /// By the device's own clock, if it has one.
    pub seconds: Option<f64>,
}

/// The particles of all bodies on a graphics device: body after body, with no padding.
#[cfg(feature = "gpu")]
#[derive(Clone, Copy)]
pub(crate) struct Resident<'a> {
    pub gpu: &'a crate::base::device::Gpu,
    pub particles: &'a wgpu::Buffer,
}

pub(crate) trait Backend: Send + Sync {
    fn kind(&self) -> BackendKind;
    /// The instruction set in use.
    fn simd(&self) -> &'static str;
    /// Advances every island that is awake. If it fails, nothing has moved.
    fn advance(&mut self, step: &mut Step<'_>) -> Result<()>;

    /// Takes up whatever the world has changed of its bodies, so that [`Self::resident`] is true.
    fn catch_up(&mut self, _bodies: &mut [Body], _contacts: &[Contacts]) {}

    #[cfg(feature = "gpu")]
    fn resident(&self) -> Option<Resident<'_>> {
        None
    }

    /// Brings back the particles of the `wanted` bodies that are away.
    fn recall(&mut self, _bodies: &mut [Body], _wanted: &[bool]) -> Result<()> {
        Ok(())
    }

    /// Gives the world the forces of contacts, if only this backend has them.
    fn hand_back(&mut self, _bodies: &mut [Body], _contacts: &mut [Contacts]) -> Result<()> {
        Ok(())
    }

    /// What flies grains and slides sand, if the CPU does not.
    fn for_sand(&mut self) -> Option<&mut dyn SandDevice> {
        None
    }

    fn device_use(&self) -> Option<DeviceUse> {
        None
    }
}

#[cfg(feature = "gpu")]
pub(crate) fn gpu(bodies: &[Body], colliders: &[Collider], terrain: Option<&Terrain>) -> Result<Box<dyn Backend>> {
    Ok(Box::new(gpu::Compute::new(bodies, colliders, terrain)?))
}

#[cfg(not(feature = "gpu"))]
pub(crate) fn gpu(_: &[Body], _: &[Collider], _: Option<&Terrain>) -> Result<Box<dyn Backend>> {
    Err(crate::Error::new("this build has no GPU backend", "build with the `gpu` feature, or use `--backend cpu`"))
}
