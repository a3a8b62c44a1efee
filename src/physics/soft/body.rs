//! The running state of one body.

use std::sync::Arc;

use glam::{DQuat, Quat, Vec3, Vec3A};

use super::{
    Adjustment, BodyBounds, BodySettings, Checkpoint, Coefficients, Grab, Material, Moments, Particle, Rest,
    SleepTimer, Tuning, WorldSettings,
};
use crate::base::arena::Handle;
use crate::base::error::Result;
use crate::base::wide::{LANES, Lanes};
use crate::physics::id::BodyId;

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
    /// It has a meaning once the body has been added to a simulation.
    pub id: BodyId,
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
    pub adjustment: Adjustment,
    /// The particles at the start of the latest substep.
    pub previous: Vec<Particle>,
    /// The contact forces found in one substep, in N, which act as steady forces through the next.
    /// A block of lanes holds its x components, then y, then z.
    pub loads: Vec<[Lanes; 3]>,
    /// The force that a program has applied to each particle for the next step, in N; or empty.
    pub applied: Vec<Vec3>,
    /// The rotation of the latest rigid fit, from which the next is sought.
    pub orientation: DQuat,
    /// The net acceleration that rounding left in the latest shape-memory forces, in m/s². The next
    /// make up for it, so that momentum does not drift.
    pub leak: Vec3,
    pub pinned: bool,
    pub grab: Option<Grab>,
    pub activity: Activity,
    pub bounds: BodyBounds,
    pub sleep_timer: SleepTimer,
    pub checkpoint: Checkpoint,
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
            id: BodyId(Handle::default()),
            adjustment: Adjustment::NONE,
            applied: Vec::new(),
            bounds: BodyBounds::new(particles.len() / LANES, &rest.tree),
            sleep_timer: SleepTimer::default(),
            checkpoint: Checkpoint::default(),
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

    pub fn is_pinned(&self, particle: u32) -> bool {
        self.particles[particle as usize].inverse_mass == 0.0
    }

    pub fn unpin(&mut self, particle: u32) {
        let index = particle as usize;
        self.particles[index].inverse_mass = (self.rest.mass_shares[index] * self.settings.mass).recip();
        self.pinned = self.pins().count() > 0;
    }

    /// Takes on new settings and the tuning made from them.
    pub fn retune(&mut self, settings: BodySettings, tuning: Tuning) {
        for (particle, share) in self.particles.iter_mut().zip(&self.rest.mass_shares) {
            if particle.inverse_mass > 0.0 {
                particle.inverse_mass = (share * settings.mass).recip();
            }
        }

        self.coefficients = self.coefficients.for_mass_times(settings.mass / self.settings.mass);
        (self.settings, self.tuning) = (settings, tuning);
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
