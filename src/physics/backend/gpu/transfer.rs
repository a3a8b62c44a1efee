//! What of a step goes to the device, and what comes back.

use std::ops::Range;

use glam::Quat;

use super::batch::Batch;
use super::compute::Compute;
use super::kernels::failure;
use super::library::{plastic_records, point_count};
use super::orders::{Customer, Readback, bytes_of};
use super::pass::provide_turns;
use super::records::Binding;
use super::records::{LOOP_CUT_SHORT, MAY_CROSS, ROW_BYTES, SUMS_BYTES, Status, TOO_COARSE, WarmStart, Work};
use crate::base::error::Result;
use crate::physics::backend::{Backend, Step};
use crate::physics::bodies::Bodies;
use crate::physics::contact::Partner;
use crate::physics::contact::packed::BodyContact;
use crate::physics::islands::{Island, members};
use crate::physics::soft::{Adjustment, Body, Particle, PlasticState};

/// A body is downloaded at least this often, in steps, in case the device is lost.
const MAX_STALE_STEPS: u32 = 30;

const BACKED_UP: [Binding; 3] = [Binding::Particles, Binding::Work, Binding::WarmStarts];

/// What a try at a step has come to.
#[derive(PartialEq)]
pub(super) enum Outcome {
    Done,
    /// A large body needs more substeps.
    TooCoarse,
    /// The bodies in these places may have crossed something.
    MayCross(Vec<usize>),
}

impl Compute {
    pub(super) fn upload_batch(&mut self, batch: &Batch, step: &Step<'_, '_>) -> Result<()> {
        let buffers = &mut self.buffers;
        if let Some((copy, ground)) = self.ground.as_mut().zip(step.ground) {
            copy.follow(ground.terrain, buffers)?;
        }
        provide_turns(batch.substeps, buffers)?;
        buffers.fill(Binding::Plan, &[batch.plan])?;
        buffers.fill(Binding::Jobs, &batch.jobs)?;
        buffers.fill(Binding::Statuses, &batch.statuses)?;
        buffers.fill(Binding::Views, &batch.views)?;
        buffers.fill(Binding::Airflows, &batch.airflows)?;
        buffers.fill(Binding::Held, &batch.held)?;
        buffers.fill(Binding::Applied, &batch.applied)?;
        buffers.reserve(Binding::TileSums, batch.plan.large_tile_count as usize * SUMS_BYTES)?;
        buffers.reserve(Binding::Rows, batch.body_contacts.len() * ROW_BYTES)?;
        buffers.fill(Binding::BodyContacts, &batch.body_contacts)
    }

    pub(super) fn keep_backups(&mut self) -> Result<()> {
        for (backup, binding) in self.backups.iter_mut().zip(BACKED_UP) {
            let (buffer, usage) =
                (self.buffers.get(binding), wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST);
            // Of the particles, only the first third outlasts a step.
            let bytes = if binding == Binding::Particles {
                (self.library.particle_capacity() * size_of::<Particle>()) as u64
            } else {
                buffer.size()
            };
            let room = match backup.take().filter(|backup| backup.size() == bytes) {
                Some(room) => room,
                None => self.buffers.kernels.buffer(usage, bytes)?,
            };
            self.buffers.copy(buffer, backup.insert(room), bytes)?;
        }
        Ok(())
    }

    pub(super) fn restore_backups(&self) -> Result<()> {
        let mut all = self.backups.iter().flatten().zip(BACKED_UP);
        all.try_for_each(|(backup, binding)| self.buffers.copy(backup, self.buffers.get(binding), backup.size()))
    }

