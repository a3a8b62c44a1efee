//! What of the bodies goes to the device, and what comes back.

use std::ops::Range;

use bytemuck::Zeroable;
use glam::{Quat, Vec3};

use super::batch::Batch;
use super::buffers::{Binding, Download, bytes_of};
use super::kernels::failure;
use super::records::{LOOP_CUT_SHORT, ROW_BYTES, Status, TOO_COARSE, WarmStart, Work};
use super::{Compute, dispatch};
use crate::base::error::Result;
use crate::physics::backend::Step;
use crate::physics::contact::Contacts;
use crate::physics::contact::packed::BodyContact;
use crate::physics::soft::{Absence, Body, Particle, Whereabouts};

pub(super) enum Direction {
    Keep,
    Restore,
}

impl Compute {
    /// Uploads whatever the world has changed of a body since the device last had it.
    pub(super) fn refresh(&mut self, index: usize, body: &mut Body, contacts: &Contacts) {
        let first = self.library.places[index].first_particle;
        let before = self.residents[index].replace(contacts.forgettings);
        if before.is_none() || body.whereabouts == Whereabouts::Here {
            self.buffers.write(Binding::Particles, first, body.live());
            body.whereabouts = Whereabouts::Mirrored;
        }
        if before != Some(contacts.forgettings) {
            let work = (0..body.live().len()).map(|i| Work { load: body.load(i).extend(0.0), ..Work::zeroed() });
            self.buffers.write(Binding::Work, first, &work.collect::<Vec<_>>());
            let warm_starts = contacts.collider_contacts.warm_starts().map(|(force, face)| WarmStart {
                force,
                face,
                ..WarmStart::zeroed()
            });
            self.buffers.write(Binding::WarmStarts, first, &warm_starts.collect::<Vec<_>>());
        }
    }

    pub(super) fn upload(&mut self, batch: &Batch, step: &mut Step<'_>) -> Result<()> {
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
        buffers.fill(Binding::Held, &batch.held)?;
        buffers.reserve(Binding::Rows, batch.body_contacts.len() * ROW_BYTES)?;
        buffers.fill(Binding::BodyContacts, &batch.body_contacts)
    }

    /// Copies all particles to the backup or from it, on the device.
    pub(super) fn copy_backup(&self, direction: Direction) -> Result<()> {
        let (gpu, particles) = (&self.buffers.kernels.gpu, self.buffers.get(Binding::Particles));
        let Some(backup) = &self.backup else { return Ok(()) };
        let (from, to) = match direction {
            Direction::Keep => (particles, backup),
            Direction::Restore => (backup, particles),
        };
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(from, 0, to, 0, backup.size());
        gpu.guarded(|| _ = gpu.queue.submit([encoder.finish()])).map_err(failure)
    }

    /// What [`take_results`] reads, in its order.
    pub(super) fn results(&self, batch: &Batch, wanted: &[bool]) -> Vec<(Binding, Range<usize>)> {
        let bodies: Vec<_> = batch.bodies.iter().copied().filter(|&body| wanted[body]).collect();
        let head = [
            (Binding::Statuses, bytes_of::<Status>(0..batch.jobs.len())),
            (Binding::BodyContacts, bytes_of::<BodyContact>(0..batch.body_contacts.len())),
        ];
        head.into_iter().chain(self.parts::<Particle>(Binding::Particles, &bodies)).collect()
    }

