//! The backend on compute shaders. `docs/gpu.md` says what runs where.
//!
//! The substeps of a step are one submission. Its results are taken only once all of it has succeeded, so after
//! any failure the world still holds the state from before the step, and the CPU can take it again.

mod batch;
mod buffers;
mod dispatch;
mod ground;
mod kernels;
mod library;
mod records;
mod sand;
mod stopwatch;
#[cfg(test)]
mod tests;

use std::ops::Range;

use bytemuck::Zeroable;
use glam::{Quat, Vec3};

use self::batch::Batch;
use self::buffers::{Binding, Buffers, Download, bytes_of};
use self::dispatch::Pass;
use self::ground::GroundCopy;
pub(crate) use self::kernels::compute_on;
use self::kernels::{Kernel, Kernels, failure};
use self::library::{Library, Place};
use self::records::{Foothold, LOOP_CUT_SHORT, ROW_BYTES, Status, TOO_COARSE, Work};
use self::stopwatch::Stopwatch;
use super::{Backend, BackendKind, DeviceUse, Resident, Step};
use crate::collide::packed::Touch;
use crate::collide::{Collider, Contacts};
use crate::error::Result;
use crate::sand::device::SandDevice;
use crate::soft::{Body, NONE, Particle};
use crate::terrain::Terrain;

