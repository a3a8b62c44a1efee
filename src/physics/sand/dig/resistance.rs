//! What the ground does to the sides of something that moves through it, and how it grips a wheel.
//!
//! A blade that cuts to the depth `d` meets Rankine's passive pressure, and drags the heap of cross-section `A` that it has
//! raised. For each metre of its width that makes
//!
//! ```text
//! F = ½ Kp γ d² + 2 c √Kp d + γ A tan φ        Kp = tan²(45° + φ/2)
//! ```
//!
//! with the unit weight `γ`, the cohesion `c` and the angle of friction `φ`. The force is spread over the face in proportion
//! to the depth, and the inertia of the sand adds `ρ v²`. The rising sand rubs the face upwards at the angle `φ/2`.

use glam::{DVec2, DVec3, Vec3A, Vec3Swizzles};

use super::solid::{STEEP, Sample, Solid};
use crate::geometry::terrain::Terrain;
use crate::physics::contact::ground::{Footing, bearing_share};
use crate::physics::sand::Soil;
use crate::physics::sand::settings::GRAVITY;

/// The sand beside a face is read this many resolutions out, beyond the slope down to the ground that the face holds.
const BESIDE: f64 = 1.5;
/// A body whose sides are less deep than this many resolutions meets only the ground under it.
const SHALLOW: f64 = 0.5;
/// The ground ahead is read at so many points, over so many times the height of the sand at the face.
const SOUNDINGS: u32 = 12;
const SOUNDED: f64 = 3.0;
/// A narrow tool moves sand beside it too, which makes up to this many times the force (Broms 1964).
const NARROW: f64 = 3.0;
/// A face that is slower than this may start to move either way, in m/s.
const AT_REST: f32 = 0.01;
/// Janosi and Hanamoto's `K`: sand gives 63% of its friction once it has been sheared by this much, in m. A small wheel gets
/// the next share of the length of its contact.
const SHEAR_MODULUS: f64 = 0.02;
const SMALL_SHEAR_MODULUS: f64 = 0.15;
/// The share of its friction that the ground gives without any slip.
const LEAST_GRIP: f64 = 0.05;

/// A piece of a side, with the direction in which it would push sand and its depth in that.
struct Face {
    sample: Sample,
    normal: Vec3A,
    depth: f64,
}

/// The most force that the ground can put on each piece of the sides and the top, in N, as they will be in `ahead` seconds.
/// It is empty unless some are deeper than `least`. The `ceiling` must hold within [`sounded`] of the solid.
fn earth_pressure(
    solid: &Solid<'_>,
    (terrain, ceiling): (&Terrain, f64),
    soil: &Soil,
    ahead: f32,
    least: f64,
) -> Vec<(Sample, Vec3A)> {
    let (is_two_sided, spacing) = (solid.obstacle.is_two_sided(), solid.spacing(terrain));
    let is_side = |normal: Vec3A| bearing_share(if is_two_sided { -normal.y.abs() } else { normal.y }) < 1.0;
    let (mut faces, mut ground) = (Vec::new(), 0);
    for sample in solid.samples((terrain, ceiling), 0.5 * spacing, ahead, is_side) {
        let (closing, speed) = (sample.velocity.dot(sample.normal), sample.velocity.length());
        let normal = if is_two_sided && closing < 0.0 { -sample.normal } else { sample.normal };
        if speed > AT_REST && sample.velocity.dot(normal) < 0.05 * speed {
            continue;
        }
        let beside = sample.point.xz() + normal.xz().as_dvec2() * (BESIDE * spacing);
        let spot = terrain.locate(beside, if faces.is_empty() { sample.ground } else { ground });
        let depth = terrain.height_of(&spot) - sample.point.y;
        ground = spot.face;
        // Sand that lies on it as grains weighs by those.
        if depth > 0.0 && (normal.y < STEEP || sample.depth > 0.0) {
            faces.push(Face { sample, normal, depth });
        }
    }
    if !faces.iter().any(|face| face.depth > least) {
        return Vec::new();
    }
    let (coefficient, density) = (passive_coefficient(&faces, terrain, soil, spacing), soil.bearing.density);
    let wall_friction = (0.5 * soil.bearing.friction.atan()).tan() as f32;
    let force = |Face { sample, normal, depth }: Face| {
        // Its top lifts only the weight of what covers it.
        let upright = f64::from(1.0 - normal.y.max(0.0).powi(2));
        let still = (1.0 + (coefficient - 1.0) * upright) * density * GRAVITY * depth;
        let pressure = still + density * f64::from(sample.velocity.dot(normal).max(0.0).powi(2));
        // The sand that a face drives ahead rises along it.
        let rubbing = if sample.velocity.length() > AT_REST { wall_friction } else { 0.0 };
        let way = Vec3A::Y.reject_from_normalized(normal) * rubbing - normal;
        (sample, way * (pressure as f32 * sample.area * (1.0 - bearing_share(normal.y))))
    };
    faces.into_iter().map(force).collect()
}

