//! One fixed step: find contacts, let the backend run the substeps, look at the result, then move the sand.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::{Incident, Simulation};
use crate::base::error::Result;
use crate::geometry::mesh::Bounds;
use crate::physics::backend::{BackendKind, Download, Step};
use crate::physics::bodies::Bodies;
use crate::physics::contact::{Ground, Surroundings};
use crate::physics::sand::bed::{Conditions, Run};
use crate::physics::sand::device::Offload;
use crate::physics::sand::{self, Begun, Sand};
use crate::physics::soft::{Activity, Adjustment, Particle, Wind, WorldSettings};

/// The parts of a step, for profiling.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Phase {
    Substeps,
    /// Finding what may touch.
    Contacts,
    Sand,
    /// Bounds, recovery and sleep.
    Upkeep,
}

/// What a step is to leave for its caller to read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Results {
    /// Every body's particles, and contact events.
    All,
    /// Only bounds and sleep. Particles that the step itself does not need may stay on a device.
    Bounds,
}

impl Simulation {
    /// `end_phase` is called at the end of each part.
    pub fn step(&mut self, results: Results, end_phase: &mut (dyn FnMut(Phase) + Send)) {
        let (start, duration) = (self.time(), self.settings.step());
        // What a body presses on colliders with is kept while it sleeps, so it has to be summed in its last step.
        let sums_impulses = results == Results::All || self.is_about_to_sleep(duration);
        // Sand meets bodies on the CPU.
        let reads_all = results == Results::All || self.sand.is_some();
        let downloads_all = sums_impulses || reads_all;
        // Enter the thread pool once, not for every parallel pass.
        rayon::scope(|_| {
            for collider in self.colliders.values_mut() {
                collider.begin_step(duration);
            }
            self.wake_for_colliders(duration);
            self.wake_for_joints();
            self.prepare_grains(duration);
            end_phase(Phase::Sand);
            self.find_contacts(duration, if reads_all { Download::AllParticles } else { Download::ForContacts });
            end_phase(Phase::Contacts);
            let begun = self.begin_sand([start, self.time_after(1)], duration);
            if let Some(sand) = &mut self.sand {
                sand.find_footings(&mut self.bodies, duration);
            }
            let (with_grains, mut lone_grains) = (self.board_grains(duration), None);
            if with_grains.is_none() {
                lone_grains = self.step_grains_alone(duration);
                end_phase(Phase::Sand);
            }
            self.take_substeps(duration, with_grains, [downloads_all, sums_impulses]);
            if let Some(run) = lone_grains {
                self.finish_grains_alone(run, duration);
            }
            self.count_step(duration);
            end_phase(Phase::Substeps);
            self.survey_bodies(duration);
            self.release_broken_joints();
            end_phase(Phase::Upkeep);
            self.step_sand(start, begun);
            end_phase(Phase::Sand);
            self.update_sleep(duration);
            self.finish_step();
            self.tear_overstrained();
            end_phase(Phase::Upkeep);
        });
    }

