//! A step of the islands that the device takes: what goes there, and what comes back with the one wait.

use std::collections::BTreeSet;

use glam::Quat;

use super::batch::Batch;
use super::compute::Compute;
use super::library::point_count;
use super::orders::{Customer, Part, Readback, bytes_of};
use super::pairs::Pairs;
use super::pass::provide_turns;
use super::records::{
    Binding, FIRST_ISLAND, GIVEN_UP, ISLAND_WORDS, LOOPS_CUT, MOST_ROWS_MADE, PAIRS_FOUND, PAIRS_KEPT, SUMS_BYTES,
    Status, TOO_COARSE, Tally, WarmStart,
};
use super::transfer::{Request, Source, take_particles};
use crate::base::error::Result;
use crate::physics::backend::Step;
use crate::physics::bodies::Bodies;
use crate::physics::contact::{Contacts, Partner};
use crate::physics::islands::{Island, members};
use crate::physics::soft::{Adjustment, Body, NONE, Particle};

/// A body is downloaded at least this often, in steps, in case the device is lost.
const MAX_STALE_STEPS: u32 = 30;

/// The jobs of which more than a status is read.
struct Wanted {
    particles: Vec<usize>,
    /// Those from colliders and the ground.
    impulses: Vec<usize>,
}

/// What the device says of a try at a step.
struct Report {
    statuses: Vec<Status>,
    /// Up to the tallies, and with them. It is empty if there are no meetings.
    ledger: Vec<u32>,
}

impl Report {
    fn count(&self, word: usize) -> u32 {
        self.ledger.get(word).copied().unwrap_or_default()
    }

    /// For the pairs, and for the rows.
    fn room_needed(&self) -> u32 {
        self.count(PAIRS_FOUND).max(self.count(MOST_ROWS_MADE))
    }

    /// Whether the device cannot vouch for a job's step.
    fn doubts(&self, batch: &Batch, job: usize) -> bool {
        let island = batch.jobs[job].search.island;
        let is_incomplete = self.room_needed() >= batch.plan.pair_room || self.count(LOOPS_CUT) != 0;
        self.statuses[job].fault & GIVEN_UP != 0
            || island != NONE && (is_incomplete || self.count(FIRST_ISLAND + ISLAND_WORDS * island as usize) != 0)
    }
}

pub(super) fn slots_of(islands: &[Island], bodies: &Bodies) -> Vec<u32> {
    members(islands).map(|place| bodies.states[place].id.slot()).collect()
}

impl Compute {
    /// Takes the step of some `islands`, and fulfils a request for `others` with the same wait. Returns the islands that it
    /// has given up, whose bodies are current and as they were before.
    pub(super) fn advance_on_device(
        &mut self,
        islands: &[Island],
        mut others: Request,
        step: &mut Step<'_, '_>,
    ) -> Result<Vec<Island>> {
        let slots = BTreeSet::from_iter(slots_of(islands, step.bodies));
        // The step keeps only its own pairs.
        others.pairs |= self.pairs.stand_in_for_any(step.bodies, |slot| !slots.contains(&slot));
        self.provide_bodies(islands, step)?;
        let mut fineness = 1;
        loop {
            let mut batch = Batch::new(step, islands, &self.library, fineness);
            self.upload_batch(&mut batch, step.bodies)?;
            self.dispatch(|pass| pass.run_substeps(&batch))?;
            let wanted = self.wanted(&batch, step);
            let parts = [self.parts_for(&others, Source::Latest), self.parts_of_batch(&batch, &wanted, step.bodies)];
            self.orders.place(Customer::Bodies, parts.concat());
            let bytes = self.collect(Customer::Bodies)?;
            let readback = &mut Readback(&bytes);
            self.take(&std::mem::take(&mut others), readback, step.bodies);

            let statuses = readback.take(batch.jobs.len()).collect();
            let report = Report { statuses, ledger: readback.take(batch.ledger_words_read()).collect() };
            let (found, room) = (report.room_needed(), batch.plan.pair_room);
            self.pairs.note(found);
            if report.statuses.iter().any(|status| status.fault & TOO_COARSE != 0) {
                fineness *= 2;
            } else if found == 0 || found < room || room == Pairs::most_room(&self.buffers) {
                let doubts = |island: &&Island| {
                    island.places.clone().any(|place| report.doubts(&batch, batch.job_of[place] as usize))
                };
                let given_up: Vec<_> = islands.iter().filter(doubts).cloned().collect();
                let left_out = slots_of(&given_up, step.bodies);
                let done = &slots - &BTreeSet::from_iter(left_out.iter().copied());
                self.fetch(&self.request_all_of(left_out, step.bodies), Source::BeforeTheStep, step.bodies)?;
                self.accept_bodies(&batch, (&report, &wanted, readback), &done, step.bodies);
                self.accept_pairs(batch, &report, done, step.bodies);
                return Ok(given_up);
            }
            self.backups.restore(&self.buffers)?;
        }
    }

