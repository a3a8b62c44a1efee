//! The interface through which sand offloads work to the GPU, and its records. The shaders document their fields.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec3A};

use crate::base::error::{Error, Result};
use crate::geometry::terrain::Terrain;
use crate::physics::contact::packed::GroundFrame;

/// The GPU kernels of sand. They change no state but the device's.
///
/// Each kind of work is started and later finished. Only finishing may wait, and one wait serves all that has been started.
pub(crate) trait SandDevice {
    /// A step of every grain, each of which knows its place among them.
    fn start_flight(&mut self, flight: PackedFlight, grains: &[PackedGrain], terrain: &Terrain) -> Result<()>;
    fn finish_flight(&mut self) -> Result<&[PackedGrain]>;
    /// Some `substeps` of the grains that touch.
    fn start_bed(&mut self, bed: &PackedBed, substeps: u32) -> Result<()>;
    /// After a failure the `bed` is as it was.
    fn finish_bed(&mut self, bed: &mut PackedBed) -> Result<()>;
    fn start_slide(&mut self, slopes: &[PackedSlope], inverse_areas: &[f32], sweeps: u32, factor: f32) -> Result<()>;
    /// Returns the volumes that each face's second and third corner lose to the first, over all sweeps.
    fn finish_slide(&mut self) -> Result<Vec<Vec2>>;
}

/// The device, which is dropped in favour of the CPU if it fails.
#[derive(Default)]
pub(crate) struct Offload<'a> {
    pub device: Option<&'a mut dyn SandDevice>,
    pub failure: Option<Error>,
}

impl Offload<'_> {
    /// `None` if the work is left to the CPU.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut dyn SandDevice) -> Result<T>) -> Option<T> {
        work(self.device.as_deref_mut()?).map_err(|error| (self.device, self.failure) = (None, Some(error))).ok()
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedGrain {
    pub position: Vec3,
    pub kind: u32,
    pub velocity: Vec3,
    pub has_landed: u32,
    pub face: u32,
    pub restitution: f32,
    pub rolled: f32,
    pub place: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedFlight {
    pub ground_frame: GroundFrame,
    pub gravity: Vec3,
    pub drag: f32,
    pub wind: Vec3,
    pub repose: f32,
    pub ground_wind: Vec3,
    pub seconds: f32,
    pub reach: f32,
    pub stopping_speed: f32,
    pub grain_count: u32,
    pub resolution: f32,
    pub new_count: u32,
    pub padding: [u32; 3],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedSlope {
    pub sites: [u32; 3],
    pub limit: f32,
    pub second: Vec2,
    pub third: Vec2,
    pub gradient: Vec2,
    pub give: Vec2,
}

/// A grain of the bed as its neighbours see it, on the CPU too.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Ball {
    pub position: Vec3,
    pub radius: f32,
    pub velocity: Vec3,
    /// What the stiffness of its contacts goes with: its volume, or less in a crowd.
    pub contact_mass: f32,
}

impl Ball {
    #[inline]
    pub fn x(&self) -> Vec3A {
        self.position.into()
    }

    #[inline]
    pub fn v(&self) -> Vec3A {
        self.velocity.into()
    }
}

/// The grains that touch, from one search for their contacts to the next.
pub(crate) struct PackedBed {
    pub law: PackedLaw,
    pub balls: Vec<PackedBall>,
    pub pairs: Vec<PackedPair>,
    pub planes: Vec<PackedPlane>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedBall {
    /// Each is a [`Ball`], which would align this to more than the shaders do.
    pub now: [f32; 8],
    pub next: [f32; 8],
    pub pairs: [u32; 2],
    pub planes: [u32; 2],
    pub inverse_mass: f32,
    pub padding: [u32; 3],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedPair {
    pub force: Vec3,
    pub other: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedPlane {
    pub normal: Vec3,
    pub offset: f32,
    pub velocity: Vec3,
    pub friction: f32,
    pub force: Vec3,
    pub stiffness: f32,
    pub impulse: Vec3,
    pub damping: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedLaw {
    pub gravity: Vec3,
    pub h: f32,
    pub stiffness: f32,
    pub damping: f32,
    pub relaxation: f32,
    pub friction: f32,
    pub adhesion: f32,
    pub ball_count: u32,
    pub padding: [u32; 2],
}
