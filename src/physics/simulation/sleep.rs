//! Coming to rest: settling, and sleep, which leaves a body out until something disturbs it.
//!
//! Speeds here are for a body of 1 m, and scale with √size.

use super::Simulation;
use crate::base::arena::Arena;
use crate::geometry::mesh::Bounds;
use crate::physics::contact::{Collider, ContactMaterial, Contacts, Partner};
use crate::physics::joint::{Holder, Joint};
use crate::physics::soft::{Activity, Body, SleepTimer};
use glam::Vec3;

/// A body is quiet while no particle is faster than this, in m/s.
const QUIET_SPEED: f32 = 0.005;
/// With nothing to hold it, it must be slower still, or sleep would stop its drift.
const ADRIFT_SPEED: f32 = 1e-4;
/// Being moved out of an overlap counts for so much of a speed. Then what a sleeping body lacks is part of its skin.
const DRIFT_WEIGHT: f32 = 0.2;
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

impl Simulation {
    /// Wakes the body in a slot, even if it is halted, and restarts its sleep timer. The next step wakes its island.
    pub fn wake(&mut self, slot: u32) {
        let body = &mut self.bodies[slot];
        (body.activity, body.sleep_timer) = (Activity::Awake, SleepTimer::default());
        self.broad_phase.follow(body);
        self.bodies.activate(slot);
    }

    /// Wakes a body that something else has disturbed. One that is halted stays so.
    pub(super) fn disturb(&mut self, slot: u32) {
        if self.bodies[slot].activity != Activity::Halted {
            self.wake(slot);
        }
    }

    pub(super) fn disturb_all(&mut self) {
        for place in 0..self.bodies.len() {
            // It moves to an earlier place, if at all.
            self.disturb(self.bodies.states[place].id.slot());
        }
    }

    /// Disturbs the bodies that the collider in a slot may reach where it is now.
    pub(super) fn disturb_near(&mut self, slot: u32) {
        let (collider, mut near) = (&self.colliders[slot], Vec::new());
        self.broad_phase.tree.visit(|bounds| collider.may_reach(bounds, 0.0), |slot| near.push(slot));
        near.retain(|&slot| collider.may_reach(&self.bodies[slot].region(), 0.0));
        for slot in near {
            self.bodies[slot].bounds.may_cross = true;
            self.disturb(slot);
        }
    }

    pub(super) fn wake_for_colliders(&mut self, duration: f32) {
        for collider in self.colliders.values().filter(|collider| collider.is_moving()) {
            let is_in_the_way = |bounds: &Bounds| collider.may_reach(bounds, duration);
            self.broad_phase.tree.visit(is_in_the_way, |slot| {
                if self.bodies[slot].activity == Activity::Asleep && is_in_the_way(&self.bodies[slot].region()) {
                    self.bodies.rouse(slot);
                }
            });
        }
    }

    pub(super) fn wake_for_joints(&mut self) {
        if self.colliders.values().any(Collider::is_moving) {
            for (handle, &owner) in self.joints.iter() {
                let joint = self.bodies.contacts[self.bodies.place(owner)].joints.iter().find(|own| own.id.0 == handle);
                if joint.is_some_and(|joint| !joint.state.is_broken && is_moved(joint, &self.colliders)) {
                    self.bodies.rouse(owner);
                }
            }
        }
    }

    /// Whether an island that was awake in the last step may fall asleep in the coming one.
    pub(super) fn is_about_to_sleep(&self, duration: f32) -> bool {
        let is_due = |body: &Body| body.sleep_timer.quiet + duration >= QUIET_TIME;
        let members = |places: &std::ops::Range<usize>| self.bodies.states.get(places.clone()).unwrap_or_default();
        self.settings.sleep && self.islands.awake.iter().any(|island| members(&island.places).iter().all(is_due))
    }

