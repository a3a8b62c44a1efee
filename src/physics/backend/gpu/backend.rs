//! What the GPU backend does when a simulation asks.
//!
//! The device finds and solves the contacts of soft bodies, and checks that nothing crosses. An island that needs more, or for
//! which it cannot vouch, is handed back, and takes that step on the CPU.

use super::bed_slots::BedSlots;
use super::buffers::Buffers;
use super::compute::Compute;
use super::ground::GroundCopy;
use super::kernels::{ENTRY_POINTS, Kernel};
use super::library::{force_count, point_count};
use super::records::{Binding, MOST_TUBES};
use super::step::slots_of;
use super::transfer::{Request, Source};
use crate::base::error::Result;
use crate::geometry::terrain::Terrain;
use crate::physics::backend::{Backend, BackendKind, DeviceUse, Download, Resident, Step};
use crate::physics::bodies::Bodies;
use crate::physics::contact::Collider;
use crate::physics::islands::{Island, members};
use crate::physics::sand::device::SandDevice;
use crate::physics::soft::{Body, PlasticState};

/// The device lists pairs for the whole of a step. Where the CPU would list them more often than this, they would be too many.
const MOST_WINDOWS: u32 = 2;

/// Whether an island has frames or grains, or is dug in, tangled, or too fast for one list of pairs.
fn needs_cpu(island: &Island, step: &Step<'_, '_>) -> bool {
    let (bodies, contacts) = (&step.bodies.states[island.places.clone()], &step.bodies.contacts[island.places.clone()]);
    island.has_frames
        || island.is_laden && step.grains.is_some()
        || step.ground.is_some_and(|ground| bodies.iter().any(|body| !ground.wedges(body).is_empty()))
        || contacts.iter().any(|own| own.body_contacts.has_tangles())
        || island.windows > MOST_WINDOWS
        || step.bodies.particles > MOST_TUBES && contacts.iter().any(|own| own.body_contacts.is_involved)
}

impl Backend for Compute {
    fn kind(&self) -> BackendKind {
        BackendKind::Gpu
    }

    fn advance(&mut self, step: &mut Step<'_, '_>) -> Result<()> {
        let (mut handed_back, on_device): (Vec<_>, Vec<_>) =
            step.islands.awake.iter().cloned().partition(|island| needs_cpu(island, step));
        let request = self.request_all_of(slots_of(&handed_back, step.bodies), step.bodies);
        // Grains on bodies take this step on the CPU. Their links come with the bodies' wait, so taking them cannot fail after it.
        step.grains.iter().try_for_each(|run| run.order_links(self))?;
        match on_device.is_empty() {
            true => self.fetch(&request, Source::Latest, step.bodies)?,
            false => handed_back.extend(self.advance_on_device(&on_device, request, step)?),
        }
        step.grains.iter_mut().try_for_each(|run| run.take_links(self))?;
        handed_back.sort_by_key(|island| island.places.start);
        self.handed_back += handed_back.len() as u64;
        self.cpu.advance_islands(&handed_back, step);
        for place in members(&handed_back) {
            self.upload(&step.bodies.states[place]);
            self.forget_forces(step.bodies.states[place].id.slot());
        }
        Ok(())
    }

    fn reserve(&mut self, bodies: &Bodies) -> Result<()> {
        let [points, forces] = [point_count, force_count].map(|count| bodies.iter().map(count).sum());
        self.library.reserve(points, forces, &mut self.buffers)
    }

    fn add_body(&mut self, body: &Body) -> Result<()> {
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
            RestorePairs,
            RenewTubes,
            SearchPairs,
            Locate,
            PlanRound,
            ResolveBodyContacts,
            ResolveColliderContacts,
            KeepPairs,
            SumImpulses,
            Adjust,
            Survey,
        ])?;
        self.upload(body);
        self.forget_forces(body.id.slot());
        Ok(())
    }

    fn remove_body(&mut self, slot: u32) {
        self.stale.remove(&slot);
        self.forget_forces(slot);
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
                Kernel::PlaceGrains,
                Kernel::Fly,
                Kernel::EditGrains,
                Kernel::BinGrains,
                Kernel::CatchArrivals,
                Kernel::FindPairs,
                Kernel::FindPlanes,
                Kernel::PushBalls,
                Kernel::GuardGrains,
                Kernel::RenewLinks,
                Kernel::ReportGrains,
                Kernel::GatherLinks,
                Kernel::SweepSlopes,
                Kernel::SweepSites,
            ])?;
        }
        self.bed_slots = BedSlots::default();
        self.ground = terrain.map(|terrain| GroundCopy::new(terrain, &mut self.buffers)).transpose()?;
        Ok(())
    }

    fn is_current(&self, slot: u32) -> bool {
        !self.stale.contains_key(&slot)
    }

    fn may_have_collapsed(&self, slot: u32) -> bool {
        !self.standing.contains(&slot)
    }

    fn download(&mut self, bodies: &mut Bodies, what: Download) -> Result<()> {
        let mut particles: Vec<_> = match what {
            Download::Body(slot) => vec![slot],
            Download::ForContacts => {
                let active = bodies.states.iter().zip(&bodies.contacts).take(bodies.active);
                active.filter(|(_, contacts)| contacts.reads_particles).map(|(body, _)| body.id.slot()).collect()
            }
            Download::AllParticles => self.stale.keys().copied().collect(),
            Download::Everything => {
                let request = self.request_all_of(bodies.iter().map(|body| body.id.slot()).collect(), bodies);
                return self.fetch(&request, Source::Latest, bodies);
            }
        };
        particles.retain(|&slot| !self.is_current(slot));
        self.fetch(&Request { particles, ..Request::default() }, Source::Latest, bodies)
    }

    fn upload(&mut self, body: &Body) {
        self.stale.remove(&body.id.slot());
        self.standing.remove(&body.id.slot());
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

    fn forget_forces(&mut self, slot: u32) {
        self.stale_forces.remove(&slot);
        self.unsent_forces.insert(slot);
        self.pairs.forget(slot);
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
            pairs_found: self.pairs.found,
            handed_back: self.handed_back,
            uploaded: *uploaded,
            downloaded: self.orders.downloaded,
            seconds: self.orders.stopwatch.as_ref().map(|stopwatch| stopwatch.seconds),
        })
    }
}
