//! A body's state, apart from its rest data.

use std::sync::Arc;

use glam::{DQuat, Vec3};

use super::{Activity, Body, BodySettings, Coefficients, Grab, Material, Placement, Rest, WorldSettings};
use crate::base::error::Result;

#[derive(Clone)]
pub(crate) struct StoredBody {
    pub settings: BodySettings,
    pub default_material: Material,
    pub coefficients: Coefficients,
    pub origin: Vec3,
    /// The position, the velocity and the load of each particle.
    pub particles: Vec<[Vec3; 3]>,
    pub pins: Vec<u32>,
    pub orientation: DQuat,
    pub leak: Vec3,
    pub grab: Option<Grab>,
    pub activity: Activity,
}

impl StoredBody {
    pub fn of(body: &Body) -> Self {
        let particles = body.live().iter().enumerate();
        Self {
            settings: body.settings.clone(),
            default_material: body.default_material,
            coefficients: body.coefficients,
            origin: body.origin,
            particles: particles.map(|(i, particle)| [particle.position, particle.velocity, body.load(i)]).collect(),
            pins: body.pins().collect(),
            orientation: body.orientation,
            leak: body.leak,
            grab: body.grab.clone(),
            activity: body.activity,
        }
    }

    /// Whether it can be the state of a body with this rest data.
    pub fn fits(&self, rest: &Rest) -> bool {
        let held = self.grab.iter().flat_map(|grab| &grab.patch).map(|held| &held.particle);
        self.particles.len() == rest.particle_count()
            && self.origin.is_finite()
            && self.particles.as_flattened().iter().all(|vector| vector.is_finite())
            && self.pins.iter().chain(held).all(|&particle| (particle as usize) < self.particles.len())
    }

    pub fn revive(&self, rest: Arc<Rest>, world: &WorldSettings) -> Result<Body> {
        let mut body = Body::new(rest, self.settings.clone(), self.default_material, world, &Placement::default())?;
        self.pins.iter().for_each(|&particle| body.pin(particle));
        for (index, &[position, velocity, load]) in self.particles.iter().enumerate() {
            (body.particles[index].position, body.particles[index].velocity) = (position, velocity);
            body.add_load(index, load.into());
        }
        let Self { coefficients, origin, orientation, leak, activity, .. } = *self;
        Ok(Body { coefficients, origin, orientation, leak, activity, grab: self.grab.clone(), ..body })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.particles)
    }
}