    /// Finds the islands of whatever is awake, and what each body may meet.
    fn find_contacts(&mut self, duration: f32, download: Download) {
        self.broad_phase.activate_neighbours(&mut self.bodies, &self.colliders, duration);
        if self.rouse_laden_bodies() {
            self.broad_phase.activate_neighbours(&mut self.bodies, &self.colliders, duration);
        }
        let ground = self.sand.as_ref().map(Sand::ground);
        let (Bodies { places, states, contacts, active, .. }, colliders) = (&mut self.bodies, &self.colliders);
        let any_may_cross = states[..*active].iter().any(|body| body.bounds.may_cross);
        (&states[..*active], &mut contacts[..*active]).into_par_iter().for_each(|(body, own)| {
            own.body_contacts.is_involved = Surroundings::meets_anything(body, &own.neighbours, colliders, duration);
            let is_on_cpu = body.is_carried() || !own.held_by.is_empty();
            let is_crushed = body.is_crushed() && self.backend.may_have_collapsed(body.id.slot());
            let is_read = is_crushed || body.swells_in_air(&self.settings) || body.tear_strain().is_some();
            let may_cross = |&slot: &u32| states[places[slot] as usize].bounds.may_cross;
            let is_in_doubt = any_may_cross && (body.bounds.may_cross || own.neighbours.iter().any(may_cross));
            own.reads_particles = own.body_contacts.is_involved && is_in_doubt || is_read || is_on_cpu;
            own.plan_frames(body, colliders, ground, duration);
        });
        let backend = self.backend.kind();
        self.download(download);
        if self.backend.kind() != backend {
            // The device has failed, and bodies have gone back to their last download.
            return self.find_contacts(duration, download);
        }

        let Self { bodies, colliders, islands, backend, .. } = self;
        let active = bodies.active;
        for place in (0..active).filter(|_| any_may_cross) {
            let own = &bodies.contacts[place];
            let near_doubt = own.neighbours.iter().any(|&slot| bodies[slot].bounds.may_cross);
            if own.body_contacts.is_involved && (near_doubt || bodies.states[place].bounds.may_cross) {
                bodies.states[place].update_tree();
            }
        }
        let all = (&mut bodies.states[..active], &bodies.contacts[..active]).into_par_iter();
        all.filter(|(_, own)| own.body_contacts.is_involved).for_each(|(body, _)| {
            // A backend reports them along with the bounds.
            let (Bounds { min, max }, brake) = (body.bounds.velocities, body.adjustment.brake);
            body.bounds.velocities = match backend.is_current(body.id.slot()) {
                true => Bounds::of(body.live().iter().map(Particle::v)),
                false => Bounds { min: min * brake, max: max * brake },
            };
        });
        islands.update(bodies, colliders, duration);
        self.list_meetings(duration);
        if any_may_cross && self.slim_tangled_ropes() {
            self.list_meetings(duration);
        }
    }

    fn list_meetings(&mut self, duration: f32) {
        let Self { bodies: Bodies { places, states, contacts, active, .. }, colliders, sand, .. } = self;
        let surroundings =
            Surroundings { places, bodies: states, colliders, ground: sand.as_ref().map(Sand::ground), duration };
        (&mut contacts[..*active], &states[..*active]).into_par_iter().for_each(|(own, body)| {
            own.body_contacts.begin_step(body, &own.neighbours, &surroundings);
        });
    }

    /// `with_grains` are the substeps of the laden island, if grains are to take them too.
    fn take_substeps(&mut self, duration: f32, with_grains: Option<u32>, [downloads_all, sums_impulses]: [bool; 2]) {
        // Before the first step nothing is deformed, so a change of stiffness can be taken whole.
        let easing = if self.clock.steps == 0 { f32::INFINITY } else { duration };
        let is_on_cpu = self.backend.kind() == BackendKind::Cpu;
        for island in &self.islands.awake {
            for place in island.places.clone() {
                let body = &mut self.bodies.states[place];
                // What is woken by a neighbour keeps its sleep timer, and may go back to sleep with it.
                body.activity = Activity::Awake;
                body.ease_coefficients(duration, easing);
                body.feel_air(&self.settings, self.clock.blown);
                body.move_hand(duration);
                let substeps = if is_on_cpu { island.substeps * island.pieces(body) } else { island.finest_substeps };
                let evaluations = body.tuning.integrator.scheme().stages.len() as u64 * u64::from(substeps);
                let edges = if body.has_surface_forces() { body.rest.edges.len() } else { 0 };
                self.edge_evaluations += edges as u64 * evaluations;
                self.cell_evaluations +=
                    body.solid.as_ref().map_or(0, |solid| solid.rest.lattice.cells.len()) as u64 * evaluations;
                self.bodies.contacts[place].begin_step();
            }
        }
        while let Err(failure) = self.advance_islands(duration, with_grains, [downloads_all, sums_impulses]) {
            self.fall_back(failure);
        }
        match sums_impulses {
            true => self.events.collect(&mut self.bodies, &self.islands, &self.colliders, duration),
            false => self.events.ended.clear(),
        }
    }

    /// Moves the colliders and the clock to the end of the step.
    fn count_step(&mut self, duration: f32) {
        for collider in self.colliders.values_mut() {
            collider.end_step(duration);
        }
        self.clock.steps += 1;
        self.clock.blown = self.blown_after(duration);
    }

    fn blown_after(&self, duration: f32) -> f64 {
        self.clock.blown + f64::from(self.settings.wind.length() * duration)
    }

