//! A point mass.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec3A};

use super::fit::Moments;
use crate::base::wide::{LANES, Record};

/// Two `vec4<f32>`s, as a compute shader reads them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Particle {
    /// From the body's origin, in m.
    pub position: Vec3,
    /// In 1/kg; zero if pinned.
    pub inverse_mass: f32,
    /// In m/s.
    pub velocity: Vec3,
    /// Only compute shaders set it; it is 0 everywhere else.
    pub is_borne: f32,
}

impl Particle {
    /// Sixteen at a time, as [`crate::base::wide::Columns`] loads them; the last block may be short.
    #[inline]
    pub fn blocks(particles: &[Self]) -> std::slice::Chunks<'_, Record> {
        bytemuck::cast_slice(particles).chunks(LANES)
    }

    /// The position, in one aligned load.
    #[inline]
    pub fn x(&self) -> Vec3A {
        Vec3A::from_vec4(self.position.extend(self.inverse_mass))
    }

    /// The velocity, in one aligned load.
    #[inline]
    pub fn v(&self) -> Vec3A {
        Vec3A::from_vec4(self.velocity.extend(self.is_borne))
    }
}

/// Where a body's mass is: in its particles if it is hollow, and in its nodes if it is solid. The slices are equally long.
#[derive(Clone, Copy)]
pub(crate) struct PointMasses<'a> {
    pub particles: &'a [Particle],
    pub rest_positions: &'a [Vec3],
    /// Of the body's mass.
    pub shares: &'a [f32],
    /// The share of the shape memory that acts on each.
    pub firmness: &'a [f32],
}

impl PointMasses<'_> {
    /// Each point is weighted by its share of the mass times its firmness, which is taken as at least `least_firmness`.
    pub fn moments(&self, least_firmness: f32) -> Moments {
        self.particles.iter().enumerate().fold(Moments::ZERO, |sum, (i, particle)| {
            let weight = self.shares[i] * self.firmness[i].max(least_firmness);
            sum.plus(&Moments::of_particle(weight, particle.position, particle.velocity, self.rest_positions[i]))
        })
    }
}
