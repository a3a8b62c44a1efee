//! One fixed step: find contacts, let the backend run the substeps, then look at the result.

use glam::Vec3;
use rayon::prelude::*;

use super::World;
use crate::backend::Step;
use crate::collide::{Collider, Hull, Island, Surroundings};
use crate::soft::{Activity, Body};

/// A body of 1 m is quiet while no particle is faster than this, in m/s. It scales with √size.
const QUIET_SPEED: f32 = 0.005;
/// An island falls asleep when all its bodies have been quiet for this many seconds.
const DROWSY: f32 = 0.5;
/// With nothing to hold it, a body must be this much quieter still, or sleep would stop its drift.
const ADRIFT: f32 = 0.002;

impl World {
    /// Advances by one fixed step.
    pub fn step(&mut self) {
        self.run_script();
        let duration = self.settings.step();
        // Enter the thread pool once, not for every parallel pass.
        rayon::scope(|_| {
            self.find_contacts(duration);
            let Self { bodies, contacts, colliders, islands, .. } = self;
            self.backend.advance(Step { bodies, contacts, colliders, islands, duration });
            self.colliders.iter_mut().for_each(|collider| collider.advance(duration));
            let all = (&mut self.bodies, &mut self.hulls, &mut self.checkpoints).into_par_iter();
            all.filter(|(body, ..)| body.is_awake()).for_each(|(body, hull, checkpoint)| {
                hull.survey(body, duration);
                checkpoint.renew(body, hull);
            });
        });
        self.steps += 1;
        self.count_work();
        self.halt_runaways();
        if self.settings.sleep {
            self.let_sleep(duration);
        }
    }

    fn find_contacts(&mut self, duration: f32) {
        let Self { bodies, hulls, contacts, colliders, neighbours, islands, .. } = self;
        for (body, hull) in bodies.iter_mut().zip(&*hulls) {
            if body.activity == Activity::Asleep && is_in_the_way(body, hull, colliders, duration) {
                body.wake();
            }
        }
        let taking_part =
            bodies.iter().zip(&*hulls).zip(0..).filter(|((body, _), _)| body.activity != Activity::Halted);
        neighbours.update(taking_part.map(|((body, hull), index)| (hull.region(body.origin), index)));

        hulls.par_iter_mut().zip(&*bodies).enumerate().for_each(|(index, (hull, body))| {
            if Surroundings::needs_tree(index as u32, body, hull, colliders, neighbours, duration) {
                hull.update_tree(body);
            }
        });
        let surroundings = Surroundings { bodies, hulls, colliders, neighbours, duration };
        contacts.par_iter_mut().enumerate().for_each(|(index, contacts)| {
            // Among sleepers nothing has moved, so their lists still hold.
            let stirred = bodies[index].activity != Activity::Asleep
                || neighbours.of(index as u32).any(|other| bodies[other as usize].is_awake());
            if stirred {
                contacts.touches.find(index as u32, &surroundings);
            }
        });

        islands.update(bodies, contacts);
        for &index in islands.awake().flatten() {
            let body = &mut bodies[index as usize];
            if !body.is_awake() {
                // It may go back to sleep with whatever woke it.
                body.activity = Activity::Awake { quiet: DROWSY };
            }
        }
        let awake = (contacts, &*bodies, &*hulls).into_par_iter().filter(|(_, body, _)| body.is_awake());
        awake.for_each(|(contacts, body, hull)| contacts.supports.prepare(body, hull, colliders, duration));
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

    fn let_sleep(&mut self, duration: f32) {
        for members in self.islands.awake() {
            let members = members.iter().map(|&index| index as usize);
            let held = members.clone().any(|i| self.bodies[i].pinned || self.contacts[i].bear_load());
            let mut all_drowsy = true;
            for i in members.clone() {
                let (body, hull) = (&mut self.bodies[i], &self.hulls[i]);
                let Activity::Awake { quiet } = body.activity else { continue };
                let speed = hull.top_speed / (QUIET_SPEED * body.rest.size.sqrt());
                let calm = if held { speed < 1.0 } else { speed < ADRIFT && body.tuning.laws.field == Vec3::ZERO };
                let quiet =
                    if calm && !is_in_the_way(body, hull, &self.colliders, duration) { quiet + duration } else { 0.0 };
                body.activity = Activity::Awake { quiet };
                all_drowsy &= quiet >= DROWSY;
            }
            for i in members.filter(|_| all_drowsy) {
                let body = &mut self.bodies[i];
                if body.is_awake() {
                    body.stop();
                    body.activity = Activity::Asleep;
                }
            }
        }
    }
}

fn is_in_the_way(body: &Body, hull: &Hull, colliders: &[Collider], duration: f32) -> bool {
    colliders.iter().any(|collider| collider.is_moving() && collider.may_reach(&hull.region(body.origin), duration))
}
