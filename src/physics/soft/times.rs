//! From a material, a shape and the user's overrides to every modulus, period and decay time.

use std::f32::consts::PI;

use super::elements::elasticity::{Elasticity, SolidMaterial};
use super::elements::element::{Oscillator, Spring};
use super::material::{Material, OFF, REFERENCE_PARTICLES};
use super::{BodySettings, Rest, SolidRest};
use crate::base::param::Time;

/// Soft enough for ears to sway, and firm enough for thin legs to stand.
const LIMB_PERIOD: f32 = 0.16;
/// The shape memory's decay time, in periods, with which a ball rebounds at 1/e of its speed.
const DECAY_PER_BOUNCE: f32 = 0.2;
/// No damping takes a rebound much below this, and more would only cost substeps.
const LEAST_REBOUND: f32 = 0.03;

/// The damping ratio with which a solid ball rebounds at 1/e of its speed.
const DAMPING_PER_BOUNCE: f32 = 1.0;
/// More would only make it creep back into shape.
const MOST_DAMPING: f32 = 1.5;
/// Viscosity gives up to this share of a bulky solid's damping ratio.
const VISCOUS_SHARE: f32 = 0.75;
/// It damps the stiffest mode at no less than so many times its frequency. The cells cannot resolve that mode, and every
/// impact sets it ringing. It mostly changes their volume, so bulk viscosity makes up what is lacking, and spares the wobble.
const LEAST_VISCOSITY: f32 = 0.3;
/// Viscosity damps the stiffest mode at up to so many times its frequency, which past 1 multiplies the substeps. A
/// lively solid gets the first figure, and a dead one up to the second: its damping ratio times the next.
const VISCOUS_LIMITS: [f32; 2] = [0.8, 4.0];
const VISCOUS_LIMIT_PER_RATIO: f32 = 4.0;
/// A bulky solid's slowest mode has about this many radians in the time that sound takes along it.
const BULK_MODE: f32 = 2.5;
/// A free beam's slowest mode is (βL)² r c / L², for a radius of gyration r; and a clamped one's has the second figure.
const BEAM_MODES: [f32; 2] = [22.4, 3.5];
/// A section's radius of gyration, over the body's volume for each unit of its area: exact for a square.
const GYRATION_PER_THICKNESS: f32 = 1.15;

/// Solid clay yields at this strain; and a shell of it at this curvature, times its size.
const CLAY_STRAIN: f32 = 0.025;
const CLAY_CURVATURE: f32 = 1.5;

/// Where a body begins to keep its new shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Yielding {
    /// In Pa.
    pub stress: f32,
    /// The bend at which a hinge of a sheet or a hollow body has that stress, in radians; at most π.
    pub angle: f32,
}