/// How far from a solid the ground may press on it in the coming step, in m.
fn sounded(solid: &Solid<'_>, terrain: &Terrain) -> f32 {
    solid.obstacle.travel + (BESIDE * solid.spacing(terrain)) as f32
}

/// The ratio of the pressure on the `faces` to the weight of the sand over them.
fn passive_coefficient(faces: &[Face], terrain: &Terrain, soil: &Soil, spacing: f64) -> f64 {
    let (mut load, mut middle, mut way, mut height) = (0.0, DVec3::ZERO, DVec2::ZERO, 0.0f64);
    for face in faces {
        let own = face.depth * f64::from(face.sample.area * face.normal.xz().length());
        (load, middle, height) = (load + own, middle + own * face.sample.point, height.max(face.depth));
        way += own * face.normal.xz().as_dvec2();
    }
    let (friction, root) = (soil.bearing.friction, soil.bearing.friction + soil.bearing.friction.hypot(1.0));
    // At rest it is pressed from all sides, and has raised no heap.
    let Some(way) = way.try_normalize().filter(|_| way.length() > 0.3 * load) else { return root * root };
    let (start, stride) = (middle.xz() / load + way * (BESIDE * spacing), SOUNDED * height / f64::from(SOUNDINGS));
    let foot = faces.iter().map(|face| face.sample.point.y).fold(f64::MAX, f64::min) - 0.25 * spacing;
    let sounding = |index: u32| terrain.height(start + way * (stride * f64::from(index))).map(|y| (y - foot).max(0.0));
    let soundings: Vec<_> = (0..SOUNDINGS).map_while(sounding).collect();
    let height = height + 0.25 * spacing;
    let cut = soundings.iter().copied().fold(height, f64::min);
    let heap: f64 = soundings.iter().map(|own| (own - cut) * stride).sum();
    let cohesion = 2.0 * soil.cohesion() * root * cut / (soil.bearing.density * GRAVITY);
    let width = 2.0 * load / (height * height);
    (0.5 * (root * cut).powi(2) * (1.0 + cut / width).min(NARROW) + cohesion + heap * friction)
        / (0.5 * height * height)
}

/// How the ground meets a body in the coming step of `seconds`. Its `slack` is that of its imprint.
pub(in crate::physics::sand) fn footing(
    solid: &Solid<'_>,
    terrain: &Terrain,
    soil: &Soil,
    slack: f32,
    seconds: f32,
) -> Footing {
    let mut footing = Footing { slack, ..Footing::default() };
    let Some(body) = solid.obstacle.body() else { return footing };
    let ceiling = solid.ceiling(terrain, sounded(solid, terrain).max(body.bounds.reach));
    footing.ceiling = Some(ceiling);
    if soil.bearing.is_rigid() {
        return footing;
    }
    for (sample, force) in
        earth_pressure(solid, (terrain, ceiling), soil, 0.5 * seconds, SHALLOW * terrain.resolution())
    {
        footing.wedges.resize(body.rest.particle_count(), Vec3A::ZERO);
        for (corner, weight) in
            body.rest.surface.triangles[sample.face as usize].into_iter().zip(sample.weights.to_array())
        {
            footing.wedges[corner as usize] += force * weight;
        }
    }
    footing
}

