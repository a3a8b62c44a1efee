//! The backend on compute shaders. `docs/gpu.md` says what runs where.
//!
//! The substeps of a step are one submission. Its results are taken only once all of it has succeeded, so after
//! any failure the world still holds the last good state that it has seen, and the CPU can go on from that.

mod batch;
mod buffers;
mod constants;
mod dispatch;
mod ground;
mod kernels;
mod library;
mod records;
mod sand;
mod stopwatch;
#[cfg(test)]
mod tests;
mod transfer;

use std::ops::Range;

use self::batch::Batch;
use self::buffers::{Binding, Buffers, Download, bytes_of};
use self::dispatch::Pass;
use self::ground::GroundCopy;
pub(crate) use self::kernels::compute_on;
use self::kernels::{Kernel, Kernels};
use self::library::{Library, Place};
use self::stopwatch::Stopwatch;
use self::transfer::{Direction, take_results};
use super::{Backend, BackendKind, DeviceUse, Resident, Step};
use crate::base::error::Result;
use crate::geometry::terrain::Terrain;
use crate::physics::contact::{Collider, Contacts};
use crate::physics::sand::device::SandDevice;
use crate::physics::soft::{Body, Particle};

pub(crate) struct Compute {
    buffers: Buffers,
    library: Library,
    ground: Option<GroundCopy>,
    /// For each body that is on the device, its contacts' `forgettings` when it was put there.
    residents: Vec<Option<u32>>,
    /// The particles from before the step, if there is a body so large that the step may have to be taken again.
    backup: Option<wgpu::Buffer>,
    stopwatch: Option<Stopwatch>,
    dispatches: u64,
    seconds: f64,
}

impl Compute {
    pub fn new(bodies: &[Body], colliders: &[Collider], terrain: Option<&Terrain>) -> Result<Self> {
        Self::with(Buffers::new(Kernels::shared()?), bodies, colliders, terrain)
    }

    fn with(mut buffers: Buffers, bodies: &[Body], colliders: &[Collider], terrain: Option<&Terrain>) -> Result<Self> {
        use Kernel::*;
        let library = Library::new(bodies, colliders, terrain.is_some(), &mut buffers)?;
        let has_large = library.places.iter().any(Place::is_large);
        for (is_needed, kernels) in [
            (!bodies.is_empty(), &[Substep, Locate, ResolveBodyContacts, ResolveColliderContacts, Adjust, Survey][..]),
            (has_large, &[BeginTiles, EdgeTiles, GatherTiles, FitLarge, StageTiles]),
            (terrain.is_some(), &[Fly, SweepSlopes, SweepSites]),
        ] {
            buffers.kernels.prepare(if is_needed { kernels } else { &[] })?;
        }
        let copyable = wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST;
        let backup_bytes = (library.particle_count * size_of::<Particle>()) as u64;
        Ok(Self {
            backup: has_large.then(|| buffers.kernels.buffer(copyable, backup_bytes)).transpose()?,
            library,
            ground: terrain.map(|terrain| GroundCopy::new(terrain, &mut buffers)).transpose()?,
            residents: vec![None; bodies.len()],
            stopwatch: Stopwatch::new(&buffers.kernels.gpu),
            dispatches: 0,
            seconds: 0.0,
            buffers,
        })
    }

    /// Runs what `record` dispatches, waits for it, and gives `read` the `wanted` bytes.
    fn submit<T>(
        &mut self,
        record: impl FnOnce(&mut Pass<'_>),
        wanted: Vec<(Binding, Range<usize>)>,
        read: impl FnOnce(&mut Download<'_>) -> Result<T>,
    ) -> Result<T> {
        self.buffers.kernels.check()?;
        let mut encoder = self.buffers.kernels.gpu.device.create_command_encoder(&Default::default());
        let timestamp_writes = self.stopwatch.as_ref().map(Stopwatch::around_pass);
        let descriptor = wgpu::ComputePassDescriptor { label: None, timestamp_writes };
        let mut pass = Pass::new(encoder.begin_compute_pass(&descriptor), &self.buffers);
        record(&mut pass);
        self.dispatches += pass.dispatches;
        drop(pass);

        let mut wanted: Vec<_> =
            wanted.into_iter().map(|(binding, bytes)| (self.buffers.get(binding).clone(), bytes)).collect();
        if let Some(stopwatch) = &self.stopwatch {
            stopwatch.stop(&mut encoder);
            wanted.insert(0, (stopwatch.ticks.clone(), bytes_of::<u64>(0..2)));
        }
        self.buffers.finish(encoder, &wanted, |mut download| {
            if let Some(stopwatch) = &self.stopwatch {
                self.seconds += download.take(1).map(|ticks| stopwatch.seconds(ticks)).sum::<f64>();
            }
            read(&mut download)
        })
    }
}

impl Backend for Compute {
    fn kind(&self) -> BackendKind {
        BackendKind::Gpu
    }

    fn simd(&self) -> &'static str {
        "none"
    }

    fn advance(&mut self, step: &mut Step<'_>) -> Result<()> {
        let mut fineness = 1;
        loop {
            let batch = Batch::new(step, &self.library, fineness);
            if batch.jobs.is_empty() {
                return Ok(());
            }
            self.upload(&batch, step)?;
            if batch.plan.large_job_count > 0 {
                self.copy_backup(if fineness == 1 { Direction::Keep } else { Direction::Restore })?;
            }
            let wanted = self.results(&batch, step.wanted);
            if self.submit(|pass| pass.run_substeps(&batch), wanted, |download| take_results(&batch, step, download))? {
                return Ok(());
            }
            batch.bodies.iter().for_each(|&body| step.contacts[body].forget(&mut step.bodies[body]));
            fineness *= 2;
        }
    }

    fn catch_up(&mut self, bodies: &mut [Body], contacts: &[Contacts]) {
        bodies
            .iter_mut()
            .zip(contacts)
            .enumerate()
            .for_each(|(index, (body, contacts))| self.refresh(index, body, contacts));
    }

    fn resident(&self) -> Option<Resident<'_>> {
        Some(Resident { gpu: &self.buffers.kernels.gpu, particles: self.buffers.get(Binding::Particles) })
    }

    fn recall(&mut self, bodies: &mut [Body], wanted: &[bool]) -> Result<()> {
        self.fetch_particles(bodies, wanted)
    }

    fn hand_back(&mut self, bodies: &mut [Body], contacts: &mut [Contacts]) -> Result<()> {
        self.fetch_forces(bodies, contacts)
    }

    fn for_sand(&mut self) -> Option<&mut dyn SandDevice> {
        Some(self)
    }

    fn device_use(&self) -> Option<DeviceUse> {
        let Buffers { kernels, uploaded, downloaded, .. } = &self.buffers;
        let info = kernels.gpu.adapter.get_info();
        Some(DeviceUse {
            is_software: info.device_type == wgpu::DeviceType::Cpu,
            adapter: info.name,
            dispatches: self.dispatches,
            uploaded: *uploaded,
            downloaded: *downloaded,
            seconds: self.stopwatch.as_ref().map(|_| self.seconds),
        })
    }
}