pub(crate) struct Compute {
    buffers: Buffers,
    library: Library,
    ground: Option<GroundCopy>,
    /// For each body that is on the device, its contacts' `forgettings` when it was put there. Its
    /// `previous` then holds what the device has of its particles.
    residents: Vec<Option<u32>>,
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
        for (is_needed, kernels) in [
            (!bodies.is_empty(), &[Substep, Locate, ResolveTouches, ResolveSupports][..]),
            (library.places.iter().any(Place::is_large), &[BeginTiles, EdgeTiles, GatherTiles, FitLarge, StageTiles]),
            (terrain.is_some(), &[Fly, SweepSlopes, SweepSites]),
        ] {
            buffers.kernels.prepare(if is_needed { kernels } else { &[] })?;
        }
        Ok(Self {
            library,
            ground: terrain.map(|terrain| GroundCopy::new(terrain, &mut buffers)).transpose()?,
            residents: vec![None; bodies.len()],
            stopwatch: Stopwatch::new(&buffers.kernels.gpu),
            dispatches: 0,
            seconds: 0.0,
            buffers,
        })
    }

    /// Uploads whatever the world has changed of a body since the device last had it.
    fn refresh(&mut self, index: usize, body: &mut Body, contacts: &Contacts) {
        let first = self.library.places[index].first_particle;
        let is_new = self.residents[index].replace(contacts.forgettings) != Some(contacts.forgettings);
        if is_new || body.particles != body.previous {
            self.buffers.write(Binding::Particles, first, body.live());
            body.previous.copy_from_slice(&body.particles);
        }
        if is_new {
            let work = (0..body.live().len()).map(|i| Work { load: body.load(i).extend(0.0), ..Work::zeroed() });
            self.buffers.write(Binding::Work, first, &work.collect::<Vec<_>>());
            let footholds = contacts.supports.forces().iter().map(|&force| Foothold {
                force: force.into(),
                face: NONE,
                ..Foothold::zeroed()
            });
            self.buffers.write(Binding::Footholds, first, &footholds.collect::<Vec<_>>());
        }
    }

    fn upload(&mut self, batch: &Batch, step: &mut Step<'_>) -> Result<()> {
        batch.bodies.iter().for_each(|&body| self.refresh(body, &mut step.bodies[body], &step.contacts[body]));
        let buffers = &mut self.buffers;
        if let Some((copy, ground)) = self.ground.as_mut().zip(step.ground) {
            copy.follow(ground.terrain, buffers)?;
        }
        dispatch::provide_turns(batch.substeps, buffers)?;
        buffers.fill(Binding::Plan, &[batch.plan])?;
        buffers.fill(Binding::Jobs, &batch.jobs)?;
        buffers.fill(Binding::Statuses, &batch.statuses)?;
        buffers.fill(Binding::Views, &batch.views)?;
        buffers.reserve(Binding::Rows, batch.touches.len() * ROW_BYTES)?;
        buffers.fill(Binding::Touches, &batch.touches)
    }

    /// What [`take_results`] reads, in its order.
    fn results(&self, batch: &Batch) -> Vec<(Binding, Range<usize>)> {
        let mut wanted = vec![
            (Binding::Statuses, bytes_of::<Status>(0..batch.jobs.len())),
            (Binding::Touches, bytes_of::<Touch>(0..batch.touches.len())),
        ];
        wanted.extend(
            self.runs(&batch.bodies).map(|(_, particles)| (Binding::Particles, bytes_of::<Particle>(particles))),
        );
        wanted
    }

    /// Splits `bodies` into runs that follow each other on the device, each with its particles.
    fn runs<'a>(&self, bodies: &'a [usize]) -> impl Iterator<Item = (&'a [usize], Range<usize>)> {
        let particles = |run: &[usize]| {
            let [first, last] = [run[0], run[run.len() - 1]].map(|body| &self.library.places[body]);
            first.first_particle..last.first_particle + last.shape.particle_count as usize
        };
        bodies.chunk_by(|a, b| a + 1 == *b).map(move |run| (run, particles(run)))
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

/// Returns `false`, and takes nothing, if the step needs more substeps.
fn take_results(batch: &Batch, step: &mut Step<'_>, download: &mut Download<'_>) -> Result<bool> {
    let statuses = download.take::<Status>(batch.jobs.len());
    let faults = statuses.clone().fold(0, |all, status| all | status.fault);
    if faults & TOO_COARSE != 0 {
        return Ok(false);
    } else if faults & LOOP_CUT_SHORT != 0 {
        return Err(failure("it cut a long loop short"));
    }
    let mut touches = download.take(batch.touches.len());
    step.islands.awake().flatten().for_each(|&body| step.contacts[body as usize].touches.unpack(&mut touches));
    for (&index, status) in batch.bodies.iter().zip(statuses) {
        let (body, mut is_borne) = (&mut step.bodies[index], false);
        let particles = download.take::<Particle>(body.live().len());
        for (own, particle) in body.particles.iter_mut().zip(particles) {
            is_borne |= particle.is_borne != 0.0;
            *own = Particle { is_borne: 0.0, ..particle };
        }
        body.previous.copy_from_slice(&body.particles);
        (body.orientation, body.leak) = (Quat::from_vec4(status.fit.orientation).as_dquat().normalize(), Vec3::ZERO);
        step.contacts[index].supports.loaded = is_borne;
    }
    Ok(true)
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
            let read = |download: &mut Download<'_>| take_results(&batch, step, download);
            if self.submit(|pass| pass.run_substeps(&batch), self.results(&batch), read)? {
                return Ok(());
            }
            // This also has the bodies uploaded again as they were.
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

    fn hand_back(&mut self, bodies: &mut [Body], contacts: &mut [Contacts]) -> Result<()> {
        let is_current = |&body: &usize| self.residents[body] == Some(contacts[body].forgettings);
        let current: Vec<_> = (0..bodies.len()).filter(is_current).collect();
        for (run, particles) in self.runs(&current).collect::<Vec<_>>() {
            let wanted = vec![
                (Binding::Work, bytes_of::<Work>(particles.clone())),
                (Binding::Footholds, bytes_of::<Foothold>(particles.clone())),
            ];
            let read = |download: &mut Download<'_>| {
                let mut work = download.take::<Work>(particles.len());
                let mut footholds = download.take::<Foothold>(particles.len());
                for &index in run {
                    let body = &mut bodies[index];
                    body.loads.fill(Default::default());
                    (0..body.live().len())
                        .zip(&mut work)
                        .for_each(|(i, work)| body.add_load(i, work.load.truncate().into()));
                    let forces = contacts[index].supports.forces_mut().iter_mut();
                    forces.zip(&mut footholds).for_each(|(force, foothold)| *force = foothold.force.into());
                }
                Ok(())
            };
            self.submit(|_| (), wanted, read)?;
        }
        Ok(())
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
