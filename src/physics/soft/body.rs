//! The running state of one body.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DQuat, Quat, Vec3, Vec3A};

use super::{BodySettings, Coefficients, Grab, Material, Moments, Rest, Tuning, Whereabouts, WorldSettings};
use crate::base::error::Result;
use crate::base::wide::{LANES, Lanes, Record};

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Activity {
    Awake,
    Asleep,
    /// It blew up, and is held in its last good state until a setting changes.
    Halted,
}

/// How a body starts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Placement {
    /// Of the centre of mass.
    pub center: Vec3,
    pub rotation: Quat,
    pub velocity: Vec3,
    /// In rad/s.
    pub spin: Vec3,
}

/// Turns about the world's x, then y, then z axis.
pub(crate) fn rotation_from_degrees(angles: Vec3) -> Quat {
    let [x, y, z] = angles.to_array().map(f32::to_radians);
    Quat::from_rotation_z(z) * Quat::from_rotation_y(y) * Quat::from_rotation_x(x)
}

#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub rest: Arc<Rest>,
    pub settings: BodySettings,
    /// The material when the settings name none.
    pub default_material: Material,
    pub tuning: Tuning,
    /// The coefficients in force. They follow the tuning's, but stiffen gradually.
    pub coefficients: Coefficients,
    /// Positions are kept relative to this point, which follows the body, so that f32 resolves a
    /// small body far from the world's origin.
    pub origin: Vec3,
    /// Padded with motionless, massless particles to a multiple of [`LANES`].
    pub particles: Vec<Particle>,
    pub whereabouts: Whereabouts,
    /// The particles at the start of the latest substep.
    pub previous: Vec<Particle>,
    /// The contact forces found in one substep, in N, which act as steady forces through the next.
    /// A block of lanes holds its x components, then y, then z.
    pub loads: Vec<[Lanes; 3]>,
    /// The rotation of the latest rigid fit, from which the next is sought.
    pub orientation: DQuat,
    /// The net acceleration that rounding left in the latest shape-memory forces, in m/s². The next
    /// make up for it, so that momentum does not drift.
    pub leak: Vec3,
    pub pinned: bool,
    pub grab: Option<Grab>,
    pub activity: Activity,
}

impl Body {
    pub fn new(
        rest: Arc<Rest>,
        settings: BodySettings,
        default_material: Material,
        world: &WorldSettings,
        placement: &Placement,
    ) -> Result<Self> {
        let tuning = Tuning::new(&settings, world, &rest, default_material, None)?;
        let mut particles: Vec<_> = (rest.surface.positions.iter().zip(&rest.mass_shares))
            .map(|(&at_rest, share)| {
                let position = placement.rotation * at_rest;
                let velocity = placement.velocity + placement.spin.cross(position);
                Particle { position, inverse_mass: (share * settings.mass).recip(), velocity, is_borne: 0.0 }
            })
            .collect();
        particles.resize(particles.len().next_multiple_of(LANES), Particle::default());
        Ok(Self {
            origin: placement.center,
            previous: particles.clone(),
            loads: vec![Default::default(); particles.len() / LANES],
            orientation: placement.rotation.as_dquat(),
            leak: Vec3::ZERO,
            coefficients: tuning.coefficients,
            pinned: false,
            grab: None,
            whereabouts: Whereabouts::Here,
            activity: Activity::Awake,
            particles,
            rest,
            settings,
            default_material,
            tuning,
        })
    }

    /// The particles without the padding.
    pub fn live(&self) -> &[Particle] {
        &self.particles[..self.rest.particle_count()]
    }

    pub fn live_mut(&mut self) -> &mut [Particle] {
        debug_assert!(!self.is_away());
        self.whereabouts = Whereabouts::Here;
        &mut self.particles[..self.rest.particle_count()]
    }

    pub fn pin(&mut self, particle: u32) {
        let particle = &mut self.live_mut()[particle as usize];
        (particle.inverse_mass, particle.velocity) = (0.0, Vec3::ZERO);
        self.pinned = true;
    }

    /// The particles that are pinned.
    pub fn pins(&self) -> impl Iterator<Item = u32> + '_ {
        (0..).zip(self.live()).filter(|(_, particle)| particle.inverse_mass == 0.0).map(|(index, _)| index)
    }

    pub fn toggle_pin(&mut self, particle: u32) {
        let index = particle as usize;
        if self.particles[index].inverse_mass > 0.0 {
            return self.pin(particle);
        }
        self.live_mut()[index].inverse_mass = (self.rest.mass_shares[index] * self.settings.mass).recip();
        self.pinned = self.pins().count() > 0;
    }

    /// Takes on new settings and the tuning made from them.
    pub fn retune(&mut self, settings: BodySettings, tuning: Tuning) {
        for (particle, share) in self.particles.iter_mut().zip(&self.rest.mass_shares) {
            if particle.inverse_mass > 0.0 {
                particle.inverse_mass = (share * settings.mass).recip();
            }
        }
        self.whereabouts = Whereabouts::Here;
        self.coefficients = self.coefficients.for_mass_times(settings.mass / self.settings.mass);
        (self.settings, self.tuning) = (settings, tuning);
    }

    /// Multiplies every velocity by `factor`.
    pub fn slow(&mut self, factor: f32) {
        match &mut self.whereabouts {
            Whereabouts::Away(absence) => absence.brake *= factor,
            _ => self.live_mut().iter_mut().for_each(|particle| particle.velocity *= factor),
        }
    }

    /// Whether `particles` is out of date.
    pub fn is_away(&self) -> bool {
        self.whereabouts.absence().is_some()
    }

    pub fn is_awake(&self) -> bool {
        self.activity == Activity::Awake
    }

    #[inline]
    pub fn load(&self, particle: usize) -> Vec3 {
        Vec3::from_array(std::array::from_fn(|axis| self.loads[particle / LANES][axis].0[particle % LANES]))
    }

    #[inline]
    pub fn add_load(&mut self, particle: usize, force: Vec3A) {
        let block = &mut self.loads[particle / LANES];
        (0..3).for_each(|axis| block[axis].0[particle % LANES] += force[axis]);
    }

    /// Moves the origin near `center`, given from the old origin, once the body has strayed from it.
    /// Returns how far the origin moved.
    pub fn follow(&mut self, center: Vec3) -> Vec3 {
        // Rounding would nudge pins, and a pinned body stays near anyway.
        if self.pinned || center.abs().max_element() < 0.25 * self.rest.size {
            return Vec3::ZERO;
        }
        let origin = self.origin + center;
        // The shift that the rounded origin really made.
        let shift = origin - self.origin;
        match &mut self.whereabouts {
            Whereabouts::Away(absence) => absence.shift += shift,
            _ => self.live_mut().iter_mut().for_each(|particle| particle.position -= shift),
        }
        self.origin = origin;
        shift
    }

    /// The moments of the particles, each weighted by its share of the mass times its firmness, which
    /// is taken as at least `least_firmness`.
    pub fn moments(&self, least_firmness: f32) -> Moments {
        let rest = &self.rest;
        self.live().iter().enumerate().fold(Moments::ZERO, |sum, (i, particle)| {
            let weight = rest.mass_shares[i] * rest.firmness[i].max(least_firmness);
            sum.plus(&Moments::of_particle(weight, particle.position, particle.velocity, rest.surface.positions[i]))
        })
    }

    /// Positions from the origin, in the order of the cage's vertices.
    pub fn cage_positions(&self) -> impl ExactSizeIterator<Item = Vec3> + Clone + '_ {
        self.rest.particle_of.iter().map(|&particle| self.particles[particle as usize].position)
    }
}
