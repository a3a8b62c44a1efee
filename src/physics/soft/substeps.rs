//! From settings to coefficients and a number of substeps that is stable with them.

use super::air::{AirPace, buoyed};
use super::elements::element::Element;
use super::integrator::MAX_SUBSTEPS;
use super::spectrum::Spectrum;
use super::{BodySettings, Coefficients, Filling, Integrator, Interior, Make, Material, Rest, Times, WorldSettings};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::param::{Parameters, Value, rounded};
use crate::physics::rigid::Bending;

/// RK4 is stable for |λ|h up to 2.6 in the left half-plane. Contacts also need a steady force to
/// speed a particle up, which for an undamped mode holds up to √6 ≈ 2.45.
const RK4_RADIUS: f32 = 2.4;
/// The other methods are stable up to 2; this leaves the same margin.
const SECOND_ORDER_RADIUS: f32 = 1.7;
/// A crushed solid takes more substeps, for up to this many times its stiffness at rest.
const MOST_STIFFENING: f32 = 25.0;
/// The strain of a taut strut.
const TAUT: f32 = 0.1;
/// [`Tuning::correction_limit`] for a body of 1 m; it scales with √size. A mode at the edge of RK4's
/// stability reaches it at a speed of 0.2 m/s, and one that is well resolved only in a hard impact.
const CORRECTION_LIMIT: f32 = 1.0;

/// Everything that follows from a body's settings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tuning {
    pub make: Make,
    pub times: Times,
    /// `None` unless it is a rope.
    pub bending: Option<Bending>,
    /// With the air that it drags along, and without; in kg.
    pub mass: f32,
    pub own_mass: f32,
    pub coefficients: Coefficients,
    pub air_pace: AirPace,
    pub integrator: Integrator,
    /// At rest.
    pub substeps: u32,
    /// The fewest substeps known to be stable; more than `substeps` if the user fixed too few.
    pub stable_substeps: u32,
    /// The one that RK4 would take for this body alone and at rest, in s.
    pub longest_substep: f32,
    /// `substeps` before it was rounded up; `None` if the user has fixed it.
    needed_substeps: Option<f32>,
    /// A substep whose last stage corrects a velocity by more than this is taken again in pieces, in
    /// m/s. Infinite when the user has fixed the substeps or chosen another method than RK4.
    pub correction_limit: f32,
}

impl Tuning {
    /// `culprit` is the key to blame first, if the body would need too many substeps.
    pub fn new(
        body: &BodySettings,
        world: &WorldSettings,
        (rest, filling): (&Rest, &Filling),
        default_material: Material,
        culprit: Option<&str>,
    ) -> Result<Self> {
        Interior::check(body, rest)?;
        let material = body.material.unwrap_or(default_material);
        let make = Make::of(rest, material);
        let tune = |body: &BodySettings, world: &WorldSettings| {
            let volume = |rest: &Rest| make.skeleton(rest).map(|skeleton| skeleton.volume as f32).or(rest.volume);
            let by_density = body.density.zip(volume(rest.whole())).map(|(density, volume)| density * volume);
            let own_mass = rest.share() * body.mass.or(by_density).unwrap_or(1.0);
            let [mass, heaviness] = buoyed(own_mass, world.air_density * volume(rest).unwrap_or(0.0));
            let (times, spectrum) = match Interior::choose(body, world, rest, material) {
                _ if make != Make::Soft => (Times::of_frames(material), &rest.spectrum),
                Interior::Hollow => (Times::of_hollow(body, rest, material, mass), &rest.spectrum),
                Interior::Solid => {
                    let solid = filling.solid(rest);
                    (Times::of_solid(body, (rest, solid), material, [mass, world.gravity.length()]), &solid.spectrum)
                }
            };
            let coefficients = Coefficients::new(&times, [mass, heaviness], rest, spectrum, world);
            let integrator = body.integrator.unwrap_or(world.integrator);
            let needed_by =
                |integrator| needed_substeps(&times, &coefficients, mass, spectrum, integrator, world.step());
            let rope = rest.rope.as_ref().filter(|_| make == Make::Rope);
            let bending = rope.map(|rope| Bending::new(rope, body.stiffness, body.shape_decay));
            let needed = needed_by(integrator) + bending.map_or(0.0, |own| own.rate() * world.step());
            let stable_substeps = if needed.is_nan() { u32::MAX } else { (needed.ceil() as u32).max(1) };
            let fixed = body.substeps.or(world.substeps);
            let adapts = fixed.is_none() && integrator == Integrator::Rk4;
            let correction_limit = if adapts { CORRECTION_LIMIT * rest.size.sqrt() } else { f32::INFINITY };
            Self {
                make,
                bending,
                times,
                mass,
                own_mass,
                air_pace: AirPace::new(rest, make, mass, world),
                needed_substeps: fixed.is_none().then_some(needed),
                coefficients,
                integrator,
                substeps: fixed.unwrap_or(stable_substeps),
                stable_substeps,
                longest_substep: world.step() / needed_by(Integrator::Rk4).ceil().max(1.0),
                correction_limit,
            }
        };
        let tuning = tune(body, world);
        if tuning.substeps <= MAX_SUBSTEPS {
            return Ok(tuning);
        }
        Err(refusal(body, world, culprit, |body, world| tune(body, world).substeps).of_kind(ErrorKind::Limit))
    }

