//! One step's work for all awake bodies, as the shaders read it.

use bytemuck::Zeroable;
use glam::Vec3;

use super::library::Library;
use super::records::{Fit, Job, Plan, Pull, Status, TILE};
use crate::base::device::wgsl::HUGE;
use crate::physics::backend::Step;
use crate::physics::contact::Island;
use crate::physics::contact::packed::{BodyContact, ColliderFrame, GroundFrame, Partner};
use crate::physics::soft::{self, Body, Held, MAX_PIECES, NONE};

#[derive(Default)]
pub(super) struct Batch {
    pub plan: Plan,
    /// The body of each job.
    pub bodies: Vec<usize>,
    pub jobs: Vec<Job>,
    pub statuses: Vec<Status>,
    pub views: Vec<ColliderFrame>,
    /// Island by island, and in each, member by member.
    pub body_contacts: Vec<BodyContact>,
    pub held: Vec<Held>,
    /// Whether any job has a shift or a brake.
    pub needs_adjusting: bool,
    /// The most substeps of any body, and of any large one.
    pub substeps: u32,
    pub large_substeps: u32,
    /// The most stages in a large body's substep.
    pub large_stages: u32,
}

impl Batch {
    /// Islands with a large body take `fineness` times their substeps.
    pub fn new(step: &Step<'_>, library: &Library, fineness: u32) -> Self {
        let mut batch = Self::default();
        let tiles = |body: usize| library.places[body].shape.particle_count.div_ceil(TILE);
        batch.bodies.extend(step.islands.awake().flatten().map(|&body| body as usize));
        batch.bodies.sort_unstable_by_key(|&body| (!library.places[body].is_large(), body));
        let mut job_of = vec![NONE; step.bodies.len()];
        batch.bodies.iter().zip(0..).for_each(|(&body, job)| job_of[body] = job);

        batch.jobs.resize(batch.bodies.len(), Job::zeroed());
        step.islands.awake().for_each(|members| batch.add_island(members, &job_of, step, library, fineness));

        let plan = &mut batch.plan;
        for (job, &body) in batch.jobs.iter_mut().zip(&batch.bodies) {
            (job.first_tile, job.tile_count) = (plan.tile_count, tiles(body));
            (plan.job_count, plan.tile_count) = (plan.job_count + 1, plan.tile_count + job.tile_count);
            let (is_large, body) = (library.places[body].is_large(), &step.bodies[body]);
            if is_large {
                (plan.large_job_count, plan.large_tile_count) = (plan.job_count, plan.tile_count);
                batch.large_substeps = batch.large_substeps.max(job.substeps);
                batch.large_stages = batch.large_stages.max(body.tuning.integrator.scheme().stages.len() as u32);
            }
            let fit = Fit { orientation: body.orientation.as_quat().into(), ..Fit::zeroed() };
            batch.statuses.push(Status { fit, ..Status::zeroed() });
        }
        (plan.contact_count, plan.previous) = (batch.body_contacts.len() as u32, library.particle_count as u32);
        batch
    }

    fn add_grab(&mut self, body: &Body, h: f32) -> Pull {
        let first = self.held.len() as u32;
        self.held.extend(body.grab.iter().flat_map(|grab| &grab.patch));
        let soft::Pull { hand, velocity, stiffness, damping, most, mass } = body.pull(h).unwrap_or_default();
        Pull { hand, stiffness, velocity, damping, most, mass, span: [first, self.held.len() as u32] }
    }

    fn add_island(&mut self, members: &[u32], job_of: &[u32], step: &Step<'_>, library: &Library, fineness: u32) {
        let indices = members.iter().map(|&member| member as usize);
        let fineness = if indices.clone().any(|index| library.places[index].is_large()) { fineness } else { 1 };
        let substeps = fineness * Island::substeps_for(indices.clone().map(|index| &step.bodies[index]));
        let (h, first_contact) = (step.duration / substeps as f32, self.body_contacts.len() as u32);
        self.substeps = self.substeps.max(substeps);
        // A body that another flings in mid-step goes at most twice as fast as that one.
        let flung = 2.0 * indices.clone().map(|index| step.hulls[index].reach).fold(0.0, f32::max);

        for index in indices {
            let (body, place, job) = (&step.bodies[index], library.places[index], job_of[index]);
            let add_colliders = |views: &mut Vec<ColliderFrame>, colliders: &[usize]| {
                let view = |collider: usize, substep: u32| {
                    library.shapes[collider].seen_from(body, &step.colliders[collider], substep as f32 * h, h)
                };
                let first = views.len();
                views.extend(colliders.iter().map(|&collider| view(collider, 0)));
                for (slot, &collider) in (first..).zip(colliders).filter(|entry| step.colliders[*entry.1].is_moving()) {
                    views[slot].each_substep = views.len() as u32;
                    views.extend((0..substeps).map(|substep| view(collider, substep)));
                }
                first as u32
            };
            let region = step.hulls[index].region(body.origin).grown(flung + body.rest.size);
            let is_near = |&collider: &usize| step.colliders[collider].may_reach(&region, step.duration);
            let nearby: Vec<_> = (0..step.colliders.len()).filter(is_near).collect();
            let first_view = add_colliders(&mut self.views, &nearby);
            step.contacts[index].body_contacts.pack(job, &mut self.body_contacts, |partner| match partner {
                Partner::Collider(collider) => [job, add_colliders(&mut self.views, &[collider as usize])],
                Partner::Body(other) => {
                    self.views.push(ColliderFrame::of_body(body, &step.bodies[other as usize]));
                    [job_of[other as usize], self.views.len() as u32 - 1]
                }
            });

            let (shift, brake) = body.whereabouts.absence().map_or((Vec3::ZERO, 1.0), |owed| (owed.shift, owed.brake));
            self.needs_adjusting |= shift != Vec3::ZERO || brake != 1.0;
            self.jobs[job as usize] = Job {
                shift,
                brake,
                leak: body.leak.extend(0.0),
                pull: self.add_grab(body, h),
                footing: step
                    .ground
                    .map_or(GroundFrame { face: NONE, ..GroundFrame::zeroed() }, |ground| ground.packed_for(body)),
                shape: place.shape,
                scheme: library.scheme(body.tuning.integrator),
                correction_limit: if fineness == MAX_PIECES {
                    HUGE
                } else {
                    body.tuning.correction_limit.powi(2).min(HUGE)
                },
                first_particle: place.first_particle as u32,
                first_force: place.first_force as u32,
                view_count: nearby.len() as u32,
                h,
                substeps,
                first_view,
                ..Job::with_coefficients(&body.coefficients)
            };
        }
        let leader = &mut self.jobs[job_of[members[0] as usize] as usize];
        (leader.first_contact, leader.contact_count) = (first_contact, self.body_contacts.len() as u32 - first_contact);
    }
}
