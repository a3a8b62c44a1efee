//! Solids against the theory of elasticity. Each case returns what it measures over what theory says. The tests and
//! `benches/solids.rs` share this file, which uses only the public API.

use std::f32::consts::{PI, TAU};
use std::fmt::Write;

use squishbox::glam::{EulerRot, Quat, Vec2, Vec3, Vec3Swizzles};
use squishbox::{Scene, World};

const G: f32 = 9.81;
const DENSITY: f32 = 1000.0;
/// The share of a rod's free length that its clamp holds besides.
const CLAMPED: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Section {
    Square,
    Round,
}

/// A rod that is clamped up to the origin, and free from there along x.
#[derive(Clone, Copy, Debug)]
pub struct Rod {
    pub section: Section,
    /// In m.
    pub length: f32,
    pub thickness: f32,
    /// How it lies in its mesh file; `None` for a built-in shape.
    pub in_file: Option<Quat>,
    /// About its own axis, in radians.
    pub roll: f32,
    pub poisson_ratio: f32,
    pub cells: Option<u32>,
}

/// A rod at work, and where its drawn vertices started.
pub struct Trial {
    world: World,
    start: Vec<Vec3>,
}

impl Rod {
    pub const SQUARE: Self = Self {
        section: Section::Square,
        length: 1.0,
        thickness: 0.05,
        in_file: None,
        roll: 0.0,
        poisson_ratio: 0.45,
        cells: None,
    };
    pub const ROUND: Self = Self { section: Section::Round, ..Self::SQUARE };

    /// From a file in which it lies askew, and rolled.
    pub fn askew(self) -> Self {
        Self { in_file: Some(Quat::from_scaled_axis(Vec3::new(0.4, -0.7, 0.5))), roll: 0.5, ..self }
    }

    /// I / A, in m².
    fn gyration(&self) -> f32 {
        self.thickness.powi(2) / if self.section == Section::Square { 12.0 } else { 16.0 }
    }

    /// The Young's modulus at which `Γ = ρ A g L³ / (E I)`.
    fn modulus_for(&self, gamma: f32) -> f32 {
        DENSITY * G * self.length.powi(3) / (gamma * self.gyration())
    }

    /// A prism along y.
    fn obj(&self, turn: Quat) -> String {
        let (sides, radius) = if self.section == Section::Square { (4, 0.5f32.sqrt()) } else { (64, 0.5) };
        let mut text = String::new();
        for (corner, end) in (0..sides).flat_map(|corner| [(corner, -0.5), (corner, 0.5)]) {
            let across = radius * self.thickness * Vec2::from_angle(TAU * (corner as f32 + 0.5) / sides as f32);
            let Vec3 { x, y, z } = turn * Vec3::new(across.y, end * (1.0 + CLAMPED) * self.length, across.x);
            writeln!(text, "v {x} {y} {z}").unwrap();
        }
        for (this, next) in (0..sides).map(|corner| (2 * corner + 1, 2 * ((corner + 1) % sides) + 1)) {
            writeln!(text, "f {this} {next} {} {}", next + 1, this + 1).unwrap();
        }
        let cap = |corners: Vec<i32>| corners.iter().fold("f".to_owned(), |line, corner| format!("{line} {corner}"));
        let top = cap((0..sides).map(|corner| 2 * corner + 2).collect());
        format!("{text}{top}\n{}\n", cap((0..sides).rev().map(|corner| 2 * corner + 1).collect()))
    }

