//! The coefficients that the force kernels read.

use std::f32::consts::TAU;

use glam::Vec3;

use super::material::Oscillator;
use super::{Rest, Times, WorldSettings};

/// The time in which a stiffness that is raised in mid-run doubles, in seconds.
const DOUBLING: f32 = 0.05;
/// The most pressure times volume that a body starts with, in J for each kg and each m of its size: the
/// energy of a fall of four times that size.
const INITIAL_PRESSURE_LIMIT: f32 = 40.0;

/// A stiffness and a damping coefficient.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spring {
    pub stiffness: f32,
    pub damping: f32,
}

impl Spring {
    /// k = 4π² m / P² and d = 2 m / T.
    pub(super) fn new(times: Oscillator, mass: f32) -> Self {
        Self { stiffness: mass * (TAU / times.period).powi(2), damping: mass * 2.0 / times.decay }
    }

    pub fn is_off(self) -> bool {
        self.stiffness == 0.0 && self.damping == 0.0
    }

    /// The force that resists a displacement and its rate.
    #[inline]
    pub fn resist(self, displacement: f32, rate: f32) -> f32 {
        -(self.stiffness * displacement + self.damping * rate)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coefficients {
    /// Times an edge's `strut_weight`: N/m and N·s/m.
    pub strut: Spring,
    /// Times an edge's `hinge_weight`: N·m and N·m·s.
    pub hinge: Spring,
    /// Pa/m³ and Pa·s/m³.
    pub volume: Spring,
    /// Per unit of mass: 1/s² and 1/s.
    pub shape: Spring,
    /// The least share of `shape` that acts on a thin part.
    pub least_firmness: f32,
    /// In m³.
    pub rest_volume: f32,
    /// In Pa.
    pub rest_pressure: f32,
    /// The rest pressure of the first step. The skin starts slack, so a high one all at once would burst it outwards.
    pub initial_pressure: f32,
    /// Gravity and the wind's push on a particle at rest, in m/s².
    pub field: Vec3,
    /// In 1/s.
    pub drag: f32,
}

impl Coefficients {
    pub(super) fn new(times: &Times, mass: f32, rest: &Rest, world: &WorldSettings) -> Self {
        Self {
            strut: Spring::new(times.strut, mass),
            hinge: Spring::new(times.hinge, mass),
            // The mass that moves when the volume changes is 1 / Σ (|∂V/∂xᵢ|² / mᵢ).
            volume: Spring::new(times.volume, rest.volume.map_or(0.0, |_| mass / rest.spectrum.volume)),
            shape: Spring::new(times.shape, 1.0),
            // `min` also turns the NaN of two periods that are off into 1.
            least_firmness: (times.shape.period / times.limb_period).powi(2).min(1.0),
            rest_volume: rest.volume.unwrap_or(0.0),
            rest_pressure: times.pressure,
            initial_pressure: times
                .pressure
                .min(INITIAL_PRESSURE_LIMIT * mass * rest.size / rest.volume.map_or(0.0, f32::abs)),
            field: world.gravity + world.air_drag * world.wind,
            drag: world.air_drag,
        }
    }

    /// Whether any force needs the edges or the triangles between them.
    pub fn act_through_edges(&self) -> bool {
        !(self.strut.is_off() && self.hinge.is_off() && self.volume.is_off() && self.rest_pressure == 0.0)
    }

    /// The same coefficients for a body that is `factor` times as heavy.
    pub(super) fn for_mass_times(mut self, factor: f32) -> Self {
        for spring in [&mut self.strut, &mut self.hinge, &mut self.volume] {
            (spring.stiffness, spring.damping) = (factor * spring.stiffness, factor * spring.damping);
        }
        Self { rest_pressure: factor * self.rest_pressure, ..self }
    }

    /// Becomes `target`, except that in `seconds` no stiffness more than doubles per [`DOUBLING`].
    /// Stiffening a deformed body at once would multiply its stored energy, and launch it.
    /// `seconds` is infinite before the first step.
    pub fn approach(&mut self, target: &Self, seconds: f32) {
        let growth = (seconds / DOUBLING).exp2();
        // What was off has to start from something.
        let grow = |now: f32, target: f32, growth: f32| {
            if now >= target { target } else { target.min(growth * now.max(1e-4 * target)) }
        };
        let toward = |now: f32, target: f32| grow(now, target, growth);
        let spring =
            |now: Spring, target: Spring| Spring { stiffness: toward(now.stiffness, target.stiffness), ..target };
        *self = Self {
            strut: spring(self.strut, target.strut),
            hinge: spring(self.hinge, target.hinge),
            volume: spring(self.volume, target.volume),
            shape: spring(self.shape, target.shape),
            least_firmness: toward(self.least_firmness, target.least_firmness),
            rest_pressure: match seconds.is_finite() {
                // Half as fast: each rise is a blow to a skin that rings for long.
                true => grow(self.rest_pressure, target.rest_pressure, growth.sqrt()),
                false => target.initial_pressure,
            },
            ..*target
        };
    }

    /// The pressure inside, in Pa, at a volume in m³ that grows at `rate` m³/s. The rest pressure
    /// falls as a gas's does when the body swells, or a soft skin could never hold it.
    pub fn pressure(&self, volume: f64, rate: f64) -> f32 {
        let swell = (volume - f64::from(self.rest_volume)) as f32;
        let gas = if swell > 0.0 { self.rest_volume / (self.rest_volume + swell) } else { 1.0 };
        self.rest_pressure * gas + self.volume.resist(swell, rate as f32)
    }
}
