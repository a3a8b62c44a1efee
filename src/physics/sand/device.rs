//! The interface through which sand offloads work to the GPU, and its records. The shaders document their fields.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};

use crate::base::error::{Error, Result};
use crate::geometry::terrain::Terrain;
use crate::physics::contact::Obstacles;
use crate::physics::contact::packed::GroundFrame;

/// The GPU kernels of sand. They change no state but the device's.
pub(crate) trait SandDevice {
    /// Takes a step of every grain.
    fn fly(
        &mut self,
        flight: PackedFlight,
        grains: &[PackedGrain],
        around: GrainObstacles<'_>,
    ) -> Result<Vec<PackedGrain>>;
    /// Returns the volumes that each face's second and third corner lose to the first, over all `sweeps`.
    fn slide(&mut self, slopes: &[PackedSlope], inverse_areas: &[f32], sweeps: u32, factor: f32) -> Result<Vec<Vec2>>;
}

/// What grains can collide with.
pub(crate) struct GrainObstacles<'a> {
    pub terrain: &'a Terrain,
    pub obstacles: &'a Obstacles<'a>,
    /// World bounds that the grains stay within during the step.
    pub region: crate::geometry::mesh::Bounds,
}

/// The device, which is dropped in favour of the CPU if it fails.
#[derive(Default)]
pub(crate) struct Offload<'a> {
    pub device: Option<&'a mut dyn SandDevice>,
    pub failure: Option<Error>,
}

impl Offload<'_> {
    /// `None` if the work is left to the CPU.
    pub(super) fn attempt<T>(&mut self, work: impl FnOnce(&mut dyn SandDevice) -> Result<T>) -> Option<T> {
        work(self.device.as_deref_mut()?).map_err(|error| (self.device, self.failure) = (None, Some(error))).ok()
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedGrain {
    pub position: Vec3,
    pub kind: u32,
    pub velocity: Vec3,
    pub state: u32,
    pub face: u32,
    pub restitution: f32,
    pub aside: Vec2,
    pub rolled: f32,
    pub shove: f32,
    pub is_carried: u32,
    pub padding: u32,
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
    pub skin: f32,
    pub stopping_speed: f32,
    pub grain_count: u32,
    pub view_count: u32,
    pub resolution: f32,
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
