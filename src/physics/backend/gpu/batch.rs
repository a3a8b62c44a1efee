//! One step's work for all awake bodies, as the shaders read it.

use bytemuck::Zeroable;

use super::library::Library;
use super::meetings::Meetings;
use super::records::{AppliedForce, Fit, Job, LANES, Lattice, Plan, Pull, Status, TILE};
use crate::base::device::wgsl::HUGE;
use crate::physics::backend::Step;
use crate::physics::contact::packed::{ColliderFrame, GroundFrame};
use crate::physics::islands::{Island, members};
use crate::physics::soft::{self, Adjustment, Airflow, Body, Held, MAX_PIECES, NONE, Solid};

#[derive(Default)]
pub(super) struct Batch {
    pub plan: Plan,
    /// The place of each job's body, and the slots of the colliders near it.
    pub bodies: Vec<usize>,
    pub nearby: Vec<Vec<u32>>,
    /// The job of the body in each active place, or `NONE`.
    pub job_of: Vec<u32>,
    pub jobs: Vec<Job>,
    pub statuses: Vec<Status>,
    pub views: Vec<ColliderFrame>,
    pub meetings: Meetings,
    pub held: Vec<Held>,
    pub applied: Vec<AppliedForce>,
    /// One for each job, or none in a vacuum.
    pub airflows: Vec<Airflow>,
    /// Whether any job has a shift or a brake.
    pub needs_adjusting: bool,
    pub has_solid: bool,
    pub has_plastic: bool,
    /// Whether a large body is a solid with a skin.
    pub has_large_skin: bool,
    /// The most substeps of any body, and of any large one.
    pub substeps: u32,
    pub large_substeps: u32,
    /// The most stages in a large body's substep.
    pub large_stages: u32,
}

impl Batch {
    /// Islands with a large body take `fineness` times their substeps.
    pub fn new(step: &Step<'_, '_>, islands: &[Island], library: &Library, fineness: u32) -> Self {
        let mut batch = Self::default();
        let states = &step.bodies.states;
        let place = |body: usize| library.place(states[body].id.slot());
        let points = |body: usize| place(body).shape.particle_count.max(place(body).mass_count());
        batch.bodies.extend(members(islands));
        batch.bodies.sort_by_cached_key(|&body| (!place(body).is_large(), states[body].id));
        let mut job_of = vec![NONE; step.bodies.active];
        for (&body, job) in batch.bodies.iter().zip(0..) {
            job_of[body] = job;
        }
        batch.jobs.resize(batch.bodies.len(), Job::zeroed());
        batch.nearby.resize(batch.bodies.len(), Vec::new());
        for island in islands {
            batch.add_island(island, &job_of, step, library, fineness);
        }

        let plan = &mut batch.plan;
        for (job, &body) in batch.jobs.iter_mut().zip(&batch.bodies) {
            (job.first_tile, job.tile_count) = (plan.tile_count, points(body).div_ceil(TILE));
            (job.first_group, plan.group_count) = (plan.group_count, plan.group_count + points(body).div_ceil(LANES));
            (plan.job_count, plan.tile_count) = (plan.job_count + 1, plan.tile_count + job.tile_count);
            let (is_large, body) = (place(body).is_large(), &states[body]);
            batch.has_solid |= body.solid.is_some();
            batch.has_plastic |= body.plastic.is_some();
            batch.airflows.extend(body.air.as_ref().map(|air| air.flow));
            if is_large {
                batch.has_large_skin |= body.has_skin();
                (plan.large_job_count, plan.large_tile_count) = (plan.job_count, plan.tile_count);
                batch.large_substeps = batch.large_substeps.max(job.substeps);
                batch.large_stages = batch.large_stages.max(body.tuning.integrator.scheme().stages.len() as u32);
            }
            let fit = Fit { orientation: body.orientation.as_quat().into(), ..Fit::zeroed() };
            batch.statuses.push(Status { fit, ..Status::zeroed() });
        }
        (plan.previous, plan.applied_count) = (library.particle_capacity() as u32, batch.applied.len() as u32);
        plan.sums_impulses = step.sums_impulses.into();
        batch.meetings = Meetings::new(step.bodies, islands, &job_of, &batch.nearby, &mut batch.jobs, library);
        batch.meetings.lay_out_ledger(plan);
        batch.job_of = job_of;
        batch
    }

