//! What the GPU backend does when a simulation asks.
//!
//! The device solves the pairs that the CPU has listed for the whole step, and checks that none crosses and that the list
//! has stayed complete. An island for which it cannot vouch is handed back, and takes that step on the CPU.

use bytemuck::Zeroable;
use glam::Vec3;

use super::batch::Batch;
use super::buffers::Buffers;
use super::compute::Compute;
use super::ground::GroundCopy;
use super::kernels::{ENTRY_POINTS, Kernel};
use super::library::{force_count, point_count};
use super::records::Binding;
use super::records::{WarmStart, Work};
use super::transfer::Outcome;
use crate::base::error::Result;
use crate::geometry::terrain::Terrain;
use crate::physics::backend::{Backend, BackendKind, DeviceUse, Download, Resident, Step};
use crate::physics::bodies::Bodies;
use crate::physics::contact::{Collider, Contacts, Substep, search_whole_step};
use crate::physics::islands::{Island, members};
use crate::physics::sand::device::SandDevice;
use crate::physics::soft::{Body, PlasticState};

/// One workgroup solves an island's rows, so an island with more pairs than this is quicker on the CPU.
const MOST_PAIRS: usize = 200_000;

/// Lists the pairs that may touch in an island's step. Returns `false` if it has frames or grains, or is dug
/// in, tangled, too crowded, or too fast for one list.
fn list_pairs(island: &Island, step: &mut Step<'_, '_>) -> bool {
    let Step { colliders, ground, duration, .. } = *step;
    let (bodies, contacts) =
        (&mut step.bodies.states[island.places.clone()], &mut step.bodies.contacts[island.places.clone()]);
    let is_dug_in = ground.is_some_and(|ground| bodies.iter().any(|body| !ground.wedges(body).is_empty()));
    let needs_cpu = is_dug_in || island.has_frames || island.is_laden && step.grains.is_some();
    let is_fit = !needs_cpu && island.windows == 1 && !contacts.iter().any(|own| own.body_contacts.has_tangles());
    let (first_place, remaining, window_end) = (island.places.start, duration, duration);
    let whole = Substep {
        colliders,
        ground,
        first_place,
        start: 0.0,
        h: duration,
        remaining,
        window_end,
        sums_impulses: false,
    };
    if is_fit {
        search_whole_step(bodies, contacts, &whole);
    }
    is_fit && contacts.iter().map(|own| own.body_contacts.candidate_count()).sum::<usize>() <= MOST_PAIRS
}

impl Backend for Compute {
    fn kind(&self) -> BackendKind {
        BackendKind::Gpu
    }

    fn advance(&mut self, step: &mut Step<'_, '_>) -> Result<()> {
        let (mut on_device, mut handed_back) = (step.islands.awake.clone(), Vec::new());
        let mut doubtful: Vec<_> = on_device.extract_if(.., |island| !list_pairs(island, step)).collect();
        let (mut fineness, mut is_first_try) = (1, true);
        loop {
            let slots: Vec<_> = members(&doubtful).map(|place| step.bodies.states[place].id.slot()).collect();
            self.download_forces(step.bodies, &slots)?;
            handed_back.append(&mut doubtful);
            let batch = Batch::new(step, &on_device, &self.library, fineness);
            if batch.jobs.is_empty() {
                break;
            }
            self.upload_batch(&batch, step)?;
            if std::mem::take(&mut is_first_try) && (batch.plan.large_job_count > 0 || batch.has_tubes) {
                self.keep_backups()?;
            }
            match self.run_batch(&batch, &on_device, step)? {
                Outcome::Done => break,
                Outcome::TooCoarse => fineness *= 2,
                Outcome::MayCross(places) => {
                    let is_doubtful = |island: &mut Island| places.iter().any(|place| island.places.contains(place));
                    doubtful.extend(on_device.extract_if(.., is_doubtful));
                }
            }
            self.restore_backups()?;
        }
        handed_back.sort_by_key(|island| island.places.start);
        self.handed_back += handed_back.len() as u64;
        self.cpu.advance_islands(&handed_back, step);
        for place in members(&handed_back) {
            self.upload(&step.bodies.states[place]);
            self.upload_forces(&step.bodies.states[place], &step.bodies.contacts[place]);
        }
        Ok(())
    }

    fn reserve(&mut self, bodies: &Bodies) -> Result<()> {
        let [points, forces] = [point_count, force_count].map(|count| bodies.iter().map(count).sum());
        self.library.reserve(points, forces, &mut self.buffers)
    }