    pub(super) fn fetch_particles(&mut self, bodies: &mut [Body], wanted: &[bool]) -> Result<()> {
        let chosen: Vec<_> = (0..bodies.len()).filter(|&body| wanted[body] && bodies[body].is_away()).collect();
        let read = |download: &mut Download<'_>| {
            for &index in &chosen {
                let body = &mut bodies[index];
                let owed = body.whereabouts.absence().copied();
                take_particles(body, download);
                if let Some(Absence { shift, brake, .. }) =
                    owed.filter(|owed| owed.shift != Vec3::ZERO || owed.brake != 1.0)
                {
                    body.live_mut().iter_mut().for_each(|particle| particle.position -= shift);
                    body.slow(brake);
                }
            }
            Ok(())
        };
        self.submit(|_| (), self.parts::<Particle>(Binding::Particles, &chosen), read)
    }

    pub(super) fn fetch_forces(&mut self, bodies: &mut [Body], contacts: &mut [Contacts]) -> Result<()> {
        let is_current = |&body: &usize| self.residents[body] == Some(contacts[body].forgettings);
        let current: Vec<_> = (0..bodies.len()).filter(is_current).collect();
        let wanted =
            [self.parts::<Work>(Binding::Work, &current), self.parts::<WarmStart>(Binding::WarmStarts, &current)];
        let read = |download: &mut Download<'_>| {
            for &index in &current {
                let body = &mut bodies[index];
                body.loads.fill(Default::default());
                let work = download.take::<Work>(body.live().len());
                work.enumerate().for_each(|(i, work)| body.add_load(i, work.load.truncate().into()));
            }
            for &index in &current {
                let warm_starts = download.take::<WarmStart>(bodies[index].live().len());
                contacts[index]
                    .collider_contacts
                    .set_warm_starts(warm_starts.map(|warm_start| (warm_start.force, warm_start.face)));
            }
            Ok(())
        };
        self.submit(|_| (), wanted.concat(), read)
    }

    /// The bytes of `bodies` in a buffer with a `T` for each particle, in as few pieces as may be.
    fn parts<T>(&self, binding: Binding, bodies: &[usize]) -> Vec<(Binding, Range<usize>)> {
        let part = |run: &[usize]| {
            let [first, last] = [run[0], run[run.len() - 1]].map(|body| &self.library.places[body]);
            (binding, bytes_of::<T>(first.first_particle..last.first_particle + last.shape.particle_count as usize))
        };
        bodies.chunk_by(|a, b| a + 1 == *b).map(part).collect()
    }
}

fn take_particles(body: &mut Body, download: &mut Download<'_>) {
    let particles = download.take::<Particle>(body.live().len());
    body.particles.iter_mut().zip(particles).for_each(|(own, particle)| *own = Particle { is_borne: 0.0, ..particle });
    body.whereabouts = Whereabouts::Mirrored;
}

/// Returns `false`, and takes nothing, if the step needs more substeps.
pub(super) fn take_results(batch: &Batch, step: &mut Step<'_>, download: &mut Download<'_>) -> Result<bool> {
    let statuses = download.take::<Status>(batch.jobs.len());
    let faults = statuses.clone().fold(0, |all, status| all | status.fault);
    if faults & TOO_COARSE != 0 {
        return Ok(false);
    } else if faults & LOOP_CUT_SHORT != 0 {
        return Err(failure("it cut a long loop short"));
    }
    let mut body_contacts = download.take(batch.body_contacts.len());
    step.islands
        .awake()
        .flatten()
        .for_each(|&body| step.contacts[body as usize].body_contacts.unpack(&mut body_contacts));
    for (&index, status) in batch.bodies.iter().zip(statuses) {
        let (body, (survey, is_borne)) = (&mut step.bodies[index], status.survey());
        if step.wanted[index] {
            take_particles(body, download);
        } else {
            let (seen_from, steps) =
                body.whereabouts.absence().map_or((body.origin, 0), |old| (old.seen_from, old.steps));
            body.whereabouts =
                Whereabouts::Away(Absence { seen_from, steps: steps + 1, shift: Vec3::ZERO, brake: 1.0 });
        }
        body.orientation = Quat::from_vec4(status.fit.orientation).as_dquat().normalize();
        body.leak = status.fit.leak.truncate();
        (step.hulls[index].reported, step.contacts[index].collider_contacts.loaded) = (Some(survey), is_borne);
    }
    Ok(true)
}