    /// Gives the device what it lacks of the islands' bodies and of the ground, and keeps a copy of the bodies there.
    fn provide_bodies(&mut self, islands: &[Island], step: &Step<'_, '_>) -> Result<()> {
        if let Some((copy, ground)) = self.ground.as_mut().zip(step.ground) {
            copy.follow(ground.terrain, &mut self.buffers)?;
        }
        let (mut first, mut end) = (usize::MAX, 0);
        for place in members(islands) {
            let (body, contacts) = (&step.bodies.states[place], &step.bodies.contacts[place]);
            self.provide_forces(body, contacts);
            if contacts.body_contacts.is_involved {
                self.library.provide_fans(body.id.slot(), &mut self.buffers)?;
            }
            let own = &self.library.place(body.id.slot()).particles;
            (first, end) = (first.min(own.start), end.max(own.end));
        }
        self.backups.keep(first..end, self.library.particle_capacity(), &self.buffers)
    }

    fn upload_batch(&mut self, batch: &mut Batch, bodies: &Bodies) -> Result<()> {
        let buffers = &mut self.buffers;
        if !batch.meetings.all.is_empty() {
            self.pairs.prepare(batch, bodies, buffers)?;
        }
        provide_turns(batch.substeps, buffers)?;
        buffers.update(Binding::Plan, &[batch.plan])?;
        buffers.update(Binding::Jobs, &batch.jobs)?;
        buffers.update(Binding::Views, &batch.views)?;
        buffers.update(Binding::Airflows, &batch.airflows)?;
        buffers.update(Binding::Held, &batch.held)?;
        buffers.update(Binding::Applied, &batch.applied)?;
        buffers.reserve(Binding::TileSums, batch.plan.large_tile_count as usize * SUMS_BYTES)?;
        buffers.fill(Binding::Statuses, &batch.statuses)
    }

    fn wanted(&self, batch: &Batch, step: &Step<'_, '_>) -> Wanted {
        let is_wanted = |&job: &usize| {
            let (body, contacts) = (&step.bodies.states[batch.bodies[job]], &step.bodies.contacts[batch.bodies[job]]);
            let is_old = self.stale.get(&body.id.slot()).is_some_and(|steps| steps + 1 >= MAX_STALE_STEPS);
            // The next step will look for crossings between these.
            let may_cross = |slot: u32| step.bodies.contacts[step.bodies.place(slot)].body_contacts.may_cross;
            let is_in_doubt = contacts.neighbours.iter().copied().chain([body.id.slot()]).any(may_cross);
            step.downloads_all || contacts.reads_particles || is_old || is_in_doubt
        };
        let particles: Vec<_> = (0..batch.jobs.len()).filter(is_wanted).collect();
        let may_touch = |&job: &usize| step.sums_impulses && (step.ground.is_some() || !batch.nearby[job].is_empty());
        Wanted { impulses: particles.iter().copied().filter(may_touch).collect(), particles }
    }