    /// How much of the ledger the CPU needs.
    pub fn ledger_words_read(&self) -> usize {
        if self.meetings.all.is_empty() { 0 } else { self.plan.row_lists as usize }
    }

    fn add_grab(&mut self, body: &Body, h: f32) -> Pull {
        let first = self.held.len() as u32;
        self.held.extend(body.grab.iter().flat_map(|grab| &grab.patch));
        let soft::Pull { hand, velocity, stiffness, damping, most, mass } = body.pull(h).unwrap_or_default();
        Pull { hand, stiffness, velocity, damping, most, mass, span: [first, self.held.len() as u32] }
    }

    fn add_island(&mut self, island: &Island, job_of: &[u32], step: &Step<'_, '_>, library: &Library, fineness: u32) {
        let members = &step.bodies.states[island.places.clone()];
        let fineness = if members.iter().any(|body| library.place(body.id.slot()).is_large()) { fineness } else { 1 };
        let substeps = fineness * island.finest_substeps;
        let h = step.duration / substeps as f32;
        self.substeps = self.substeps.max(substeps);
        // A body that another flings in mid-step goes at most twice as fast as that one.
        let flung = 2.0 * members.iter().map(|body| body.bounds.reach).fold(0.0, f32::max);

        for (index, body) in island.places.clone().zip(members) {
            let (place, job) = (library.place(body.id.slot()), job_of[index]);
            let region = body.region().grown(flung + body.rest.size);
            let near = step.colliders.iter().filter(|(_, collider)| collider.may_reach(&region, step.duration));
            let nearby: Vec<_> = near.map(|(handle, _)| handle.slot).collect();
            let view = |collider: u32, substep: u32| {
                library.collider(collider).seen_from(body, &step.colliders[collider], substep as f32 * h, h)
            };
            let first_view = self.views.len();
            self.views.extend(nearby.iter().map(|&collider| view(collider, 0)));
            for (at, &collider) in (first_view..).zip(&nearby).filter(|entry| step.colliders[*entry.1].is_moving()) {
                self.views[at].each_substep = self.views.len() as u32;
                self.views.extend((0..substeps).map(|substep| view(collider, substep)));
            }

            let Adjustment { shift, brake } = body.adjustment;
            self.needs_adjusting |= body.adjustment != Adjustment::NONE;
            let applied = body.applied.iter().zip(place.first_mass()..);
            self.applied.extend(applied.map(|(&force, particle)| AppliedForce {
                force,
                particle,
                substeps,
                padding: [0; 3],
            }));
            self.jobs[job as usize] = Job {
                shift,
                brake,
                leak: body.leak.extend(0.0),
                pull: self.add_grab(body, h),
                ground_frame: step
                    .ground
                    .map_or(GroundFrame { face: NONE, ..GroundFrame::zeroed() }, |ground| ground.packed_for(body)),
                shape: place.shape,
                lattice: Lattice {
                    is_held_fast: body.solid.as_ref().is_some_and(Solid::is_held_fast).into(),
                    ..place.solid.as_ref().map_or(Lattice::zeroed(), |solid| solid.packed.lattice)
                },
                first_mass: place.first_mass(),
                mass_count: place.mass_count(),
                masses: place.solid.as_ref().map_or(place.shape.masses, |solid| solid.packed.masses),
                tied_mass: if body.solid.is_some() { body.tied_mass(h, island.longest_substep) } else { 0.0 },
                has_surface_forces: body.has_surface_forces().into(),
                plastic: if body.plastic.is_some() { place.first_plastic() } else { NONE },
                yield_limit: match (&body.solid, body.tuning.times.yielding) {
                    (Some(_), limit) => limit.map_or(HUGE, |own| own.stress),
                    (None, limit) => limit.map_or(-HUGE, |own| own.angle.cos()),
                },
                scheme: library.scheme(body.tuning.integrator),
                correction_limit: if fineness == MAX_PIECES {
                    HUGE
                } else {
                    body.tuning.correction_limit.powi(2).min(HUGE)
                },
                first_particle: place.particles.start as u32,
                first_force: place.forces.start as u32,
                view_count: nearby.len() as u32,
                h,
                substeps,
                first_view: first_view as u32,
                coefficients: body.coefficients,
                ..Job::zeroed()
            };
            self.nearby[job as usize] = nearby;
        }
    }
}