    /// Runs the substeps of the batch's `islands`, and takes their results if it is done.
    pub(super) fn run_batch(&mut self, batch: &Batch, islands: &[Island], step: &mut Step<'_, '_>) -> Result<Outcome> {
        let slot_of = |job: usize| step.bodies.states[batch.bodies[job]].id.slot();
        let is_wanted = |job: usize| {
            step.downloads_all
                || step.bodies.contacts[batch.bodies[job]].reads_particles
                || self.stale.get(&slot_of(job)).is_some_and(|steps| steps + 1 >= MAX_STALE_STEPS)
        };
        let (wanted, left): (Vec<_>, Vec<_>) = (0..batch.jobs.len()).partition(|&job| is_wanted(job));
        let may_touch = |&job: &usize| step.sums_impulses && (step.ground.is_some() || !batch.nearby[job].is_empty());
        let touching: Vec<_> = wanted.iter().copied().filter(may_touch).collect();
        let [wanted, left, touching_slots] =
            [&wanted, &left, &touching].map(|jobs| jobs.iter().map(|&job| slot_of(job)).collect::<Vec<_>>());
        let ranges = [
            vec![(Binding::Statuses, bytes_of::<Status>(0..batch.jobs.len()))],
            self.parts::<Particle>(Binding::Particles, &wanted),
            vec![(Binding::BodyContacts, bytes_of::<BodyContact>(0..batch.body_contacts.len()))],
            self.parts::<WarmStart>(Binding::WarmStarts, &touching_slots),
        ];
        let mut read = |readback: &mut Readback<'_>| {
            let statuses = readback.take::<Status>(batch.jobs.len());
            let faults = statuses.clone().fold(0, |all, status| all | status.fault);
            if faults & TOO_COARSE != 0 {
                return Ok(Outcome::TooCoarse);
            } else if faults & MAY_CROSS != 0 {
                let doubtful = batch.bodies.iter().zip(statuses).filter(|(_, status)| status.fault & MAY_CROSS != 0);
                return Ok(Outcome::MayCross(doubtful.map(|(&place, _)| place).collect()));
            } else if faults & LOOP_CUT_SHORT != 0 {
                return Err(failure("it cut a long loop short"));
            }
            for &slot in &wanted {
                take_particles(&mut step.bodies[slot], readback);
            }
            let Bodies { states, contacts, .. } = step.bodies;
            for (&place, status) in batch.bodies.iter().zip(statuses) {
                let (body, (survey, is_borne)) = (&mut states[place], status.survey());
                body.orientation = Quat::from_vec4(status.fit.orientation).as_dquat().normalize();
                (body.leak, body.adjustment) = (status.fit.leak.truncate(), Adjustment::NONE);
                (body.bounds.reported, contacts[place].collider_contacts.loaded) = (Some(survey), is_borne);
                if let Some(solid) = &mut body.solid {
                    solid.stiffening = status.stiffening.max(1.0);
                }
                if let Some(plastic) = &mut body.plastic {
                    plastic.stiffening = status.thinning.max(1.0);
                }
            }
            let mut packed = readback.take(batch.body_contacts.len());
            for place in members(islands) {
                let own = &mut contacts[place].body_contacts;
                own.unpack(step.sums_impulses.then_some(&states[place]), packed.by_ref().take(own.candidate_count()));
            }
            for &job in &touching {
                let (body, own) = (&states[batch.bodies[job]], &mut contacts[batch.bodies[job]]);
                for (warm_start, particle) in readback.take::<WarmStart>(point_count(body)).zip(body.live()) {
                    for sum in warm_start.impulses {
                        let partner = batch.nearby[job].get(sum.source as usize).copied().map(Partner::Collider);
                        own.collider_contacts.impulses.add(partner, sum.impulse.into(), particle.x());
                    }
                }
            }
            Ok(Outcome::Done)
        };
        self.dispatch(|pass| pass.run_substeps(batch))?;
        let outcome = read(&mut Readback(&self.fetch(Customer::Bodies, ranges.concat())?))?;
        if outcome == Outcome::Done {
            for slot in wanted {
                self.stale.remove(&slot);
            }
            for slot in left {
                *self.stale.entry(slot).or_default() += 1;
            }
        }
        Ok(outcome)
    }

    pub(super) fn download_particles(&mut self, bodies: &mut Bodies, slots: &[u32]) -> Result<()> {
        if slots.is_empty() {
            return Ok(());
        }
        let mut read = |readback: &mut Readback<'_>| {
            for &slot in slots {
                take_particles(&mut bodies[slot], readback);
            }
        };
        read(&mut Readback(&self.fetch(Customer::Bodies, self.parts::<Particle>(Binding::Particles, slots))?));
        for &slot in slots {
            self.stale.remove(&slot);
            let body = &mut bodies[slot];
            let adjustment @ Adjustment { shift, brake } = std::mem::replace(&mut body.adjustment, Adjustment::NONE);
            if adjustment != Adjustment::NONE {
                for particle in body.points_mut() {
                    (particle.position, particle.velocity) = (particle.position - shift, particle.velocity * brake);
                }
                self.upload(body);
            }
        }
        Ok(())
    }

    pub(super) fn download_forces(&mut self, bodies: &mut Bodies, slots: &[u32]) -> Result<()> {
        if slots.is_empty() {
            return Ok(());
        }
        let ranges = [self.parts::<Work>(Binding::Work, slots), self.parts::<WarmStart>(Binding::WarmStarts, slots)];
        let mut read = |readback: &mut Readback<'_>| {
            for &slot in slots {
                let body = &mut bodies[slot];
                body.loads.fill(Default::default());
                for (particle, work) in (0..body.live().len()).zip(readback.take::<Work>(point_count(body))) {
                    body.add_load(particle, work.load.into());
                }
            }
            for &slot in slots {
                let (body, contacts) = bodies.with_contacts(slot);
                let warm_starts = readback.take::<WarmStart>(point_count(body));
                contacts.collider_contacts.set_warm_starts(warm_starts.map(|own| (own.force, own.face)));
            }
            Ok(())
        };
        read(&mut Readback(&self.fetch(Customer::Bodies, ranges.concat())?))
    }

    /// The bytes of some bodies in a buffer with a `T` for each particle and node. Neighbouring ranges are joined.
    fn parts<T>(&self, binding: Binding, slots: &[u32]) -> Vec<(Binding, Range<usize>)> {
        let mut parts: Vec<(Binding, Range<usize>)> = Vec::new();
        for bytes in slots.iter().map(|&slot| bytes_of::<T>(self.library.place(slot).particles.clone())) {
            match parts.last_mut() {
                Some((_, last)) if last.end == bytes.start => last.end = bytes.end,
                _ => parts.push((binding, bytes)),
            }
        }
        parts
    }
}

fn take_particles(body: &mut Body, readback: &mut Readback<'_>) {
    let particles = readback.take::<Particle>(point_count(body) - plastic_records(body));
    for (own, particle) in body.points_mut().zip(particles) {
        *own = Particle { is_borne: 0.0, ..particle };
    }
    if let Some(stiffening) = body.plastic.as_ref().map(|plastic| plastic.stiffening) {
        let numbers = readback.take::<[f32; 8]>(plastic_records(body)).flatten().collect();
        body.set_plastic(&PlasticState { numbers, stiffening });
    }
}
