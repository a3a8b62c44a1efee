//! From a material, a size, a cage and the user's overrides to every period and decay time.

use super::elements::element::{Oscillator, Spring};
use super::material::{Material, OFF, REFERENCE_PARTICLES};
use super::{BodySettings, Rest};
use crate::base::param::Time;

/// Soft enough for ears to sway, and firm enough for thin legs to stand.
const LIMB_PERIOD: f32 = 0.16;
/// The shape memory's decay time, in periods, with which a ball rebounds at 1/e of its speed.
const DECAY_PER_BOUNCE: f32 = 0.2;
/// No damping takes a rebound much below this, and more would only cost substeps.
const LEAST_REBOUND: f32 = 0.03;

/// What a material and the user's overrides come to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Times {
    pub material: Material,
    pub strut: Oscillator,
    pub hinge: Oscillator,
    pub volume: Oscillator,
    pub shape: Oscillator,
    /// The longest period that the shape memory has in a thin part.
    pub limb_period: f32,
    /// In Pa.
    pub pressure: f32,
}

impl Times {
    pub fn choose(settings: &BodySettings, rest: &Rest, default_material: Material) -> Self {
        let material = settings.material.unwrap_or(default_material);
        let preset = material.preset();
        // Sag is g·P², so P ∝ √size makes a body sag by the same share of itself at any size.
        let whole = (rest.size / settings.stiffness).sqrt();
        // A skin's stretch stiffness is that of one strut, m/P² with m ∝ 1/N, so P ∝ 1/√N holds it.
        let coarseness = (REFERENCE_PARTICLES / rest.particle_count() as f32).sqrt();
        let local = whole * coarseness;

        let choose = |(period, cycles): (f32, f32), scale: f32, given: Option<Time>, given_decay: Option<Time>| {
            let period = given.map_or(period * scale, |time| time.0);
            Oscillator { period, decay: given_decay.map_or(period * cycles, |time| time.0) }
        };
        let strut = choose(preset.strut, local, settings.period, settings.decay);
        // A soft body's bounce comes from its springs, so restitution has to act through their damping.
        // A damped half-swing keeps e = exp(−c/T) of its speed.
        let cycles = |restitution: f32| DECAY_PER_BOUNCE / restitution.max(LEAST_REBOUND).ln().abs();
        let shape = (preset.shape.0, settings.restitution.map_or(preset.shape.1, cycles));
        // The virial theorem for a skin stretched evenly by ε: 3 p V = ε Σ k L².
        let tension = preset.inflation * Spring::new(strut, settings.mass).stiffness * rest.spectrum.skin;
        let closed = rest.volume.is_some();
        Self {
            material,
            strut,
            hinge: choose(preset.hinge, local, settings.hinge_period, settings.hinge_decay),
            volume: match closed {
                true => choose(preset.volume, whole, settings.volume_period, settings.volume_decay),
                false => choose(OFF, 1.0, None, None),
            },
            // A given `shape_period` holds for the whole body, unless the limbs are given one too.
            limb_period: settings.limb_period.or(settings.shape_period).map_or(LIMB_PERIOD * whole, |time| time.0),
            shape: choose(shape, whole, settings.shape_period, settings.shape_decay),
            pressure: rest.volume.map_or(0.0, |volume| {
                settings.pressure.unwrap_or(tension / (3.0 * volume.max(1e-3 * rest.area * rest.size)))
            }),
        }
    }

    /// Each time under the key that overrides it.
    pub fn by_key(&self) -> [(&'static str, Time); 9] {
        [
            ("period", self.strut.period),
            ("decay", self.strut.decay),
            ("hinge_period", self.hinge.period),
            ("hinge_decay", self.hinge.decay),
            ("volume_period", self.volume.period),
            ("volume_decay", self.volume.decay),
            ("shape_period", self.shape.period),
            ("shape_decay", self.shape.decay),
            ("limb_period", self.limb_period),
        ]
        .map(|(key, seconds)| (key, Time(seconds)))
    }
}