    /// Whether the user has fixed its substeps.
    pub fn is_fixed(&self) -> bool {
        self.needed_substeps.is_none()
    }

    /// For a body whose cells are so many times as stiff as at rest, by `crushing` and by having flowed thin; and whose
    /// fastest particle has this speed in m/s.
    pub fn substeps_at(&self, [crushing, thinning]: [f32; 2], top_speed: f32) -> u32 {
        let stiffening = crushing.clamp(1.0, MOST_STIFFENING) * thinning;
        let more = |needed: f32| ((needed * stiffening.sqrt()).ceil() as u32).max(self.air_pace.substeps(top_speed));
        self.needed_substeps.map_or(0, more).min(MAX_SUBSTEPS).max(self.substeps)
    }
}

/// Every mode obeys λ² + cλ + ω² = 0, where ω² and c are at most the sums over all forces of their
/// largest eigenvalues. So |λ| ≤ max(ω, c).
fn needed_substeps(
    times: &Times,
    coefficients: &Coefficients,
    mass: f32,
    spectrum: &Spectrum,
    integrator: Integrator,
    step: f32,
) -> f32 {
    let (Coefficients { strut, shape, drag, .. }, bounds) = (*coefficients, coefficients.bounds(times, mass, spectrum));
    let stiffness = bounds.clone().map(|bound| bound.mode.stiffness + bound.extra_stiffness).sum::<f32>();
    let damping = bounds.clone().map(|bound| bound.mode.damping).sum::<f32>() + drag;

    let fastest = stiffness.sqrt().max(damping);
    let per_second = match integrator {
        Integrator::Rk4 => fastest / RK4_RADIUS,
        Integrator::Verlet | Integrator::Leapfrog => (stiffness.sqrt() + damping) / SECOND_ORDER_RADIUS,
        // Euler feeds a mode at the rate hω², which that mode's own damping must outdo. Where there
        // is none, growth is held to a factor of e in about two seconds.
        Integrator::Euler => {
            let needs = |stiffness: f32, damping: f32| stiffness / (0.8 * damping).max(1.0);
            // A taut strut is also stiff sideways, where only the shape memory and the air damp it.
            // That is a guess at the strain, so it never leads to a refusal.
            let struts = strut.bound(times.strut, mass, spectrum);
            let sideways =
                needs(TAUT * struts.mode.stiffness, shape.spring.damping + drag).min((MAX_SUBSTEPS - 1) as f32 / step);
            bounds
                .map(|bound| needs(bound.mode.stiffness, bound.mode.damping))
                .fold(sideways.max(fastest / SECOND_ORDER_RADIUS), f32::max)
        }
    };
    per_second * step
}

/// Names one key that can bring the substeps under the limit, and its nearest value that does.
fn refusal(
    body: &BodySettings,
    world: &WorldSettings,
    culprit: Option<&str>,
    substeps: impl Fn(&BodySettings, &WorldSettings) -> u32,
) -> Error {
    let with = |key: &str, number: f64| {
        let (mut body, mut world) = (body.clone(), world.clone());
        let allowed = crate::base::param::set(&mut [&mut body, &mut world], key, &Value::Number(number)).is_ok();
        if allowed { substeps(&body, &world) } else { u32::MAX }
    };
    let defaults = (BodySettings::default(), WorldSettings::default());
    let groups: [(&dyn Parameters, &dyn Parameters); 2] = [(body, &defaults.0), (world, &defaults.1)];
    let mut suspects = Vec::new();
    for (group, default) in groups {
        for parameter in group.declared() {
            if let Some(Value::Number(given)) = group.get(parameter.key) {
                let key = parameter.key;
                let untouched = default.get(key) == Some(Value::Number(given));
                let [low, high] = parameter.scale.allowed;
                let easiest = std::cmp::min_by_key(low, high, |&end| with(key, end));
                suspects.push(((culprit != Some(key), untouched), key, given, easiest));
            }
        }
    }
    // The mass matters only against a pressure, which is the better key to name.
    suspects.retain(|&(_, key, ..)| key != "substeps" && (key != "mass" || culprit == Some(key)));
    suspects.sort_by_key(|suspect| suspect.0);

    let needed = match substeps(body, world) {
        u32::MAX => "billions of".into(),
        count => count.to_string(),
    };
    let cause = |what: String| format!("{what} {needed} substeps a step, and the limit is {MAX_SUBSTEPS}");
    let Some(&(_, key, given, easiest)) = suspects.iter().find(|&&(_, key, _, end)| with(key, end) <= MAX_SUBSTEPS)
    else {
        return Error::new(cause("these settings need".into()), "lengthen the periods and decay times, or remove them");
    };
    let (mut failing, mut working) = (given, easiest);
    for _ in 0..100 {
        let middle = 0.5 * (failing + working);
        *(if with(key, middle) <= MAX_SUBSTEPS { &mut working } else { &mut failing }) = middle;
    }
    // Step away from the limit by as much as rounding to three digits can step back.
    let nearest = rounded(working * if easiest > given { 1.006 } else { 0.994 });
    let otherwise = if key == "young_modulus" { "; fewer `cells` or a higher `rate` would allow more" } else { "" };
    Error::new(
        cause(format!("`{key}` = {} needs", Value::Number(given))),
        format!("the nearest workable value of `{key}` is {nearest}{otherwise}"),
    )
    .about(key)
}