    fn parts_of_batch(&self, batch: &Batch, wanted: &Wanted, bodies: &Bodies) -> Vec<Part> {
        let slots =
            |jobs: &[usize]| jobs.iter().map(|&job| bodies.states[batch.bodies[job]].id.slot()).collect::<Vec<_>>();
        let ranges = [
            vec![(Binding::Statuses, bytes_of::<Status>(0..batch.jobs.len()))],
            vec![(Binding::Ledger, bytes_of::<u32>(0..batch.ledger_words_read()))],
            self.ranges::<Particle>(Binding::Particles, &slots(&wanted.particles)),
            self.ranges::<WarmStart>(Binding::WarmStarts, &slots(&wanted.impulses)),
        ];
        self.parts(ranges.concat())
    }

    /// Takes the results of the bodies whose slots are `done`.
    fn accept_bodies(
        &mut self,
        batch: &Batch,
        (report, wanted, readback): (&Report, &Wanted, &mut Readback<'_>),
        done: &BTreeSet<u32>,
        Bodies { states, contacts, .. }: &mut Bodies,
    ) {
        for &slot in done {
            *self.stale.entry(slot).or_default() += 1;
            self.stale_forces.insert(slot);
        }
        for &job in &wanted.particles {
            let body = &mut states[batch.bodies[job]];
            if done.contains(&body.id.slot()) {
                take_particles(body, readback);
                self.stale.remove(&body.id.slot());
            } else {
                drop(readback.take::<Particle>(point_count(body)));
            }
        }
        for (&place, status) in batch.bodies.iter().zip(&report.statuses) {
            let slot = states[place].id.slot();
            if done.contains(&slot) {
                accept_status(status, &mut states[place], &mut contacts[place]);
                _ = if status.is_standing() { self.standing.insert(slot) } else { self.standing.remove(&slot) };
            }
        }
        for &job in &wanted.impulses {
            let (body, own) = (&states[batch.bodies[job]], &mut contacts[batch.bodies[job]]);
            let warm_starts =
                readback.take::<WarmStart>(point_count(body)).take_while(|_| done.contains(&body.id.slot()));
            for (warm_start, particle) in warm_starts.zip(body.live()) {
                for sum in warm_start.impulses {
                    let partner = batch.nearby[job].get(sum.source as usize).copied().map(Partner::Collider);
                    own.collider_contacts.impulses.add(partner, sum.impulse.into(), particle.x());
                }
            }
        }
    }

    /// Takes the results of the meetings whose owners' slots are `done`.
    fn accept_pairs(
        &mut self,
        Batch { plan, meetings, .. }: Batch,
        report: &Report,
        done: BTreeSet<u32>,
        bodies: &mut Bodies,
    ) {
        let from = |word: u32| report.ledger.get(word as usize..).unwrap_or_default();
        let tallies: &[Tally] = bytemuck::cast_slice(from(plan.tallies));
        for ((name, meeting), tally) in meetings.names.iter().zip(&meetings.all).zip(tallies) {
            if let Some([impulse, point]) = tally.impulse().filter(|_| done.contains(&name.owner)) {
                let [impulse, point] =
                    if name.is_reversed { [-impulse, point - meeting.shift] } else { [impulse, point] };
                bodies.with_contacts(name.owner).1.body_contacts.impulses.add(
                    Some(name.partner),
                    impulse.into(),
                    point.into(),
                );
            }
        }
        self.buffers.swap(Binding::Kept, Binding::Keeping);
        self.pairs.found += u64::from(report.count(PAIRS_FOUND));
        self.pairs.keep(report.count(PAIRS_KEPT), (meetings.names, from(plan.loaded)), done, bodies);
    }
}

fn accept_status(status: &Status, body: &mut Body, contacts: &mut Contacts) {
    body.orientation = Quat::from_vec4(status.fit.orientation).as_dquat().normalize();
    (body.leak, body.adjustment) = (status.fit.leak.truncate(), Adjustment::NONE);
    (body.bounds.reported, body.bounds.velocities) = (Some(status.survey()), status.velocities());
    contacts.collider_contacts.loaded = status.is_borne();
    if let Some(solid) = &mut body.solid {
        solid.stiffening = status.stiffening.max(1.0);
    }
    if let Some(plastic) = &mut body.plastic {
        plastic.stiffening = status.thinning.max(1.0);
    }
}