    /// `drag` is the air's, in 1/s. It brings the rod to rest, and without it nothing is damped.
    fn trial(&self, young_modulus: f32, gravity: Vec3, drag: f32) -> Trial {
        let (folder, whole, across) = (tempfile::tempdir().unwrap(), (1.0 + CLAMPED) * self.length, self.thickness);
        let source = match (self.in_file, self.section) {
            (Some(turn), _) => {
                std::fs::write(folder.path().join("rod.obj"), self.obj(turn)).unwrap();
                "mesh = 'rod.obj'".into()
            }
            (None, Section::Square) => format!("shape = 'cube'\nsize = [{across}, {whole}, {across}]"),
            (None, Section::Round) => format!("shape = 'cylinder'\nsize = [{across}, {whole}, {across}]"),
        };
        let along_x = Quat::from_rotation_x(self.roll) * Quat::from_rotation_z(-0.5 * PI);
        let (z, y, x) = (along_x * self.in_file.unwrap_or_default().inverse()).to_euler(EulerRot::ZYX);
        let text = format!(
            "[world]\ngravity = {gravity}\nair_drag = {drag}\nsleep = false\n[body.rod]\n{source}\nrotation = {}\n\
             position = [{}, 0, 0]\npin_region = [[-99, -99, -99], [0, 99, 99]]\ndensity = {DENSITY}\n\
             young_modulus = {young_modulus}\npoisson_ratio = {}\n{}\n{}",
            Vec3::new(x, y, z).map(f32::to_degrees),
            self.length - 0.5 * whole,
            self.poisson_ratio,
            self.cells.map_or(String::new(), |cells| format!("cells = {cells}")),
            if drag == 0.0 { "restitution = 1" } else { "" },
        );
        let scene = Scene::parse(&text, folder.path().join("rod.toml"));
        let world = scene.and_then(|scene| scene.build()).unwrap_or_else(|error| panic!("{error}"));
        Trial { start: world.body("rod").unwrap().vertices(), world }
    }

    /// A trial that has come to rest, in about seven swings of `frequency` rad/s.
    fn settled(&self, young_modulus: f32, gravity: Vec3, frequency: f32) -> Trial {
        let mut trial = self.trial(young_modulus, gravity, (1.6 * frequency).min(50.0));
        run(&mut trial.world, 12.0 / frequency.min(30.0), |_| ());
        trial
    }

    /// The first frequency of bending, in rad/s.
    fn first_frequency(&self, young_modulus: f32) -> f32 {
        3.516 * (young_modulus * self.gyration() / DENSITY).sqrt() / self.length.powi(2)
    }

    /// At rest under its weight.
    pub fn sagged(&self, gamma: f32) -> Trial {
        let young_modulus = self.modulus_for(gamma);
        let frequency = self.first_frequency(young_modulus).hypot((G / self.length).sqrt());
        self.settled(young_modulus, Vec3::NEG_Y * G, frequency)
    }

    /// The tip's drop over its reach.
    pub fn sag(&self, gamma: f32) -> f32 {
        let slope = |tip: Vec2| -tip.y / tip.x;
        slope(self.sagged(gamma).axis_at(self.length).xy()) / slope(*elastica(gamma).last().unwrap())
    }

    pub fn frequency(&self) -> f32 {
        let young_modulus = self.modulus_for(3.0);
        let Trial { mut world, .. } = self.trial(young_modulus, Vec3::NEG_Y * 0.02 * G, 0.0);
        let expected = self.first_frequency(young_modulus);
        strongest_frequency(&mut world, expected, |world| world.body("rod").unwrap().measure().center.y) / expected
    }

    /// Hanging by its clamp: its stretch, and how much it narrows halfway down for its strain there.
    pub fn hanging(&self) -> [f32; 2] {
        let (length, strain) = (self.length, 0.01);
        let young_modulus = DENSITY * G * length / (2.0 * strain);
        let trial = self.settled(young_modulus, Vec3::X * G, 0.5 * PI * (young_modulus / DENSITY).sqrt() / length);
        let [swell, _] = trial.section_change(0.5 * length, 0.2 * length).to_array();
        [(trial.axis_at(length).x / length - 1.0) / strain, (1.0 - swell) / (self.poisson_ratio * strain)]
    }

