//! Forces and impulses that a program applies to a body.

use glam::{DMat3, DVec3, Vec3};

use super::Body;
use super::fit::outer;

impl Body {
    /// Adds a force in N that acts through the next step, at a point of the world or on the whole body.
    pub fn apply_force(&mut self, force: Vec3, point: Option<Vec3>) {
        let parts = self.distribute(force, point);
        self.applied.resize(parts.len(), Vec3::ZERO);
        for (sum, part) in self.applied.iter_mut().zip(parts) {
            *sum += part;
        }
    }

    /// Adds momentum in N·s, at a point of the world or to the whole body.
    pub fn apply_impulse(&mut self, impulse: Vec3, point: Option<Vec3>) {
        let parts = self.distribute(impulse, point);
        for (particle, part) in self.particles.iter_mut().zip(parts) {
            particle.velocity += part * particle.inverse_mass;
        }
    }

    /// Adds the applied forces to the loads of the coming substep.
    pub fn load_applied_forces(&mut self) {
        for particle in 0..self.applied.len() {
            self.add_load(particle, self.applied[particle].into());
        }
    }

    /// Each particle's part of a force or an impulse. Without a `point`, the parts go by mass.
    ///
    /// With one, they go to the patch around it, since one particle alone would be torn out. The patch's centre is
    /// not quite the point, so the torque that this misses is spread over the body as a rigid rotation.
    fn distribute(&self, total: Vec3, point: Option<Vec3>) -> Vec<Vec3> {
        let shares = &self.rest.mass_shares;
        let Some(point) = point else { return shares.iter().map(|&share| share * total).collect() };
        let mut parts = vec![Vec3::ZERO; shares.len()];
        let weight: f32 = self.patch(point).map(|(index, weight)| weight * shares[index]).sum();
        if weight == 0.0 {
            // All is pinned there, and the pins take it.
            return parts;
        }
        let position = |index: usize| self.particles[index].position.as_dvec3();
        let mut missed = DVec3::ZERO;
        for (index, own) in self.patch(point) {
            parts[index] = own * shares[index] / weight * total;
            missed += ((point - self.origin).as_dvec3() - position(index)).cross(parts[index].as_dvec3());
        }
        let each = || shares.iter().enumerate().map(|(index, &share)| (f64::from(share), position(index)));
        let center: DVec3 = each().map(|(share, at)| share * at).sum();
        let inertia: DMat3 = each()
            .map(|(share, at)| {
                let arm = at - center;
                (DMat3::from_diagonal(DVec3::splat(arm.length_squared())) - outer(arm, arm)) * share
            })
            .sum();
        let spin = inertia.inverse_or_zero() * missed;
        for (part, (share, at)) in parts.iter_mut().zip(each()) {
            *part += (share * spin.cross(at - center)).as_vec3();
        }
        parts
    }
}