/// What a material and the user's overrides come to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Times {
    pub material: Material,
    /// `None` for a hollow body.
    pub solid: Option<SolidMaterial>,
    /// `None` if it is elastic at any strain.
    pub yielding: Option<Yielding>,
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
    /// For a solid of `mass` kg, under `gravity` in m/s². It has no skin or shape memory but what is asked for.
    ///
    /// Its damping is Rayleigh's. Viscosity damps fast modes, but would need many substeps to reach the slowest mode of a
    /// slender body. So the rest is the shape memory's damping, which acts alike on all modes but the rigid ones.
    pub fn of_solid(
        settings: &BodySettings,
        (rest, solid): (&Rest, &SolidRest),
        material: Material,
        [mass, gravity]: [f32; 2],
    ) -> Self {
        let (preset, volume) = (material.solid_preset(), rest.volume.unwrap_or_default());
        let density = mass / volume;
        let young_modulus =
            settings.young_modulus.unwrap_or(preset.specific_modulus * settings.stiffness * density * rest.size);
        let poisson_ratio = settings.poisson_ratio.unwrap_or(preset.poisson_ratio);
        let ratio = |restitution: f32| (DAMPING_PER_BOUNCE * restitution.ln().abs()).min(MOST_DAMPING);
        let damping_ratio = settings.restitution.map_or(preset.damping_ratio, ratio);

        // Frequencies in rad/s. A floppy body swings as a pendulum sooner than it springs back.
        let crossing = (young_modulus / density).sqrt() / rest.size;
        let [free, clamped] = BEAM_MODES;
        let bending = (free * GYRATION_PER_THICKNESS * volume / (rest.area * rest.size)).min(BULK_MODE) * crossing;
        let slowest =
            (bending * if solid.has_firm_clamp() { clamped / free } else { 1.0 }).hypot((gravity / rest.size).sqrt());
        let Elasticity { mu, lambda, .. } = Elasticity::inviscid(young_modulus, poisson_ratio);
        let (shear, bulk) = (mu / mass * solid.spectrum.shear, lambda / mass * solid.spectrum.bulk);
        let fastest = (shear + bulk).sqrt();
        let viscous_limit = (VISCOUS_LIMIT_PER_RATIO * damping_ratio).clamp(VISCOUS_LIMITS[0], VISCOUS_LIMITS[1]);
        let retardation = (2.0 * VISCOUS_SHARE * damping_ratio / (BULK_MODE * crossing))
            .max(LEAST_VISCOSITY / shear.sqrt())
            .min(viscous_limit * fastest / shear);
        let lacking = LEAST_VISCOSITY * fastest - retardation * shear;
        let bulk_retardation = if bulk > 0.0 { lacking.max(0.0) / bulk } else { 0.0 };
        let drag = (2.0 * damping_ratio * slowest - retardation * bending.min(slowest).powi(2)).max(0.0);

        let hollow = Self::of_hollow(settings, rest, material, mass);
        let yield_stress =
            settings.yield_stress.or((material == Material::Clay).then_some(CLAY_STRAIN * young_modulus));
        let asked = |chosen: Oscillator, period: Option<Time>, decay: Option<Time>, otherwise: f32| match period {
            Some(Time(period)) if period.is_finite() => chosen,
            _ => Oscillator { period: f32::INFINITY, decay: decay.map_or(otherwise, |time| time.0) },
        };
        let shape = asked(hollow.shape, settings.shape_period, settings.shape_decay, 2.0 / drag);
        Self {
            material,
            solid: Some(SolidMaterial { young_modulus, poisson_ratio, retardation, bulk_retardation }),
            yielding: yield_stress.map(|stress| Yielding { stress, angle: PI }),
            strut: asked(hollow.strut, settings.period, settings.decay, f32::INFINITY),
            hinge: asked(hollow.hinge, settings.hinge_period, settings.hinge_decay, f32::INFINITY),
            volume: asked(hollow.volume, settings.volume_period, settings.volume_decay, f32::INFINITY),
            limb_period: shape.period,
            pressure: settings.pressure.unwrap_or(0.0),
            shape,
        }
    }

    /// For a sheet or a hollow body of `mass` kg.
    pub fn of_hollow(settings: &BodySettings, rest: &Rest, material: Material, mass: f32) -> Self {
        // Shape memory and the volume force would undo every dent, so a shell that yields stands by itself, as clay's does.
        let is_shell = settings.yield_stress.is_some() && material != Material::Cloth;
        let preset = if is_shell { Material::Clay } else { material }.preset();
        // Sag is g·P², so P ∝ √size makes a body sag by the same share of itself at any size.
        let whole = (rest.size / settings.stiffness).sqrt();
        // A skin's stretch stiffness is that of one strut, m/P² with m ∝ 1/N, so P ∝ 1/√N holds it.
        let particles = rest.whole().particle_count() as f32;
        let coarseness = (REFERENCE_PARTICLES / particles).sqrt();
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
        // It is only a balloon's pressure that gives it a shape.
        let shape = if material == Material::Balloon && rest.torn.is_some() { OFF } else { shape };
        // The virial theorem for a skin stretched evenly by ε: 3 p V = ε Σ k L².
        let tension = preset.inflation * Spring::new(strut, mass).stiffness * rest.spectrum.skin;
        let closed = rest.volume.is_some();
        // Struts of stiffness k and hinges of stiffness K make a plate of thickness t = √(8 K / k). Its plastic moment along
        // an edge is σ t² L / 4, so a hinge yields at the angle 2 σ L / k.
        let per_stress = 2.0 * rest.spacing / Spring::new(strut, mass / rest.share() / particles).stiffness;
        let of_clay = (material == Material::Clay).then(|| CLAY_CURVATURE * rest.spacing / rest.size / per_stress);
        let yielding = |stress: f32| Yielding { stress, angle: f32::min(stress * per_stress, PI) };
        Self {
            material,
            solid: None,
            yielding: settings.yield_stress.or(of_clay).map(yielding),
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

    /// For a rigid body or a rope, which has none of these forces.
    pub fn of_frames(material: Material) -> Self {
        let off = Oscillator { period: f32::INFINITY, decay: f32::INFINITY };
        let (solid, limb_period, pressure) = (None, f32::INFINITY, 0.0);
        Self { material, solid, yielding: None, strut: off, hinge: off, volume: off, shape: off, limb_period, pressure }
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