    /// How far the top of a column strays, as a share of its length, if gravity is askew by `lean` radians.
    pub fn stray(&self, gamma: f32, lean: f32, upright: bool) -> f32 {
        let (young_modulus, weight) = (self.modulus_for(gamma), if upright { 1.0 } else { 0.0 });
        let gravity = -G * Vec3::new(weight, lean, 0.0);
        let slowing = if upright { 0.3 } else { 1.0 };
        let trial = self.settled(young_modulus, gravity, slowing * self.first_frequency(young_modulus));
        -trial.axis_at(self.length).y / self.length
    }

    /// The Γ at which a column buckles. Its weight magnifies a small bend by `1 / (1 − Γ / Γc)` (Southwell 1932).
    pub fn buckling(&self) -> f32 {
        let gamma = 0.8 * BUCKLING;
        gamma / (1.0 - self.stray(gamma, 0.01, false) / self.stray(gamma, 0.01, true)) / BUCKLING
    }

    /// The angle between two sections, under a torque on the tip.
    pub fn twist(&self) -> f32 {
        let (young_modulus, length, angle) = (1e6, self.length, 0.1);
        let mu = young_modulus / (2.0 * (1.0 + self.poisson_ratio));
        let polar = self.thickness.powi(4) * if self.section == Section::Square { 0.1406 } else { PI / 32.0 };
        let torque = angle * mu * polar / length;
        let mut trial = self.trial(young_modulus, Vec3::ZERO, 30.0);
        for _ in 0..60 {
            let (tip, turn) = (trial.axis_at(length), trial.section_change(length, 0.05 * length).y);
            let id = trial.world.body("rod").unwrap().id();
            for quarter in 0..4 {
                let arm = Quat::from_rotation_x(turn + self.roll + 0.5 * PI * quarter as f32) * Vec3::Y;
                let (force, point) = (Vec3::X.cross(arm) * 0.5 * torque / self.thickness, 0.5 * self.thickness * arm);
                trial.world.body_mut(id).unwrap().apply_force_at(force, tip + point).unwrap();
            }
            trial.world.step();
        }
        let [near, far] = [0.25, 0.6].map(|share| {
            let sampled = trial.near(share * length, 0.1 * length);
            let offset = sampled.iter().map(|[start, _]| start.x).sum::<f32>() / sampled.len() as f32;
            Vec2::new(share + offset / length, trial.section_change(share * length, 0.1 * length).y)
        });
        (far - near).y / ((far - near).x * angle)
    }
}

impl Trial {
    /// Each drawn vertex that started within `reach` of a section: from that section's middle, and as it is now.
    fn near(&self, along: f32, reach: f32) -> Vec<[Vec3; 2]> {
        let all = self.start.iter().zip(self.world.body("rod").unwrap().vertices());
        all.map(|(&start, now)| [start - along * Vec3::X, now]).filter(|[start, _]| start.x.abs() < reach).collect()
    }

    /// The affine map that fits those vertices best: where the section's middle is, and the images of y and z.
    fn fit(&self, along: f32, reach: f32) -> [Vec3; 3] {
        use squishbox::glam::{DMat4, DVec4};
        let outer = |a: DVec4, b: DVec4| DMat4::from_cols(a * b.x, a * b.y, a * b.z, a * b.w);
        let (mut normal, mut right) = (DMat4::IDENTITY * 1e-12, DMat4::ZERO);
        for pair in self.near(along, reach) {
            let [start, now] = pair.map(|point| point.as_dvec3().extend(1.0));
            (normal, right) = (normal + outer(start, start), right + outer(now, start));
        }
        let map = right * normal.inverse();
        [map.w_axis, map.y_axis, map.z_axis].map(|column| column.truncate().as_vec3())
    }

    /// Where the point of the axis that started so far along it is now.
    pub fn axis_at(&self, along: f32) -> Vec3 {
        self.fit(along, 0.04 * self.start.iter().map(|point| point.x).fold(0.0, f32::max))[0]
    }

    /// By how much a section of a straight rod has swollen, and by how many radians it has turned.
    fn section_change(&self, along: f32, reach: f32) -> Vec2 {
        let [_, y, z] = self.fit(along, reach);
        let turned = 0.5 * Vec2::new(y.y + z.z, y.z - z.y);
        Vec2::new(turned.length(), turned.to_angle())
    }
}

