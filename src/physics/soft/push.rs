//! Forces and impulses that a program or grains apply to a body.

use glam::{DMat3, DVec3, Vec3, Vec3A};

use super::{Body, Particle, PointMasses};
use crate::physics::rigid::about_point;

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
        if self.is_carried() {
            return self.push_frames(parts.into_iter().enumerate());
        }
        self.change_velocities(|masses| {
            for (particle, part) in masses.iter_mut().zip(parts) {
                particle.velocity += part * particle.inverse_mass;
            }
        });
    }

    /// Sets the forces of grains on the particles through the coming substep, in N. Without any it bears none.
    pub fn bear_grains(&mut self, forces: &[Vec3A]) {
        self.cargo.clear();
        for (&force, particle) in forces.iter().zip(0..).filter(|own| *own.0 != Vec3A::ZERO) {
            let Some(solid) = &self.solid else {
                self.cargo.push((particle, force));
                continue;
            };
            let carriers = solid.rest.embedding.carriers[particle as usize].each();
            self.cargo.extend(carriers.map(|(node, weight)| (node as u32, force * weight)));
        }
    }

    /// A bound on the acceleration of a particle under a force of 1 N there, in 1/kg. A solid's holds even if all its
    /// particles are pushed at once.
    pub fn mobility(&self, particle: u32) -> f32 {
        let Some(skeleton) = self.skeleton() else {
            return (self.particle_shares()[particle as usize] * self.tuning.mass).recip();
        };
        let (frame, arm) = skeleton.riders[particle as usize];
        let turning =
            DVec3::AXES.map(|axis| arm.as_dvec3().cross(axis)).map(|own| own.dot(skeleton.inverse_inertia * own));
        ((1.0 + turning.iter().sum::<f64>()) / skeleton.share(frame as usize)) as f32 / self.tuning.mass
    }

    /// Lets `change` work on the velocities of [`Self::masses`].
    pub(super) fn change_velocities(&mut self, change: impl FnOnce(&mut [Particle])) {
        match &mut self.solid {
            None => change(&mut self.particles),
            Some(solid) => {
                change(&mut solid.nodes);
                solid.share_velocities(&mut self.particles);
            }
        }
    }

    /// The part of a force or an impulse for each of [`Self::masses`]. Without a `point`, the parts go by mass.
    ///
    /// With one, they go to the patch around it, since one particle alone would be torn out. The patch's centre is
    /// not quite the point, so the torque that this misses is spread as a rigid rotation: over all of a hollow body, and
    /// over the patch's cells in a solid, so that its stresses further off are true.
    fn distribute(&self, total: Vec3, point: Option<Vec3>) -> Vec<Vec3> {
        let PointMasses { particles, shares, .. } = self.masses();
        // The mass of a rigid body is not in its particles.
        let point = point.or_else(|| self.tuning.make.is_rigid().then(|| self.measure().center));
        let Some(point) = point else { return shares.iter().map(|&share| share * total).collect() };
        let whole = || (0..particles.len()).map(|index| (index, 1.0)).collect();
        let patch = if self.tuning.make.is_rigid() { whole() } else { self.patch(point) };
        let own_shares = self.particle_shares();
        let weight: f32 = patch.iter().map(|&(index, weight)| weight * own_shares[index]).sum();
        if weight == 0.0 {
            // All is pinned there, and the pins take it.
            return vec![Vec3::ZERO; shares.len()];
        }
        let mut parts = vec![Vec3::ZERO; own_shares.len()];
        for &(index, own) in &patch {
            parts[index] = own * own_shares[index] / weight * total;
        }
        // The share of the mass of each that takes part in the rotation.
        let mut turned: Vec<_> = shares.iter().map(|&share| f64::from(share)).collect();
        if let Some(solid) = &self.solid {
            parts = solid.rest.embedding.to_nodes(&parts);
            turned.fill(0.0);
            for (node, _) in patch.iter().flat_map(|&(index, _)| solid.rest.embedding.carriers[index].each()) {
                turned[node] = shares[node].into();
            }
        }
        let position = |index: usize| particles[index].position.as_dvec3();
        let torque =
            |(index, part): (usize, &Vec3)| ((point - self.origin).as_dvec3() - position(index)).cross(part.as_dvec3());
        let missed: DVec3 = parts.iter().enumerate().map(torque).sum();
        let each = || turned.iter().enumerate().map(|(index, &share)| (share, position(index)));
        let center = each().map(|(share, at)| share * at).sum::<DVec3>() / turned.iter().sum::<f64>();
        let inertia: DMat3 = each().map(|(share, at)| about_point(at - center) * share).sum();
        let spin = inertia.inverse_or_zero() * missed;
        for (part, (share, at)) in parts.iter_mut().zip(each()) {
            *part += (share * spin.cross(at - center)).as_vec3();
        }
        parts
    }
}