    /// Runs the sleep timers of the islands that have taken this step, and settles them or puts them to sleep.
    pub(super) fn update_sleep(&mut self, duration: f32) {
        let ground = self.sand.as_ref().map(|sand| sand.ground().bearing.friction as f32);
        let any_moves = self.colliders.values().any(Collider::is_moving);
        let is_gusty = self.settings.gusts > 0.0;
        for island in &self.islands.awake {
            let (members, contacts) =
                (&mut self.bodies.states[island.places.clone()], &self.bodies.contacts[island.places.clone()]);
            let has_weight = |body: &Body| body.coefficients.field != Vec3::ZERO;
            let resting = members.iter().zip(contacts).any(|(body, contacts)| contacts.bear_load() && has_weight(body));
            let joints = || contacts.iter().flat_map(|own| &own.joints).filter(|joint| !joint.state.is_broken);
            let is_anchored = |joint: &Joint| joint.ends.iter().any(|end| end.body().is_none());
            let held = resting || members.iter().any(|body| body.pinned) || joints().any(is_anchored);
            let is_stirred = |body: &Body| {
                let nears = |collider: &Collider| collider.is_moving() && collider.may_reach(&body.region(), duration);
                body.grab.is_some()
                    || !body.applied.is_empty()
                    || is_gusty && body.awaits_gusts(&self.settings)
                    || any_moves && self.colliders.values().any(nears)
            };
            let stirred = members.iter().any(is_stirred)
                || contacts.iter().any(|own| own.body_contacts.is_tangled())
                || joints().any(|joint| is_moved(joint, &self.colliders));
            let lingers = self.settings.settle && members.iter().any(|body| body.sleep_timer.lingered > 0.0);
            let holds = |(body, own): (&Body, &Contacts)| friction_with_the_world(body, own, &self.colliders, ground);
            let island_friction = members.iter().zip(contacts).filter(|_| lingers).map(holds).fold(0.0, f32::max);
            for (body, own) in members.iter_mut().zip(contacts) {
                let (top_speed, center) = (body.bounds.top_speed, body.origin + body.bounds.local.center());
                let drift = if body.tuning.make.is_rigid() { DRIFT_WEIGHT * own.drift_speed } else { 0.0 };
                let speed = if stirred { f32::INFINITY } else { top_speed.max(drift) / body.rest.size.sqrt() };
                let quiet = if held { speed < QUIET_SPEED } else { speed < ADRIFT_SPEED && !has_weight(body) };
                let timer = &mut body.sleep_timer;
                timer.quiet = if quiet { timer.quiet + duration } else { 0.0 };
                if resting && speed < LINGER_SPEED && center.distance(timer.spot) < LINGER_RADIUS * body.rest.size {
                    timer.lingered += duration;
                } else {
                    (timer.lingered, timer.spot) = (0.0, center);
                }
                if self.settings.settle && timer.lingered > LINGER_TIME {
                    // No harder than friction could, on the body itself and on whatever bears it.
                    let most = island_friction.min(body.settings.friction) * body.coefficients.field.length();
                    let braking = (SETTLING * top_speed + BRAKING).min(if body.pinned { f32::MAX } else { most });
                    body.slow((1.0 - braking * duration / top_speed.max(f32::MIN_POSITIVE)).max(0.0));
                }
            }
            if self.settings.sleep && members.iter().all(|body| body.sleep_timer.quiet >= QUIET_TIME && body.is_awake())
            {
                for body in members {
                    body.slow(0.0);
                    body.activity = Activity::Asleep;
                }
            }
        }
    }
}

/// Whether a motor or a collider keeps a joint going.
fn is_moved(joint: &Joint, colliders: &Arena<Collider>) -> bool {
    let moves = |holder: Holder| matches!(holder, Holder::Collider(id) if colliders[id.slot()].is_moving());
    joint.is_driving() || joint.ends.iter().any(|end| moves(end.holder))
}

/// The greatest friction between a body and the colliders or the `ground` that may bear it. Pins hold it outright.
fn friction_with_the_world(body: &Body, contacts: &Contacts, colliders: &Arena<Collider>, ground: Option<f32>) -> f32 {
    if body.pinned {
        return f32::MAX;
    }
    let on_a_ridge = contacts.partners().any(|partner| matches!(partner, Partner::Collider(_)));
    if !contacts.collider_contacts.loaded && !on_a_ridge {
        return 0.0;
    }
    let region = body.region();
    let near = colliders.values().filter(|collider| collider.may_reach(&region, 0.0));
    let theirs = near.map(|collider| collider.settings.friction).chain(ground.map(Some));
    theirs.map(|theirs| ContactMaterial::against_collider(body, theirs).friction).fold(0.0, f32::max)
}