/// The Γ past which an upright column falls.
pub const BUCKLING: f32 = 7.837;

/// The axis of a clamped beam of length 1, from `θ″ = −Γ (1 − s) cos θ`. It is integrated from the tip, whose angle is
/// found by bisection.
pub fn elastica(gamma: f32) -> Vec<Vec2> {
    const STEPS: usize = 2000;
    let angles = |tip: f64| {
        let (h, mut state) = (1.0 / STEPS as f64, (tip, 0.0));
        let step = |index: usize| {
            let middle = state.0 + 0.5 * h * state.1;
            state.1 -= h * f64::from(gamma) * (index as f64 + 0.5) * h * middle.cos();
            state.0 = middle + 0.5 * h * state.1;
            middle
        };
        let middles: Vec<_> = (0..STEPS).map(step).collect();
        (middles, state.0)
    };
    let (mut low, mut high) = (0.0, std::f64::consts::FRAC_PI_2);
    for _ in 0..50 {
        let middle = 0.5 * (low + high);
        let (along, at_clamp) = angles(middle);
        *(if along.iter().all(|&angle| angle > 0.0) && at_clamp > 0.0 { &mut high } else { &mut low }) = middle;
    }
    let advance = |point: &mut Vec2, angle: f64| {
        *point += Vec2::from_angle(-angle as f32) / STEPS as f32;
        Some(*point)
    };
    angles(high).0.into_iter().rev().scan(Vec2::ZERO, advance).collect()
}

fn run(world: &mut World, seconds: f32, mut look: impl FnMut(&World)) {
    for _ in 0..(f64::from(seconds) / world.step_duration()).ceil() as usize {
        world.step();
        look(world);
    }
    assert!(world.warnings().is_empty(), "{:?}", world.warnings());
}

/// The peak of a signal's spectrum, from half to one and a half times the `expected` frequency; in rad/s.
fn strongest_frequency(world: &mut World, expected: f32, signal: impl Fn(&World) -> f32) -> f32 {
    let mut samples = Vec::new();
    run(world, 6.0 * TAU / expected, |world| samples.push(signal(world)));
    let (count, step) = (samples.len() as f32, world.step_duration() as f32);
    let mean = samples.iter().sum::<f32>() / count;
    let strength = |frequency: f32| {
        let term = |(index, sample): (usize, &f32)| {
            let hann = (PI * index as f32 / count).sin().powi(2);
            hann * (sample - mean) * Vec2::from_angle(frequency * step * index as f32)
        };
        samples.iter().enumerate().map(term).sum::<Vec2>().length()
    };
    (500..1500)
        .map(|share| 1e-3 * share as f32 * expected)
        .max_by(|a, b| strength(*a).total_cmp(&strength(*b)))
        .unwrap()
}

/// A ball of radius ½.
fn ball(world: &str, young_modulus: f32, poisson_ratio: f32, keys: &str) -> World {
    let text = format!(
        "[world]\nsleep = false\n{world}\n[body.ball]\nposition = [0, 0.5, 0]\ndensity = {DENSITY}\n\
         young_modulus = {young_modulus}\npoisson_ratio = {poisson_ratio}\n{keys}"
    );
    Scene::parse(&text, "ball.toml").and_then(|scene| scene.build()).unwrap_or_else(|error| panic!("{error}"))
}

/// A free ball that has been poked at its poles, and the frequency in rad/s for which `ω R / √(μ/ρ)` is `expected`.
fn struck_ball(poisson_ratio: f32, expected: f32, keys: &str) -> (World, f32) {
    let shear_speed = 3.0;
    let young_modulus = 2.0 * (1.0 + poisson_ratio) * DENSITY * shear_speed * shear_speed;
    let mut world = ball("gravity = [0, 0, 0]", young_modulus, poisson_ratio, keys);
    let id = world.body("ball").unwrap().id();
    for (pole, inward) in [(Vec3::ZERO, Vec3::Y), (Vec3::Y, Vec3::NEG_Y)] {
        world.body_mut(id).unwrap().poke(pole, 0.1 * inward).unwrap();
    }
    (world, expected * shear_speed / 0.5)
}