    fn add_body(&mut self, body: &Body, contacts: &Contacts) -> Result<()> {
        use Kernel::*;
        if self.library.add_body(body, &mut self.buffers)?.is_large() {
            self.buffers.kernels.prepare(&[
                BeginTiles,
                EmbedTiles,
                ElementTiles,
                SkinTiles,
                GatherTiles,
                FitLarge,
                StageTiles,
            ])?;
        }
        if body.plastic.is_some() {
            self.buffers.kernels.prepare(&[FlowElements])?;
        }
        if body.solid.is_some() {
            self.buffers.kernels.prepare(&[CountCarried, SplitMasses, FollowNodes, Absorb])?;
        }
        self.buffers.kernels.prepare(&[
            Substep,
            Locate,
            ResolveBodyContacts,
            ResolveColliderContacts,
            Check,
            Adjust,
            Survey,
        ])?;
        self.upload(body);
        self.upload_forces(body, contacts);
        Ok(())
    }

    fn remove_body(&mut self, slot: u32) {
        self.stale.remove(&slot);
        self.library.remove_body(slot);
    }

    fn add_collider(&mut self, slot: u32, collider: &Collider) -> Result<()> {
        self.library.add_collider(slot, collider, &mut self.buffers)
    }

    fn remove_collider(&mut self, slot: u32) {
        self.library.remove_collider(slot);
    }

    fn set_terrain(&mut self, terrain: Option<&Terrain>) -> Result<()> {
        if terrain.is_some() {
            self.buffers.kernels.prepare(&[
                Kernel::Fly,
                Kernel::PushBalls,
                Kernel::MoveBalls,
                Kernel::SweepSlopes,
                Kernel::SweepSites,
            ])?;
        }
        self.ground = terrain.map(|terrain| GroundCopy::new(terrain, &mut self.buffers)).transpose()?;
        Ok(())
    }

    fn is_current(&self, slot: u32) -> bool {
        !self.stale.contains_key(&slot)
    }

    fn download(&mut self, bodies: &mut Bodies, what: Download) -> Result<()> {
        let mut slots: Vec<_> = match what {
            Download::Body(slot) => vec![slot],
            Download::ForContacts => {
                let active = bodies.states.iter().zip(&bodies.contacts).take(bodies.active);
                active.filter(|(_, contacts)| contacts.reads_particles).map(|(body, _)| body.id.slot()).collect()
            }
            Download::AllParticles | Download::Everything => self.stale.keys().copied().collect(),
        };
        slots.retain(|&slot| !self.is_current(slot));
        self.download_particles(bodies, &slots)?;
        if what == Download::Everything {
            let all: Vec<_> = bodies.iter().map(|body| body.id.slot()).collect();
            self.download_forces(bodies, &all)?;
        }
        Ok(())
    }

    fn upload(&mut self, body: &Body) {
        self.stale.remove(&body.id.slot());
        let place = self.library.place(body.id.slot());
        self.buffers.write(Binding::Particles, place.particles.start, body.live());
        if let Some(solid) = &body.solid {
            self.buffers.write(Binding::Particles, place.first_mass() as usize, solid.live());
        }
        if let Some(PlasticState { mut numbers, .. }) = body.plastic_state() {
            numbers.resize(numbers.len().next_multiple_of(8), 0.0);
            self.buffers.write(Binding::Particles, place.first_plastic() as usize, numbers.as_chunks::<8>().0);
        }
    }

    fn upload_forces(&mut self, body: &Body, contacts: &Contacts) {
        let first = self.library.place(body.id.slot()).particles.start;
        let nodes = body.solid.as_ref().map_or(0, |solid| solid.live().len());
        let loads = (0..body.live().len()).map(|i| body.load(i)).chain(std::iter::repeat_n(Vec3::ZERO, nodes));
        let work = loads.map(|load| Work { load, ..Work::zeroed() });
        self.buffers.write(Binding::Work, first, &work.collect::<Vec<_>>());
        let warm_starts = contacts.collider_contacts.warm_starts();
        let warm_starts = warm_starts.map(|(force, face)| WarmStart { force, face, ..WarmStart::zeroed() });
        self.buffers.write(Binding::WarmStarts, first, &warm_starts.collect::<Vec<_>>());
    }

    fn resident(&self) -> Option<Resident<'_>> {
        let (gpu, particles) = (&self.buffers.kernels.gpu, self.buffers.get(Binding::Particles));
        Some(Resident { gpu, particles, first_particles: &self.library.first_particles })
    }

    fn for_sand(&mut self) -> Option<&mut dyn SandDevice> {
        Some(self)
    }

    fn device_use(&self) -> Option<DeviceUse> {
        let Buffers { kernels, uploaded, .. } = &self.buffers;
        let info = kernels.gpu.adapter.get_info();
        Some(DeviceUse {
            is_software: info.device_type == wgpu::DeviceType::Cpu,
            adapter: info.name,
            dispatches: ENTRY_POINTS.into_iter().zip(self.dispatches).collect(),
            waits: self.orders.waits,
            pairs_found: 0,
            handed_back: self.handed_back,
            uploaded: *uploaded,
            downloaded: self.orders.downloaded,
            seconds: self.orders.stopwatch.as_ref().map(|stopwatch| stopwatch.seconds),
        })
    }
}
