//! Recovery of a body whose state is no longer finite, or no longer plausible.

use glam::Vec3;

use super::{Activity, Body, Checkpoint, Particle};

/// A body more than this many times its size is not worth going back to. Nor is one with a particle
/// that would leave the others behind by a whole size in one step.
const PLAUSIBLE: f32 = 2.0;
/// A body this many times its size has blown up, though its numbers may still be finite.
const RUNAWAY: f32 = 1000.0;
/// With too few substeps it is stopped at this, before it sweeps through every other body at great cost.
const RUNAWAY_IF_UNSTABLE: f32 = 5.0;

impl Body {
    /// Whether it has been given fewer substeps than are sure to be stable.
    pub fn has_few_substeps(&self) -> bool {
        self.tuning.substeps < self.tuning.stable_substeps
    }

    pub fn has_blown_up(&self) -> bool {
        !self.is_within(if self.has_few_substeps() { RUNAWAY_IF_UNSTABLE } else { RUNAWAY })
    }

    fn is_within(&self, sizes: f32) -> bool {
        self.bounds.top_speed.is_finite()
            && self.origin.is_finite()
            && self.bounds.local.size() < sizes * self.rest.size
    }

    /// Takes a checkpoint, if the state is plausible.
    pub fn renew_checkpoint(&mut self) {
        let apart = |particle: &Particle| particle.velocity.distance_squared(self.particles[0].velocity);
        let limit = self.rest.size / self.bounds.duration;
        if self.is_within(PLAUSIBLE)
            && (self.bounds.top_speed < 0.5 * limit || self.live().iter().all(|at| apart(at) < limit * limit))
        {
            self.take_checkpoint();
        }
    }

    pub fn take_checkpoint(&mut self) {
        let mut positions = std::mem::take(&mut self.checkpoint.positions);
        positions.clear();
        for points in [self.live(), self.solid.as_ref().map_or(&[], |solid| solid.live())] {
            positions.extend(points.iter().map(|point| point.position));
        }
        self.checkpoint = Checkpoint { origin: self.origin, orientation: self.orientation, positions };
    }

    /// Goes back to the checkpoint, and stays there until it is woken.
    pub fn halt(&mut self) {
        (self.origin, self.orientation, self.leak) = (self.checkpoint.origin, self.checkpoint.orientation, Vec3::ZERO);
        (self.grab, self.activity) = (None, Activity::Halted);
        self.bounds.may_cross = true;
        let positions = std::mem::take(&mut self.checkpoint.positions);
        let nodes = self.solid.iter_mut().flat_map(|solid| &mut solid.nodes);
        for point in self.particles.iter_mut().chain(nodes) {
            *point = Particle { inverse_mass: point.inverse_mass, ..Particle::default() };
        }
        for (point, &position) in self.points_mut().zip(&positions) {
            point.position = position;
        }
        self.checkpoint.positions = positions;
        self.fit_frames();
        if let Some(solid) = &mut self.solid {
            solid.stiffening = 1.0;
        }
    }
}
