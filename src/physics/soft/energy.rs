//! The energy that a body holds, and how it is strained.

use std::f32::consts::TAU;
use std::iter::Sum;

use glam::Vec3;

use super::{Body, Edge, Fade, HingeShape, RigidFit};

/// In J.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Energy {
    pub kinetic: f64,
    /// Of its weight, from the world's origin.
    pub potential: f64,
    /// In its struts, hinges, volume and shape memory.
    pub elastic: f64,
}

impl Energy {
    pub fn total(&self) -> f64 {
        self.kinetic + self.potential + self.elastic
    }
}

impl Sum for Energy {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            kinetic: a.kinetic + b.kinetic,
            potential: a.potential + b.potential,
            elastic: a.elastic + b.elastic,
        })
    }
}

impl Body {
    pub fn energy(&self, gravity: Vec3) -> Energy {
        let (rest, coefficients, measured, mass) =
            (&*self.rest, &self.coefficients, self.measure(), f64::from(self.settings.mass));
        let doubled = |edge: &Edge| {
            let (bend, strength) = self.bend(edge).unwrap_or_default();
            let strut = edge.strut_weight * coefficients.strut.stiffness * (self.strain(edge) * edge.length).powi(2);
            f64::from(strut + strength * edge.hinge_weight * coefficients.hinge.stiffness * bend * bend)
        };
        let fit = RigidFit::new(&self.moments(coefficients.least_firmness), &mut self.orientation.clone());
        let astray = |(i, particle): (usize, &super::Particle)| {
            let weight = rest.mass_shares[i] * rest.firmness[i].max(coefficients.least_firmness);
            f64::from(weight * particle.position.distance_squared(fit.goal(rest.surface.positions[i])))
        };
        let shape =
            mass * f64::from(coefficients.shape.stiffness) * self.live().iter().enumerate().map(astray).sum::<f64>();
        let (at_rest, swell) = (f64::from(measured.rest_volume), f64::from(measured.volume - measured.rest_volume));
        // The work of the gas, whose pressure falls as the body swells.
        let gas = f64::from(coefficients.rest_pressure)
            * if swell > 0.0 { at_rest * (swell / at_rest).ln_1p() } else { swell };
        let springs = rest.edges.iter().map(doubled).sum::<f64>()
            + shape
            + f64::from(coefficients.volume.stiffness) * swell * swell;
        Energy {
            kinetic: measured.kinetic_energy.into(),
            potential: -mass * f64::from(gravity.dot(measured.center)),
            elastic: 0.5 * springs - gas,
        }
    }

    /// A strut's change of length, over its rest length.
    pub fn strain(&self, edge: &Edge) -> f32 {
        let [from, to] = edge.ends.map(|end| self.particles[end as usize].position);
        from.distance(to) / edge.length - 1.0
    }

    /// A hinge's turn from its rest angle in radians, and the share of its strength that it has not lost to fading.
    pub fn bend(&self, edge: &Edge) -> Option<(f32, f32)> {
        let shape = HingeShape::new(edge, edge.hinge()?.map(|id| self.particles[id as usize].position));
        let [left, right] = [0, 1].map(|side| Fade::new(shape.normals[side], edge.fullness_scales[side]).strength);
        let bend = shape.angle - edge.angle;
        Some((bend - TAU * (bend / TAU).round(), left * right))
    }
}

#[cfg(test)]
mod tests {
    use crate::{Command, Scene};

    #[test]
    fn without_damping_the_energies_add_up_to_a_constant() {
        let decays =
            ["", "hinge_", "volume_", "shape_"].map(|force| format!("{force}period = 0.1\n{force}decay = 'off'\n"));
        let text = format!("[body.b]\ncage = 162\nsubsteps = 40\npressure = 2\n{}", decays.concat());
        let mut world = Scene::parse(&text, "ringing.toml").unwrap().build().unwrap();
        world.step();
        world.apply(&Command::poke("b", glam::Vec3::X, -9.0 * glam::Vec3::X)).unwrap();
        let energy = |world: &crate::World| world.bodies[0].energy(world.settings.gravity);
        let (first, mut most_elastic) = (energy(&world), 0.0f64);
        for _ in 0..20 {
            world.step();
            most_elastic = most_elastic.max(energy(&world).elastic);
            assert!(
                (energy(&world).total() - first.total()).abs() < 2e-3 * first.kinetic,
                "{first:?} became {:?}",
                energy(&world)
            );
        }
        assert!(most_elastic > 0.3 * first.kinetic && energy(&world).potential < -1.0);
    }
}
