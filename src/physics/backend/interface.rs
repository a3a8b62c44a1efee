//! What a simulation asks of a backend.
//!
//! A backend may keep particles and warm starts of its own, and then those are the true ones while it runs. A body's
//! own copy is *current* or else stale; [`Backend::download`] is the one way to make it current. Whoever changes a
//! body downloads it first and uploads it afterwards. The CPU backend works on the bodies themselves, so for it all
//! of that does nothing.

use crate::base::arena::Arena;
use crate::base::error::Result;
use crate::geometry::terrain::Terrain;
use crate::physics::bodies::Bodies;
use crate::physics::contact::{Collider, Ground};
use crate::physics::islands::Islands;
use crate::physics::sand::bed::Run;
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

/// One fixed step's work.
pub(crate) struct Step<'a, 'g> {
    pub bodies: &'a mut Bodies,
    pub colliders: &'a Arena<Collider>,
    pub ground: Option<Ground<'a>>,
    pub islands: &'a Islands,
    /// They take their substeps with the island that is laden, on the CPU.
    pub grains: Option<&'a mut Run<'g>>,
    /// In seconds.
    pub duration: f32,
    /// Whether every body that moves must be current afterwards. Those whose contacts read their particles are anyway.
    pub downloads_all: bool,
    /// Whether to sum the impulses of contacts, which needs `downloads_all`.
    pub sums_impulses: bool,
}

/// What to make current.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Download {
    /// The particles of the body in a slot.
    Body(u32),
    /// Those of the active bodies whose contacts read them.
    ForContacts,
    AllParticles,
    /// The warm starts too, and the forces between grains.
    Everything,
}

/// A graphics device, and all that a backend has asked of it so far.
#[derive(Clone, Debug)]
pub(crate) struct DeviceUse {
    pub adapter: String,
    /// Whether it only imitates a graphics card on the CPU.
    pub is_software: bool,
    /// Each kernel's name, and how often it has been dispatched.
    pub dispatches: Vec<(&'static str, u64)>,
    /// How often the CPU has waited for it.
    pub waits: u64,
    /// Of features or grains that may touch, by its own search.
    pub pairs_found: u64,
    /// How often the CPU has taken an island's step in its place.
    pub handed_back: u64,
    /// In bytes.
    pub uploaded: u64,
    pub downloaded: u64,
    /// By the device's own clock, if it has one.
    pub seconds: Option<f64>,
}

impl DeviceUse {
    pub fn all_dispatches(&self) -> u64 {
        self.dispatches.iter().map(|kernel| kernel.1).sum()
    }
}

/// The particles of all bodies on a graphics device.
#[cfg(feature = "gpu")]
#[derive(Clone, Copy)]
pub(crate) struct Resident<'a> {
    pub gpu: &'a crate::base::device::Gpu,
    /// They are in the first half.
    pub particles: &'a wgpu::Buffer,
    /// Where those of the body in each slot start.
    pub first_particles: &'a [u32],
}

pub(crate) trait Backend: Send + Sync {
    fn kind(&self) -> BackendKind;

    /// Advances every island that is awake. If it fails, nothing has moved.
    fn advance(&mut self, step: &mut Step<'_, '_>) -> Result<()>;

    /// Makes room for bodies that are about to be added, all at once.
    fn reserve(&mut self, _bodies: &Bodies) -> Result<()> {
        Ok(())
    }

    /// This and the next four take time in proportion to the one thing.
    fn add_body(&mut self, _body: &Body) -> Result<()> {
        Ok(())
    }

    fn remove_body(&mut self, _slot: u32) {}

    fn add_collider(&mut self, _slot: u32, _collider: &Collider) -> Result<()> {
        Ok(())
    }

    fn remove_collider(&mut self, _slot: u32) {}

    fn set_terrain(&mut self, _terrain: Option<&Terrain>) -> Result<()> {
        Ok(())
    }

    /// Whether the particles of the body in a slot are the true ones.
    fn is_current(&self, _slot: u32) -> bool {
        true
    }

    /// `false` if the solid in a slot is known not to have collapsed. Its nodes then need not be read, however crushed it is.
    fn may_have_collapsed(&self, _slot: u32) -> bool {
        true
    }

    fn download(&mut self, _bodies: &mut Bodies, _what: Download) -> Result<()> {
        Ok(())
    }

    /// Takes a body's particles for the true ones.
    fn upload(&mut self, _body: &Body) {}

    /// Takes the loads and warm starts that the body in a slot has for the true ones.
    fn forget_forces(&mut self, _slot: u32) {}

    #[cfg(feature = "gpu")]
    fn resident(&self) -> Option<Resident<'_>> {
        None
    }

    /// What moves grains and slides sand, if the CPU does not.
    fn for_sand(&mut self) -> Option<&mut dyn SandDevice> {
        None
    }

    fn device_use(&self) -> Option<DeviceUse> {
        None
    }
}
