//! The interface through which sand offloads work to the GPU, and its records. The shaders document their fields.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec3A, Vec4};

use super::bed::grain::{Link, Links, Other};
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
    /// A step of the grains that touch. The device keeps them, and uploads only those that differ from what it has.
    fn start_bed(&mut self, bed: PackedBed<'_>, terrain: &Terrain) -> Result<()>;
    fn finish_bed(&mut self) -> Result<BedResults>;
    /// Reading the links of the grains with these ids, as they are after all that has been started.
    fn start_links(&mut self, ids: &[Other]) -> Result<()>;
    fn finish_links(&mut self) -> Result<Vec<Links>>;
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

/// The grains that touch, before a step. The backend fills in what only it knows: counts, slots and the colliders' shapes.
pub(crate) struct PackedBed<'a> {
    pub step: BedStep,
    /// The same colliders at each search, and at the end.
    pub walls: Vec<BedWall>,
    /// Each with its links, unless the device has those.
    pub grains: Vec<(BedEdit, &'a [Link])>,
}

/// A report for each grain that moves, in their order, and the impulse on each wall over the density.
pub(crate) type BedResults = (Vec<BedReport>, Vec<(Other, Vec3A)>);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct BedStep {
    pub ground_frame: GroundFrame,
    pub gravity: Vec3,
    pub h: f32,
    pub up: Vec3,
    pub stiffness: f32,
    pub damping: f32,
    pub relaxation: f32,
    pub friction: f32,
    pub adhesion: f32,
    pub wall_friction: f32,
    pub grain_size: f32,
    pub margin: f32,
    pub cell: f32,
    pub pace: f32,
    pub impulse_unit: f32,
    pub substeps: u32,
    pub interval: u32,
    pub searches: u32,
    pub wall_count: u32,
    pub load_count: u32,
    pub moving_count: u32,
    pub grain_count: u32,
    pub edit_count: u32,
    pub bucket_mask: u32,
    pub padding: u32,
}

impl BedStep {
    /// In this step.
    pub fn search_count(&self) -> u32 {
        self.substeps.div_ceil(self.interval)
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct BedWall {
    pub rotation: Vec4,
    pub position: Vec3,
    pub kind: u32,
    pub velocity: Vec3,
    pub tree: u32,
    pub spin: Vec3,
    pub friction: f32,
    pub half: Vec3,
    pub other: Other,
    pub low: Vec3,
    pub travel: f32,
    pub high: Vec3,
    pub is_moving: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct BedEdit {
    pub position: Vec3,
    pub radius: f32,
    pub velocity: Vec3,
    pub volume: f32,
    pub id: Other,
    pub holder: Other,
    pub role: u32,
    pub face: u32,
    pub renewed: u32,
    pub slot: u32,
    pub source: u32,
    pub links_end: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct BedReport {
    pub position: Vec3,
    pub velocity: Vec3,
    pub holder: Other,
    pub face: u32,
    pub summary: u32,
}
