//! What [the air](super::air) does to a body in each step and substep.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::{Air, Airflow, Body, Wind, WorldSettings, add_load};
use crate::geometry::mesh::signed_volume;

/// Gusts keep a body awake if they press on it with this share of its weight.
const RESTLESS: f32 = 0.02;
/// Fewer particles or triangles than this are not worth a second thread.
const BLOWN_AT_ONCE: usize = 2048;

impl Body {
    /// Whether its buoyancy follows its volume. If so, its particles must be current for [`Self::feel_air`].
    pub fn swells_in_air(&self, world: &WorldSettings) -> bool {
        world.air_density > 0.0 && self.rest.volume.is_some() && self.solid.is_none() && !self.is_carried()
    }

    pub fn is_lighter_than_air(&self, world: &WorldSettings) -> bool {
        world.air_density * self.rest.volume.unwrap_or(0.0) > self.tuning.own_mass
    }

    /// Whether a gust may move it, so that it must not sleep.
    pub fn awaits_gusts(&self, world: &WorldSettings) -> bool {
        let (speed, drag) = (world.wind.length(), world.air_drag * self.tuning.mass);
        let face = self.rest.area * if self.rest.volume.is_some() { 0.25 } else { 1.0 };
        let push = world.gusts * speed * (world.air_density * speed * face + drag);
        push > RESTLESS * self.tuning.mass * world.gravity.length()
    }

    /// Readies it for a step that begins when the air has travelled `blown` metres. The coefficients must be those of
    /// this step.
    pub fn feel_air(&mut self, world: &WorldSettings, blown: f64) {
        if world.air_density == 0.0 {
            self.air = None;
            if world.gusts == 0.0 {
                return;
            }
        }
        let wind = Wind::around(self.origin, blown, world);
        let gust = Vec3::from(wind.at(self.bounds.local.center().into(), 0.0)) - world.wind;
        self.coefficients.field += world.air_drag * gust;
        if let Some(at_rest) = self.rest.volume.filter(|_| self.swells_in_air(world)) {
            let volume = signed_volume(&self.rest.surface.triangles, |i| self.particles[i as usize].position) as f32;
            self.coefficients.field -= world.gravity * (world.air_density * (volume - at_rest) / self.tuning.mass);
        }
        if world.air_density > 0.0 {
            let flatness = self.rest.flatness();
            let spread = self.air.as_ref().map_or_else(|| self.rest.spread(), |air| air.flow.spread);
            let flow = Airflow { wind, spread, density: world.air_density, flatness, padding: [0; 2] };
            let new = || Box::new(Air { flow, forces: Vec::new(), flows: Vec::new(), drags: Vec::new() });
            self.air.get_or_insert_with(new).flow = flow;
        }
    }

    /// Finds the air's forces for a substep of `h` seconds that starts `elapsed` seconds into the step. Those on a soft
    /// body join its loads.
    pub fn blow(&mut self, elapsed: f32, h: f32) {
        let Some(mut air) = self.air.take() else { return };
        if self.tuning.make.is_rigid() {
            self.follow_frames();
        }
        let (Air { flow, forces, flows, drags }, rest, particles) = (&mut *air, &*self.rest, self.live());
        let past = particles.par_iter().with_min_len(BLOWN_AT_ONCE).map(|own| flow.wind.at(own.x(), elapsed) - own.v());
        past.collect_into_vec(flows);
        let faces = rest.surface.triangles.par_iter().with_min_len(BLOWN_AT_ONCE).map(|&[a, b, c]| {
            let corners = [a as usize, b as usize, c as usize];
            let mean = (flows[corners[0]] + flows[corners[1]] + flows[corners[2]]) * (1.0 / 3.0);
            let at_rest = corners.map(|corner| rest.surface.positions[corner].into());
            flow.drag(corners.map(|corner| particles[corner].x()), at_rest, mean, rest.volume.is_some())
        });
        faces.collect_into_vec(drags);

        // A rigid body's particles all move one mass.
        let of_rigid = self.tuning.make.is_rigid().then(|| {
            let rate = |i: u32| self.mobility(i) * flow.gather(rest, drags, i, Vec3A::ZERO).1;
            (0..particles.len() as u32).map(rate).sum::<f32>()
        });
        let force = |(i, &past): (usize, &Vec3A)| {
            let (force, drag) = flow.gather(rest, drags, i as u32, past);
            let rate = of_rigid.unwrap_or(drag * particles[i].inverse_mass);
            force * (f32::from(particles[i].inverse_mass > 0.0) / (h * rate).max(1.0))
        };
        flows.par_iter().with_min_len(BLOWN_AT_ONCE).enumerate().map(force).collect_into_vec(forces);
        if !self.is_carried() {
            for (particle, force) in forces.drain(..).enumerate() {
                add_load(&mut self.loads, particle, force);
            }
        }
        self.air = Some(air);
    }
}