/// The force on a collider that has just moved into the ground, in N. `touching` are the pieces of it that do, and `slack` is
/// as in a [`Footing`].
pub(super) fn on_collider(solid: &Solid<'_>, terrain: &Terrain, soil: &Soil, touching: &[Sample], slack: f32) -> Vec3A {
    let (bearing, is_two_sided) = (&soil.bearing, solid.obstacle.is_two_sided());
    let friction =
        solid.obstacle.friction.map_or(bearing.friction as f32, |own| (own * bearing.friction as f32).sqrt());
    let pressed = |sample: &Sample| {
        let normal = if is_two_sided && sample.normal.y > 0.0 { -sample.normal } else { sample.normal };
        let closing = sample.velocity.dot(normal);
        if closing <= 1e-4 * sample.velocity.length() {
            return Vec3A::ZERO;
        }
        let still = bearing.modulus(solid.size) * sample.sinkage.max(0.0).powf(bearing.exponent);
        let load = (still as f32 + bearing.density as f32 * closing * closing) * sample.area * bearing_share(normal.y);
        let slip = (sample.velocity - normal * closing) / sample.velocity.length();
        // One that is pressed straight in does not slip.
        -(normal + (10.0 * slip).clamp_length_max(1.0) * (friction * (1.0 - slack))) * load
    };
    let ceiling = solid.ceiling(terrain, sounded(solid, terrain));
    let sides = earth_pressure(solid, (terrain, ceiling), soil, 0.0, 0.0).into_iter();
    let pushed = sides.filter(|(sample, force)| sample.velocity.dot(*force) < 0.0).map(|own| own.1);
    touching.iter().map(pressed).chain(pushed).sum()
}

/// How the underside of something moves over the ground.
pub(super) struct Tread {
    /// Over the ground, in m/s.
    pub slip: DVec2,
    /// The speed at which new parts of it come down: that of its rim against its centre.
    pub rolling: f64,
    /// Of its contact along the way that it rolls, in m.
    pub length: f64,
}

impl Tread {
    /// `None` if nothing is `touching` from above.
    pub fn of(solid: &Solid<'_>, touching: &[Sample], spacing: f64) -> Option<Self> {
        let under = touching.iter().filter(|sample| sample.normal.y < -0.5);
        let area: f32 = under.clone().map(|sample| sample.area).sum();
        let sliding = |sample: &Sample| sample.velocity.reject_from_normalized(sample.normal).xz() * sample.area;
        let slip = under.clone().map(sliding).sum::<glam::Vec2>() / area;
        let rim = (slip - solid.velocity.xz()).as_dvec2();
        let along = under.map(|sample| sample.point.xz().dot(rim.normalize_or(DVec2::X)));
        let length = along.clone().reduce(f64::max)? - along.reduce(f64::min)? + spacing.min(0.1 * solid.size);
        Some(Self { slip: slip.as_dvec2(), rolling: rim.length(), length })
    }

    /// The share of its friction that the ground withholds after `seconds` more. Sand under a wheel is sheared for as long
    /// as it is in the contact, and gives `1 − exp(−shear / K)` (Janosi and Hanamoto 1961). This tends to the mean of that.
    pub fn slack(&self, before: f32, seconds: f64) -> f32 {
        let (modulus, slip) = (SHEAR_MODULUS.min(SMALL_SHEAR_MODULUS * self.length), self.slip.length());
        let shear = (slip * self.length / (self.rolling * modulus)).max(1e-6);
        let steady = (-(-shear).exp_m1() / shear).min(1.0 - LEAST_GRIP);
        let renewed = ((2.0 * self.rolling / self.length + slip / modulus) * seconds).min(1.0);
        before + (steady as f32 - before) * renewed as f32
    }
}