fn elongation(world: &World) -> f32 {
    let arms = world.body("ball").unwrap().cage_vertices().into_iter().map(|point| point - 0.5 * Vec3::Y);
    arms.map(|arm| 3.0 * arm.y * arm.y - arm.length_squared()).sum()
}

/// The frequency of a free ball's lowest squashing mode. `expected` is `ω R / √(μ/ρ)`.
pub fn ball_mode(poisson_ratio: f32, expected: f32, keys: &str) -> f32 {
    let (mut world, expected) = struck_ball(poisson_ratio, expected, &format!("restitution = 1\n{keys}"));
    strongest_frequency(&mut world, expected, elongation) / expected
}

/// The damping ratio of that mode in jelly, from how much of it is left after three periods more.
pub fn jelly_damping(poisson_ratio: f32) -> f32 {
    let (mut world, frequency) = struck_ball(poisson_ratio, 2.66, "material = 'jelly'");
    let strengths = [(); 5].map(|()| {
        let mut squares = Vec::new();
        run(&mut world, TAU / frequency, |world| squares.push(elongation(world).powi(2)));
        (squares.iter().sum::<f32>().sqrt(), world.time() as f32)
    });
    let [(early, start), (late, end)] = [strengths[1], strengths[4]];
    (early / late).ln() / (frequency * (end - start))
}

/// How far a ball's centre sinks on a smooth plane, under a weight with which Hertz has it sink by `share` of its radius.
pub fn hertz(share: f32, poisson_ratio: f32, keys: &str) -> f32 {
    let (radius, weight) = (0.5f32, DENSITY * G * PI / 6.0);
    let young_modulus = 0.75 * weight * (1.0 - poisson_ratio.powi(2)) / (radius * radius * share.powf(1.5));
    let mut world = ball("air_drag = 20\n[collider.floor]\nfriction = 0", young_modulus, poisson_ratio, keys);
    run(&mut world, 1.5, |_| ());
    (1.0 - world.body("ball").unwrap().measure().center.y / radius) / share
}

/// The share of Hertz's sinking by which a whole ball's centre sinks. His law is that of a half-space, and holds only as
/// `share` goes to zero. This puts his pressure on Love's elastic sphere, one Legendre polynomial at a time.
pub fn finite_ball(share: f32, poisson_ratio: f32) -> f32 {
    const DEGREES: usize = 400;
    const RINGS: usize = 2000;
    let (nu, radius) = (f64::from(poisson_ratio), f64::from(share).sqrt());
    // How far the surface of a ball with R = 1 and 2μ = 1 yields to a pressure Pn, from its centre of mass.
    let compliance = |n: f64| match n {
        1.0 => 0.6 * (1.0 - 2.0 * nu) / (1.0 + nu),
        _ => {
            (2.0 * (1.0 - nu) * n * n + nu * n + 2.0 * nu - 1.0)
                / ((n - 1.0) * (n * n + (1.0 + 2.0 * nu) * n + 1.0 + nu))
        }
    };
    let mut sinking = 0.0;
    for ring in 0..RINGS {
        let out = (ring as f64 + 0.5) / RINGS as f64;
        let pressure = 2.0 / std::f64::consts::PI * radius / (1.0 - nu) * (1.0 - out * out).sqrt();
        let (sin, cos) = (out * radius).sin_cos();
        let (mut before, mut legendre) = (0.0, 1.0);
        for n in (0..DEGREES).map(|degree| degree as f64) {
            sinking += (n + 0.5) * compliance(n) * pressure * legendre * sin * radius / RINGS as f64;
            (before, legendre) = (legendre, ((2.0 * n + 1.0) * cos * legendre - n * before) / (n + 1.0));
        }
    }
    sinking as f32 / share
}
