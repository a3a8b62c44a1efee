//! What is done when a scene asks for trouble: warnings beforehand, and a net under a body that
//! blows up all the same.

use glam::{DQuat, Vec3};

use super::{BodyLabel, World};
use crate::base::param::rounded;
use crate::physics::contact::Hull;
use crate::physics::soft::{Activity, Body, Particle, Whereabouts};

/// A body more than this many times its size is not worth going back to. Nor is one with a particle
/// that would leave the others behind by a whole size in one step.
const PRESENTABLE: f32 = 2.0;
/// A body this many times its size has blown up, though its numbers may still be finite.
const RUNAWAY: f32 = 1000.0;
/// With too few substeps it is stopped at this, before it sweeps through every other body at great cost.
const RUNAWAY_IF_UNSTABLE: f32 = 5.0;
/// Overlap at the start that is worth a warning, as a share of the body's size.
pub(super) const NOTABLE_OVERLAP: f32 = 0.02;

/// A body's last good state.
#[derive(Clone)]
pub(crate) struct Checkpoint {
    pub origin: Vec3,
    pub orientation: DQuat,
    pub positions: Vec<Vec3>,
}

impl Checkpoint {
    pub fn new(body: &Body) -> Self {
        let positions = body.live().iter().map(|particle| particle.position).collect();
        Self { origin: body.origin, orientation: body.orientation, positions }
    }

    pub fn renew(&mut self, body: &Body, hull: &Hull, duration: f32) {
        let apart = |particle: &Particle| particle.velocity.distance_squared(body.particles[0].velocity);
        let limit = body.rest.size / duration;
        if !body.is_away()
            && is_within(body, hull, PRESENTABLE)
            && (hull.top_speed < 0.5 * limit || body.live().iter().all(|at| apart(at) < limit * limit))
        {
            (self.origin, self.orientation) = (body.origin, body.orientation);
            self.positions.iter_mut().zip(&body.particles).for_each(|(kept, particle)| *kept = particle.position);
        }
    }

    fn restore(&self, body: &mut Body) {
        (body.origin, body.orientation, body.leak) = (self.origin, self.orientation, Vec3::ZERO);
        (body.whereabouts, body.grab) = (Whereabouts::Here, None);
        for (index, particle) in body.particles.iter_mut().enumerate() {
            let position = self.positions.get(index).copied().unwrap_or_default();
            *particle = Particle { position, inverse_mass: particle.inverse_mass, ..Particle::default() };
        }
    }
}

fn is_within(body: &Body, hull: &Hull, sizes: f32) -> bool {
    hull.top_speed.is_finite() && body.origin.is_finite() && hull.bounds.size() < sizes * body.rest.size
}

impl World {
    /// Puts each body that has blown up back in its last good state, and holds it there.
    pub(super) fn halt_runaways(&mut self) {
        for index in 0..self.bodies.len() {
            let (body, hull) = (&mut self.bodies[index], &mut self.hulls[index]);
            let is_unstable = body.tuning.substeps < body.tuning.stable_substeps;
            if is_within(body, hull, if is_unstable { RUNAWAY_IF_UNSTABLE } else { RUNAWAY }) {
                continue;
            }
            self.checkpoints[index].restore(body);
            self.contacts[index].forget(body);
            hull.survey(body, self.settings.step());
            body.activity = Activity::Halted;
            let remedy = match is_unstable {
                true => "set `substeps` to \"auto\"",
                false => "raise `substeps` or `world.rate`",
            };
            self.warn(format!(
                "body `{}` blew up at {} s; it is restored to its last good state and held there until a setting changes; {remedy}",
                self.labels[index].name,
                rounded(self.time())
            ));
            // Sleepers may have been resting on it.
            self.wake(Activity::Asleep);
        }
    }

    pub(super) fn warn_of_few_substeps(&mut self) {
        for (body, label) in self.bodies.iter().zip(&self.labels) {
            let needed = body.tuning.stable_substeps;
            if body.tuning.substeps < needed {
                // One such warning a table, however long a slider is dragged.
                let opening = format!("body `{}` has fewer substeps than", label.table);
                if !self.warnings.iter().any(|warning| warning.starts_with(&opening)) {
                    self.warnings
                        .push(format!("{opening} the {needed} that are sure to be stable; \"auto\" chooses them"));
                }
            }
        }
    }

    pub(super) fn warn_of_overlaps(&mut self, is_new: impl Fn(&BodyLabel) -> bool) {
        for ((body, hull), label) in
            self.bodies.iter().zip(&self.hulls).zip(&self.labels).filter(|entry| is_new(entry.1))
        {
            for (collider, name) in self.colliders.iter().zip(self.collider_labels.iter().map(|label| &label.name)) {
                let depth =
                    if collider.may_reach(&hull.region(body.origin), 0.0) { collider.depth_of(body) } else { 0.0 };
                if depth > NOTABLE_OVERLAP * body.rest.size {
                    self.warnings.push(format!(
                        "body `{}` starts {} m inside collider `{name}` and will be pushed out; move its `position`",
                        label.name,
                        rounded(depth)
                    ));
                }
            }
        }
    }
}
