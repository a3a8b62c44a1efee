//! What a hand does to a body: holding a patch of it by a [`Grab`], or striking one.

use glam::{DMat3, DVec3, Vec3, Vec3A};

use super::{Body, Grab, Held, Pull};
use crate::physics::rigid::outer;

/// The hand takes about this many seconds to get to where it is sent, which smooths a mouse's jumps.
const LAG: f32 = 0.04;
/// The whole body would swing on the spring at this rate, in rad/s, if its substeps are short enough.
const FREQUENCY: f32 = 25.0;
/// The most stiffness over damping, in 1/s.
const MAX_STIFFNESS_PER_DAMPING: f32 = 30.0;
/// The most that a hand accelerates a body of 1 m or more, beyond bearing its weight; in m/s².
const STRENGTH: f32 = 45.0;
/// Draws all of a held body to the hand's velocity, so that it does not swing for long; in 1/s.
const STEADYING: f32 = 3.0;

impl Body {
    /// Takes hold near a point of the world, unless all there is pinned.
    pub fn grab_at(&mut self, point: Vec3) {
        if self.tuning.make.is_rigid() {
            return self.grab_rigid(point);
        }
        let mut shares = vec![0.0; self.live().len()];
        for (index, weight) in self.patch(point) {
            shares[index] = weight * self.particle_shares()[index];
        }
        if let Some(solid) = &self.solid {
            shares = solid.rest.embedding.to_nodes(&shares);
        }
        let held = (0..).zip(shares).map(|(particle, share)| Held { particle, share });
        let mut patch: Vec<_> = held.filter(|held| held.share > 0.0).collect();
        let weight: f32 = patch.iter().map(|held| held.share).sum();
        for held in &mut patch {
            held.share /= weight;
        }
        let hand = self.origin + Vec3::from(self.mean_of(&patch)[0]);
        self.grab = (weight > 0.0).then(|| Grab {
            patch,
            weight,
            offset: hand - point,
            hand,
            target: hand,
            velocity: Vec3::ZERO,
        });
    }

    /// Holds a rigid body at the very point, by weights that put the mean of its particles there.
    fn grab_rigid(&mut self, point: Vec3) {
        let at: Vec<_> = self.live().iter().map(|own| own.position.as_dvec3()).collect();
        let (mean, even) = (at.iter().sum::<DVec3>() / at.len() as f64, (at.len() as f64).recip());
        let least = DMat3::from_diagonal(DVec3::splat(1e-8 * f64::from(self.rest.size).powi(2)));
        let spread = at.iter().fold(least, |sum, &own| sum + outer(own - mean, own - mean));
        let tilt = spread.inverse_or_zero() * ((point - self.origin).as_dvec3() - mean);
        let share = |(particle, at): (u32, DVec3)| Held { particle, share: (even + tilt.dot(at - mean)) as f32 };
        let patch: Vec<_> = (0..).zip(at).map(share).collect();
        let weight = Vec3::AXES.map(|axis| self.share_at(point, axis)).into_iter().fold(1.0, f32::min);
        let hand = self.origin + Vec3::from(self.mean_of(&patch)[0]);
        self.grab = Some(Grab { patch, weight, offset: hand - point, hand, target: hand, velocity: Vec3::ZERO });
    }

    /// The share of a rigid body's mass that a push at a point of the world meets, along a unit `direction`.
    fn share_at(&self, point: Vec3, direction: Vec3) -> f32 {
        let pose = &self.frames[0].pose;
        let lever = ((point - self.origin).as_dvec3() - pose.position).cross(direction.as_dvec3());
        (1.0 + lever.dot(self.rest.rigid.inverse_inertia_at(pose.rotation) * lever)).recip() as f32
    }

    /// Lets go. Along `throw` the body is then at least that fast, which a hand that lags could not promise.
    pub fn let_go(&mut self, throw: Vec3) {
        let (way, speed) = throw.normalize_and_length();
        if self.grab.take().is_some() && speed > 0.0 && !self.pinned {
            let lacking = (speed - self.measure().velocity.dot(way)).max(0.0);
            self.blend_velocity(1.0, lacking * way);
        }
    }

