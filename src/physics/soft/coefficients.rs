//! The coefficients that the force kernels read.

use glam::Vec3;

use super::elements::element::{Element, Ramp, Spring};
use super::elements::hinge::Hinge;
use super::elements::shape_memory::ShapeMemory;
use super::elements::strut::Strut;
use super::elements::volume::Volume;
use super::{Rest, Times, WorldSettings};

/// One field for each force. Code that must handle every force names every field, with no `..`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coefficients {
    pub strut: Strut,
    pub hinge: Hinge,
    pub volume: Volume,
    pub shape: ShapeMemory,
    /// Gravity and the wind's push on a particle at rest, in m/s².
    pub field: Vec3,
    /// In 1/s.
    pub drag: f32,
}

impl Coefficients {
    pub(super) fn new(times: &Times, mass: f32, rest: &Rest, world: &WorldSettings) -> Self {
        Self {
            strut: Strut { spring: Spring::new(times.strut, mass) },
            hinge: Hinge { spring: Spring::new(times.hinge, mass) },
            volume: Volume::new(times.volume, times.pressure, mass, rest.size, rest.volume, &rest.spectrum),
            shape: ShapeMemory::new(times.shape, times.limb_period),
            field: world.gravity + world.air_drag * world.wind,
            drag: world.air_drag,
        }
    }

    /// The same coefficients for a body that is `factor` times as heavy.
    pub(super) fn for_mass_times(self, factor: f32) -> Self {
        Self {
            strut: self.strut.for_mass_times(factor),
            hinge: self.hinge.for_mass_times(factor),
            volume: self.volume.for_mass_times(factor),
            shape: self.shape.for_mass_times(factor),
            field: self.field,
            drag: self.drag,
        }
    }

    /// Becomes `target`, as far as the [`Ramp`] allows in `seconds`, which is infinite before the first step.
    pub fn approach(&mut self, target: &Self, seconds: f32) {
        let ramp = Ramp::over(seconds);
        *self = Self {
            strut: self.strut.ramped(&target.strut, ramp),
            hinge: self.hinge.ramped(&target.hinge, ramp),
            volume: self.volume.ramped(&target.volume, ramp),
            shape: self.shape.ramped(&target.shape, ramp),
            field: target.field,
            drag: target.drag,
        };
    }
}
