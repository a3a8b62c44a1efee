//! What can be measured on a body.

use glam::{DQuat, Vec3};

use super::{Body, RigidFit};
use crate::geometry::mesh::signed_volume;
use crate::physics::rigid::{Frame, Skeleton, Whole};

/// A body's state in a few numbers, in SI units and world coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurements {
    /// The centre of mass.
    pub center: Vec3,
    /// The velocity of the centre of mass.
    pub velocity: Vec3,
    /// About the centre of mass.
    pub angular_momentum: Vec3,
    /// In rad/s: that of a rigid body with the same shape and angular momentum.
    pub spin: Vec3,
    /// The volume inside the cage; zero for an open sheet.
    pub volume: f32,
    /// The volume inside the cage at rest.
    pub rest_volume: f32,
    /// The mass-weighted RMS distance from the best rigid fit of the rest shape, over the body's size.
    pub shape_error: f32,
    /// Of all its parts, so wobble counts.
    pub kinetic_energy: f32,
}

impl Measurements {
    /// Of some bodies as one, each with its mass in kg. The spin and the shape error are their means by mass.
    pub(crate) fn together(parts: &[(f32, Self)]) -> Self {
        if let [(_, only)] = parts {
            return *only;
        }
        let sum = |value: fn(&Self) -> f32| parts.iter().map(|(_, own)| value(own)).sum::<f32>();
        let total: f32 = parts.iter().map(|own| own.0).sum();
        let mean = |value: fn(&Self) -> Vec3| parts.iter().map(|(mass, own)| mass / total * value(own)).sum::<Vec3>();
        let (center, velocity) = (mean(|own| own.center), mean(|own| own.velocity));
        let about_center = |(mass, own): &(f32, Self)| {
            own.angular_momentum + mass * (own.center - center).cross(own.velocity - velocity)
        };
        Self {
            center,
            velocity,
            angular_momentum: parts.iter().map(about_center).sum(),
            spin: mean(|own| own.spin),
            volume: sum(|own| own.volume),
            rest_volume: sum(|own| own.rest_volume),
            shape_error: mean(|own| Vec3::splat(own.shape_error)).x,
            kinetic_energy: sum(|own| own.kinetic_energy),
        }
    }
}

impl Body {
    pub fn measure(&self) -> Measurements {
        if let Some(skeleton) = self.skeleton() {
            return self.measure_frames(skeleton);
        }
        let (rest, masses, mass) = (&*self.rest, self.masses(), f64::from(self.tuning.own_mass));
        let (particles, moments) = (masses.particles, masses.moments(1.0));
        let fit = RigidFit::new(&moments, &mut self.orientation.clone());
        let mean = |value: &dyn Fn(usize) -> f32| -> f64 {
            masses.shares.iter().enumerate().map(|(i, share)| f64::from(share * value(i))).sum()
        };
        let misfit = mean(&|i| particles[i].position.distance_squared(fit.goal(masses.rest_positions[i])));
        let volume = |_| signed_volume(&rest.surface.triangles, |i| self.particles[i as usize].position) as f32;
        Measurements {
            center: self.origin + fit.center,
            velocity: fit.velocity,
            angular_momentum: (mass * moments.spin_momentum()).as_vec3(),
            spin: fit.spin,
            volume: rest.volume.map_or(0.0, volume),
            rest_volume: rest.volume.unwrap_or(0.0),
            shape_error: misfit.sqrt() as f32 / rest.size,
            kinetic_energy: (0.5 * mass * mean(&|i| particles[i].velocity.length_squared())) as f32,
        }
    }

    /// That of its best rigid fit.
    pub fn rotation(&self) -> DQuat {
        let mut rotation = self.orientation;
        if !self.tuning.make.is_rigid() {
            RigidFit::new(&self.masses().moments(1.0), &mut rotation);
        }
        rotation
    }

    fn measure_frames(&self, skeleton: &Skeleton) -> Measurements {
        let Whole { center, velocity, momentum, spin } = skeleton.whole(&self.frames);
        let doubled_energy = |(index, frame): (usize, &Frame)| {
            skeleton.share(index) * (frame.velocity.length_squared() + skeleton.spin(frame).dot(frame.momentum))
        };
        let mass = f64::from(self.tuning.own_mass);
        Measurements {
            center: (self.origin.as_dvec3() + center).as_vec3(),
            velocity: velocity.as_vec3(),
            angular_momentum: (mass * momentum).as_vec3(),
            spin: spin.as_vec3(),
            volume: skeleton.volume as f32,
            rest_volume: skeleton.volume as f32,
            shape_error: 0.0,
            kinetic_energy: (0.5 * mass * self.frames.iter().enumerate().map(doubled_energy).sum::<f64>()) as f32,
        }
    }
}