    /// Adds `velocity` at a point of the world, and less of it around there.
    pub fn poke(&mut self, point: Vec3, velocity: Vec3) {
        if self.tuning.make.is_rigid() {
            let mass = self.tuning.mass * self.share_at(point, velocity.normalize_or_zero());
            return self.apply_impulse(mass * velocity, Some(point));
        } else if self.is_carried() {
            let impulse =
                |(index, weight): (usize, f32)| (index, velocity * (weight / self.particles[index].inverse_mass));
            let impulses: Vec<_> = self.patch(point).into_iter().map(impulse).collect();
            return self.push_frames(impulses.into_iter());
        }
        let patch = self.solid.as_ref().map_or_else(|| self.patch(point), |solid| self.patch_of_nodes(solid, point));
        self.change_velocities(|masses| {
            for (index, weight) in patch {
                masses[index].velocity += weight * velocity;
            }
        });
    }

    /// Plans the hand's way through a step of `duration` seconds. The coefficients must be those of this step.
    pub fn move_hand(&mut self, duration: f32) {
        let Some(grab) = &mut self.grab else { return };
        grab.hand += grab.velocity * duration;
        grab.velocity = (grab.target - grab.hand) / LAG.max(duration);
        let drag = STEADYING.min(duration.recip());
        // A pinned solid cannot go along, and its free parts should stay where they are.
        let velocity = if self.pinned && self.solid.is_some() { Vec3::ZERO } else { grab.velocity };
        let wind = velocity.clamp_length_max(STRENGTH / STEADYING * self.rest.size.sqrt());
        (self.coefficients.field, self.coefficients.drag) =
            (self.coefficients.field + drag * wind, self.coefficients.drag + drag);
    }

    /// The spring for substeps of `h` seconds. A force that is held through a substep is stable with these limits.
    pub fn pull(&self, h: f32) -> Option<Pull> {
        let Grab { weight, hand, velocity, .. } = *self.grab.as_ref()?;
        let damping = (2.0 * FREQUENCY / weight).min(0.7 / h);
        Some(Pull {
            stiffness: (FREQUENCY * FREQUENCY / weight).min(0.25 / (h * h)).min(MAX_STIFFNESS_PER_DAMPING * damping),
            most: (self.tuning.coefficients.field.length() + STRENGTH * self.rest.size.min(1.0).sqrt()) / weight,
            hand: hand - self.origin,
            mass: weight * self.tuning.mass,
            velocity,
            damping,
        })
    }

    /// The forces of a program, of the hand, of joints, of grains and of the air on [`Self::masses`], in N, for a substep of `h` seconds that starts `elapsed`
    /// seconds into the step.
    pub fn outside_forces(&self, elapsed: f32, h: f32) -> impl Iterator<Item = (usize, Vec3A)> + '_ {
        let by_hand = self.grab.iter().zip(self.pull(h)).flat_map(move |(grab, pull)| {
            let [position, velocity] = self.mean_of(&grab.patch);
            let (astray, lag) =
                (Vec3A::from(pull.hand + pull.velocity * elapsed) - position, Vec3A::from(pull.velocity) - velocity);
            let force = pull.mass * (pull.stiffness * astray + pull.damping * lag).clamp_length_max(pull.most);
            grab.patch.iter().map(move |held| (held.particle as usize, held.share * force))
        });
        let by_others = self.held.iter().chain(&self.cargo).map(|&(index, force)| (index as usize, force));
        let by_air = self.air.iter().flat_map(|air| air.forces.iter().copied().enumerate());
        self.applied.iter().map(|&force| force.into()).enumerate().chain(by_hand).chain(by_others).chain(by_air)
    }

    /// A patch's position and velocity.
    fn mean_of(&self, patch: &[Held]) -> [Vec3A; 2] {
        let masses = self.masses().particles;
        patch.iter().fold([Vec3A::ZERO; 2], |[x, v], held| {
            let particle = &masses[held.particle as usize];
            [x + held.share * particle.x(), v + held.share * particle.v()]
        })
    }
}
