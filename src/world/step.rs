//! One fixed step: find contacts, let the backend run the substeps, look at the result, then move the sand.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::World;
use crate::physics::contact::{Island, Surroundings};
use crate::physics::soft::{Activity, Body};

/// A body's particles are read from a device at least this often, in steps, in case the device is lost.
const LONGEST_ABSENCE: u32 = 30;

/// Real time, by the part of a step that took it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Phases {
    /// Finding what may touch.
    pub contacts: Duration,
    pub substeps: Duration,
    pub sand: Duration,
    /// Looking over the bodies, and letting them sleep.
    pub upkeep: Duration,
}

impl Phases {
    pub fn by_name(&self) -> [(&'static str, Duration); 4] {
        [("substeps", self.substeps), ("contacts", self.contacts), ("sand", self.sand), ("upkeep", self.upkeep)]
    }
}

impl World {
    /// Advances by one fixed step.
    pub fn step(&mut self) {
        self.take_step(true);
    }

    /// The same, but particles that the step itself does not need may stay on a device until [`Self::recall`].
    pub(crate) fn step_unseen(&mut self) {
        // Sand meets bodies on the CPU.
        self.take_step(self.sand.is_some());
    }

    fn take_step(&mut self, reads_all: bool) {
        let mut last = Instant::now();
        let mut lap = move || {
            let now = Instant::now();
            now - std::mem::replace(&mut last, now)
        };
        self.run_script();
        let (start, duration) = (self.time(), self.settings.step());
        // Before the first step nothing is deformed, so a change can be taken whole.
        let easing = if self.steps == 0 { f32::INFINITY } else { duration };
        for body in &mut self.bodies {
            body.coefficients.approach(&body.tuning.coefficients, easing);
            body.move_hand(duration);
        }
        // Enter the thread pool once, not for every parallel pass.
        rayon::scope(|_| {
            self.wake_for_colliders(duration);
            self.find_contacts(duration);
            for (body, is_wanted) in self.bodies.iter().zip(&mut self.wanted) {
                *is_wanted |=
                    reads_all || body.whereabouts.absence().is_some_and(|away| away.steps + 1 >= LONGEST_ABSENCE);
            }
            self.phases.contacts += lap();
            self.advance(duration);
            self.phases.substeps += lap();
            self.colliders.iter_mut().for_each(|collider| collider.advance(duration));
            let all = (&mut self.bodies, &mut self.hulls, &mut self.checkpoints).into_par_iter();
            all.filter(|(body, ..)| body.is_awake()).for_each(|(body, hull, checkpoint)| {
                hull.follow_step(body);
                checkpoint.renew(body, hull, duration);
            });
            self.steps += 1;
            self.count_work();
            self.halt_runaways();
            // Sleepers took no part in the substeps.
            self.recall_wanted();
            self.phases.upkeep += lap();
            self.step_sand(start);
            self.phases.sand += lap();
            self.let_rest(duration);
            self.backend.catch_up(&mut self.bodies, &self.contacts);
            self.phases.upkeep += lap();
        });
    }

    fn find_contacts(&mut self, duration: f32) {
        let Self { bodies, hulls, colliders, neighbours, wanted, .. } = self;
        let taking_part =
            bodies.iter().zip(&*hulls).zip(0..).filter(|((body, _), _)| body.activity != Activity::Halted);
        neighbours.update(taking_part.map(|((body, hull), index)| (hull.region(body.origin), index)));

        (&*bodies, &*hulls, wanted).into_par_iter().enumerate().for_each(|(index, (body, hull, is_wanted))| {
            *is_wanted = Surroundings::needs_tree(index as u32, body, hull, colliders, neighbours, duration);
        });
        let backend = self.backend();
        self.recall_wanted();
        if self.backend() != backend {
            // Bodies have gone back to where they were last seen.
            return self.find_contacts(duration);
        }

        let Self { bodies, hulls, contacts, colliders, neighbours, tangles, islands, wanted, .. } = self;
        let needy = (&mut *hulls, &*bodies, &*wanted).into_par_iter().filter(|(.., is_wanted)| **is_wanted);
        needy.for_each(|(hull, body, _)| hull.update_tree(body));
        tangles.update(bodies, contacts);
        let surroundings = Surroundings { bodies, hulls, colliders, neighbours, tangles, duration };
        contacts.par_iter_mut().enumerate().for_each(|(index, contacts)| {
            // Among sleepers nothing has moved, so their lists still hold.
            let stirred = bodies[index].activity != Activity::Asleep
                || neighbours.of(index as u32).any(|other| bodies[other as usize].is_awake());
            if stirred {
                contacts.body_contacts.find(index as u32, &surroundings);
            }
        });

        islands.update(bodies, contacts);
        // What is woken by a neighbour keeps its drowsiness, and may go back to sleep with it.
        islands.awake().flatten().for_each(|&index| bodies[index as usize].activity = Activity::Awake);
    }

    fn count_work(&mut self) {
        for members in self.islands.awake() {
            let members = members.iter().map(|&index| &self.bodies[index as usize]);
            let evaluations =
                |body: &Body| (body.rest.edges.len() * body.tuning.integrator.scheme().stages.len()) as u64;
            self.edge_evaluations +=
                members.clone().map(evaluations).sum::<u64>() * u64::from(Island::substeps_for(members));
        }
    }
}
