//! The energy that a body holds, and how it is strained.

use std::iter::Sum;

use glam::Vec3;

use super::elements::element::Pose;
use super::elements::hinge::Hinge;
use super::elements::strut::Strut;
use super::{Body, Edge, RigidFit, Solid};

/// In J.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Energy {
    pub kinetic: f64,
    /// Of its weight, from the world's origin.
    pub potential: f64,
    /// In its cells, ties, struts, hinges, volume and shape memory.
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
    /// The potential is that of `gravity`, which leaves the wind out.
    pub fn energy(&self, gravity: Vec3) -> Energy {
        let measured = self.measure();
        let (edges, cell_rests) = (self.edges(), self.cell_rests());
        let pose = Pose {
            particles: bytemuck::cast_slice(&self.particles),
            edges: &edges,
            cell_rests: &cell_rests,
            masses: self.masses(),
            cells: self.solid.as_ref().map_or(&[], |solid| &solid.rest.lattice.cells),
            mass: self.tuning.mass,
            volume: measured.volume,
            fit: RigidFit::new(
                &self.masses().moments(self.coefficients.shape.least_firmness),
                &mut self.orientation.clone(),
            ),
        };
        Energy {
            kinetic: measured.kinetic_energy.into(),
            potential: -f64::from(self.tuning.own_mass) * f64::from(gravity.dot(measured.center)),
            elastic: self.coefficients.elastic_energy(&pose) + self.tie_energy(),
        }
    }

    /// `Σ m d² / h²`, for a solid: see [`Embedding`](super::Embedding).
    fn tie_energy(&self) -> f64 {
        let Some(solid @ Solid { rest, .. }) = &self.solid else { return 0.0 };
        let (h, mut shares) = (self.tuning.longest_substep, rest.embedding.contact_shares.clone());
        if self.pinned {
            let (is_pinned, mut borne) = (|i: usize| self.is_pinned(i as u32), vec![[0.0; 2]; solid.live().len()]);
            rest.embedding.split_masses(&rest.mass_shares, is_pinned, &mut borne, &mut shares);
        }
        let places = rest.embedding.to_particles(&Vec::from_iter(solid.live().iter().map(|node| node.position)));
        let stretches = self.live().iter().zip(places).map(|(own, place)| own.position.distance_squared(place));
        stretches.zip(shares).map(|(squared, share)| f64::from(share * squared)).sum::<f64>()
            * f64::from(self.tied_mass(h, f32::INFINITY) / (h * h))
    }

    /// A strut's change of length, over its rest length.
    pub fn strain(&self, edge: &Edge) -> f32 {
        Strut::strain(edge, |particle| self.particles[particle as usize].position)
    }

    /// A hinge's turn from its rest angle in radians, and the share of its strength that it has not lost to fading.
    pub fn bend(&self, edge: &Edge) -> Option<(f32, f32)> {
        Hinge::bend(edge, |particle| self.particles[particle as usize].position)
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
        let energy = |world: &crate::World| world.simulation().bodies()[0].energy(world.settings().gravity);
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
