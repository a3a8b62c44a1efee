//! Coming to rest: settling, and sleep, which leaves a body out until something disturbs it.
//!
//! Speeds here are for a body of 1 m, and scale with √size.

use glam::Vec3;

use super::World;
use crate::physics::contact::{Collider, Hull};
use crate::physics::soft::{Activity, Body};

/// A body is quiet while no particle is faster than this, in m/s.
const QUIET_SPEED: f32 = 0.005;
/// With nothing to hold it, it must be slower still, or sleep would stop its drift.
const ADRIFT_SPEED: f32 = 1e-4;
/// An island falls asleep when all its bodies have been quiet for this many seconds.
const QUIET_TIME: f32 = 0.5;

/// Springs hardly damp the slow sway of a stack. So a body that rests on something, is slower than
/// this, and has stayed within [`LINGER_RADIUS`] for [`LINGER_TIME`], is helped to settle.
const LINGER_SPEED: f32 = 0.2;
/// As a share of the body's size.
const LINGER_RADIUS: f32 = 0.03;
/// In seconds.
const LINGER_TIME: f32 = 1.0;
/// The drag that settles it, in 1/s.
const SETTLING: f32 = 4.0;
/// And a steady braking, which unlike drag stops a faceted ball from rocking along; in m/s².
const BRAKING: f32 = 0.03;

#[derive(Clone, Copy, Default)]
pub(crate) struct SleepTimer {
    /// Seconds for which the body has been quiet.
    pub quiet: f32,
    /// Seconds for which it has lingered near `spot`.
    pub lingered: f32,
    pub spot: Vec3,
}

impl World {
    /// Wakes every body in this state, and makes all start to tire anew.
    pub(super) fn wake(&mut self, from: Activity) {
        self.bodies.iter_mut().filter(|body| body.activity == from).for_each(|body| body.activity = Activity::Awake);
        self.drowsiness.fill(SleepTimer::default());
    }

    pub(super) fn wake_for_colliders(&mut self, duration: f32) {
        for (body, hull) in self.bodies.iter_mut().zip(&self.hulls) {
            if body.activity == Activity::Asleep && is_in_the_way(body, hull, &self.colliders, duration) {
                body.activity = Activity::Awake;
            }
        }
    }

    pub(super) fn let_rest(&mut self, duration: f32) {
        for members in self.islands.awake() {
            let members = members.iter().map(|&index| index as usize);
            let resting = members
                .clone()
                .any(|i| self.contacts[i].bear_load() && self.bodies[i].coefficients.field != Vec3::ZERO);
            let held = resting || members.clone().any(|i| self.bodies[i].pinned);
            let stirred = members.clone().any(|i| {
                self.bodies[i].grab.is_some()
                    || is_in_the_way(&self.bodies[i], &self.hulls[i], &self.colliders, duration)
            });
            for i in members.clone() {
                let (body, hull, drowsiness) = (&mut self.bodies[i], &mut self.hulls[i], &mut self.drowsiness[i]);
                let speed = if stirred { f32::INFINITY } else { hull.top_speed / body.rest.size.sqrt() };
                let quiet = if held {
                    speed < QUIET_SPEED
                } else {
                    speed < ADRIFT_SPEED && body.coefficients.field == Vec3::ZERO
                };
                drowsiness.quiet = if quiet { drowsiness.quiet + duration } else { 0.0 };

                let center = body.origin + hull.bounds.center();
                if resting && speed < LINGER_SPEED && center.distance(drowsiness.spot) < LINGER_RADIUS * body.rest.size
                {
                    drowsiness.lingered += duration;
                } else {
                    (drowsiness.lingered, drowsiness.spot) = (0.0, center);
                }
                if self.settings.settle && drowsiness.lingered > LINGER_TIME {
                    hull.slow(body, (1.0 - (SETTLING + BRAKING / hull.top_speed) * duration).max(0.0));
                }
            }
            if self.settings.sleep
                && members.clone().all(|i| self.drowsiness[i].quiet >= QUIET_TIME && self.bodies[i].is_awake())
            {
                for i in members {
                    self.hulls[i].slow(&mut self.bodies[i], 0.0);
                    self.bodies[i].activity = Activity::Asleep;
                }
            }
        }
    }
}

fn is_in_the_way(body: &Body, hull: &Hull, colliders: &[Collider], duration: f32) -> bool {
    colliders.iter().any(|collider| collider.is_moving() && collider.may_reach(&hull.region(body.origin), duration))
}