    /// Only a graphics device can fail, and then nothing has moved.
    fn advance_islands(
        &mut self,
        duration: f32,
        with_grains: Option<u32>,
        [downloads_all, sums_impulses]: [bool; 2],
    ) -> Result<()> {
        let Self { bodies, colliders, islands, sand, workspace, simd, .. } = self;
        let (mut ground, mut run) = (None, None);
        if let Some(Sand { terrain, soil, bed, footings, .. }) = sand {
            ground = Some(Ground { terrain, bearing: soil.bearing, footings });
            let conditions = |substeps| Conditions { terrain, colliders, level: simd.level(), duration, substeps };
            run = with_grains.map(|substeps| Run::new(bed, workspace, conditions(substeps)));
        }
        let grains = run.as_mut();
        self.backend.advance(&mut Step {
            bodies,
            colliders,
            ground,
            islands,
            grains,
            duration,
            downloads_all,
            sums_impulses,
        })?;
        run.into_iter().for_each(Run::end);
        Ok(())
    }

    /// Renews the bounds of the bodies that have moved, and halts those that have blown up.
    fn survey_bodies(&mut self, duration: f32) {
        let (backend, active) = (&self.backend, self.bodies.active);
        let all = (&mut self.bodies.states[..active], &self.bodies.contacts[..active]).into_par_iter();
        all.filter(|(body, _)| body.is_awake()).for_each(|(body, contacts)| {
            let region = body.region();
            body.survey(duration);
            // Beyond its region it may have met a body of another island.
            body.bounds.may_cross = contacts.may_cross() || region.union(body.world_bounds()) != region;
            if backend.is_current(body.id.slot()) {
                body.renew_checkpoint();
            }
        });
        for place in 0..active {
            let body = &mut self.bodies.states[place];
            if body.is_awake() && body.has_blown_up() {
                let id = body.id;
                body.halt();
                body.survey(duration);
                self.upload(id.slot());
                self.part_from_bodies(id.slot());
                self.report(Incident::BlewUp(id));
            }
        }
    }

    /// Gives a graphics device its part of the sand's step, so that one wait brings the results of that and of the bodies.
    fn begin_sand(&mut self, span: [f64; 2], duration: f32) -> Option<Begun> {
        self.backend.for_sand()?;
        self.work_on_sand(span, self.blown_after(duration), Sand::begin_step)
    }

    /// The sand's part of the step that began at `start` and has just been counted.
    fn step_sand(&mut self, start: f64, begun: Option<Begun>) {
        self.work_on_sand([start, self.time()], self.clock.blown, |sand, around, offload| {
            sand.step(around, begun, offload)
        });
    }

    /// `span` has the times of the step, and by its end the wind has `blown` so far.
    fn work_on_sand<T>(
        &mut self,
        span: [f64; 2],
        blown: f64,
        work: impl FnOnce(&mut Sand, &mut sand::Surroundings<'_>, &mut Offload<'_>) -> T,
    ) -> Option<T> {
        let Self { sand: Some(sand), settings, bodies, colliders, processes, backend, .. } = self else { return None };
        // All the sand feels the gusts of one place.
        let wind = Wind::around(Vec3::ZERO, blown, settings).at(Vec3A::ZERO, 0.0).into();
        let settings = &WorldSettings { wind, ..settings.clone() };
        let was_full = sand.terrain.is_full();
        let mut offload = Offload { device: backend.for_sand(), failure: None };
        let result = work(sand, &mut sand::Surroundings { settings, bodies, colliders, processes, span }, &mut offload);
        let failure = offload.failure;
        if !was_full && sand.terrain.is_full() {
            self.report(Incident::TerrainFull);
        }
        if let Some(failure) = failure {
            self.fall_back(failure);
        }
        Some(result)
    }

    /// Tells the broad phase and the backend what has been done to the bodies since the substeps.
    fn finish_step(&mut self) {
        for place in 0..self.bodies.active {
            let body = &mut self.bodies.states[place];
            let slot = body.id.slot();
            body.applied.clear();
            self.broad_phase.follow(body);
            if body.adjustment != Adjustment::NONE && self.backend.is_current(slot) {
                self.upload(slot);
            }
        }
    }
}
