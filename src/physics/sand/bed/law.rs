//! What grains do to each other and to walls: the discrete element method of Cundall and Strack (1979), on balls that
//! do not turn. That they cannot roll stands for the corners of real grains.
//!
//! A contact keeps its force `f`. With the overlap `δ`, the relative velocity `v` and the stiffness `k`, a substep `h` makes
//!
//! ```text
//! fn ← clamp(fn − k vn h + (k δ − fn) h / τ, 0, k δ)        ft ← ft − SHEAR k vt h,   |ft| ≤ μ fn
//! ```
//!
//! and a damper acts beside each. So an overlap that a contact begins with is undone over the time `τ`, and flings nothing.

use glam::{Vec3, Vec3A, Vec4};

use crate::physics::sand::Soil;
use crate::physics::sand::settings::GRAVITY;

/// The longest substep, in √(grain size / g). The weight of each layer then presses those below it together by 0.3%.
const SUBSTEP: f64 = 0.0292;
/// `k h² / m` and `c h / m` at that substep. Both are as large as a grain with [`CROWD`] contacts can bear.
const STIFFNESS: f32 = 0.28;
const DAMPING: f32 = 0.06;
/// A grain that overlaps more others than this shares that stiffness among them.
pub(crate) const CROWD: f32 = 7.0;
/// The stiffness and damping along a contact, over those across it.
pub(crate) const SHEAR: f32 = 0.5;
/// `τ`, in √(grain size / g).
const RELAXATION: f32 = 1.4;
/// Diameters differ by up to this share either way, or the balls would settle into a crystal.
const SPREAD: f32 = 0.1;
/// Grains with a gap under this many grain sizes are listed as a pair.
const MARGIN: f32 = 0.13;
/// The side of a block, which sleeps as a whole, in cells.
const BLOCK: f32 = 4.0;
/// A wall keeps the centre of a grain this share of its radius away at any cost.
pub(crate) const CORE: f32 = 0.5;

/// Angles of repose in degrees, each with the friction between grains and their adhesion, in weights of a grain, that
/// give a poured heap that angle. The last figure is the diameter of a ball over the side of the cube of sand that it stands
/// for, which gives the heap its volume. They are measured: see `heaps_on_a_plate_stand_at_the_angle_of_repose`.
/// A heavy stream leaves a heap up to 6° flatter than a trickle does, and each angle is the mean of the two.
const CALIBRATION: [[f32; 4]; 8] = [
    [9.0, 0.0, 0.0, 1.07],
    [13.0, 0.04, 0.0, 1.07],
    [21.7, 0.13, 0.0, 1.07],
    [30.3, 0.23, 0.0, 1.068],
    [37.3, 0.32, 0.0, 1.06],
    [44.5, 0.42, 0.0, 1.05],
    [58.0, 0.7, 0.8, 1.065],
    [90.0, 1.0, 3.0, 1.07],
];

/// What a [`Law`] follows from, as a [`Soil`] and a world have it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Basis {
    pub grain_size: f64,
    pub repose_angle: f64,
    pub density: f64,
    pub gravity: Vec3,
}

impl Basis {
    pub fn of(soil: &Soil, gravity: Vec3) -> Self {
        Self { grain_size: soil.grain_size, repose_angle: soil.repose_angle, density: soil.bearing.density, gravity }
    }

    pub fn is_whole(&self) -> bool {
        self.grain_size > 0.0
            && (self.grain_size + self.repose_angle + self.density).is_finite()
            && self.gravity.is_finite()
    }
}

/// The coefficients, in SI units. Masses are volumes, so a force is in m⁴/s² until it is multiplied by the density.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Law {
    pub basis: Basis,
    pub grain_size: f32,
    pub density: f32,
    pub gravity: Vec3,
    /// Against gravity.
    pub up: Vec3A,
    /// That of a fall from half a grain's height. All speeds scale with it.
    pub pace: f32,
    pub longest_substep: f32,
    /// `k / m`, `c / m` and `1 / τ`.
    pub stiffness: f32,
    pub damping: f32,
    pub relaxation: f32,
    /// Of a ball, in grain sizes.
    diameter: f32,
    pub friction: f32,
    /// As an acceleration.
    pub adhesion: f32,
    /// On the ground, and on anything that leaves it to the sand.
    pub wall_friction: f32,
}

impl Law {
    pub fn new(basis: Basis) -> Self {
        let Basis { grain_size, repose_angle, density, gravity } = basis;
        let g = GRAVITY.max(gravity.length().into());
        let time = (grain_size / g).sqrt();
        let (h, angle) = ((SUBSTEP * time) as f32, repose_angle as f32);
        let above = CALIBRATION.partition_point(|row| row[0] < angle).clamp(1, CALIBRATION.len() - 1);
        let [low, high] = [above - 1, above].map(|row| Vec4::from(CALIBRATION[row]));
        let [_, friction, adhesion, diameter] =
            low.lerp(high, ((angle - low.x) / (high.x - low.x)).max(0.0)).to_array();
        Self {
            basis,
            grain_size: grain_size as f32,
            density: density as f32,
            gravity,
            up: (-gravity).normalize_or(Vec3::Y).into(),
            pace: (g * time) as f32,
            longest_substep: h,
            stiffness: STIFFNESS / (h * h),
            damping: DAMPING / h,
            relaxation: (RELAXATION * time as f32).recip(),
            diameter,
            friction,
            adhesion: adhesion * GRAVITY as f32,
            wall_friction: angle.min(63.0).to_radians().tan(),
        }
    }

    /// `luck` is from 0 to 1.
    pub fn radius(&self, volume: f64, luck: f32) -> f32 {
        0.5 * self.diameter * (volume as f32).cbrt().min(self.grain_size) * (1.0 + SPREAD * (2.0 * luck - 1.0))
    }

    pub fn margin(&self) -> f32 {
        MARGIN * self.grain_size
    }

    /// The two grains of a pair are in the same cell of this side, or in neighbouring ones.
    pub fn cell(&self) -> f32 {
        self.diameter * (1.0 + SPREAD) * self.grain_size + self.margin()
    }

    pub fn block(&self) -> f64 {
        f64::from(BLOCK * self.cell())
    }

    /// With a wall whose own is `friction`.
    pub fn friction_with(&self, friction: Option<f32>) -> f32 {
        friction.map_or(self.wall_friction, |own| (own * self.wall_friction).sqrt())
    }
}

/// A grain's contact with a wall.
#[derive(Clone, Copy, Debug)]
pub(super) struct WallSpring {
    pub normal: Vec3A,
    /// On the grain, without the damper's.
    pub force: Vec3A,
    pub friction: f32,
    pub stiffness: f32,
    pub damping: f32,
    /// The reduced mass of the grain and its share of the wall.
    pub mass: f32,
}

impl WallSpring {
    /// Returns the impulse on a grain of this `radius` in a substep `h`. Its centre is at `distance` from the wall, and has
    /// the `velocity` against it.
    #[inline]
    pub fn advance(&mut self, law: &Law, radius: f32, distance: f32, velocity: Vec3A, h: f32) -> Vec3A {
        let (normal, approach) = (self.normal, -velocity.dot(self.normal));
        let stop = self.mass * (approach - (distance - CORE * radius).max(0.0) / h);
        let most = self.stiffness * (radius - distance);
        if most <= 0.0 && stop <= 0.0 {
            self.force = Vec3A::ZERO;
            return Vec3A::ZERO;
        }
        let (old, slip) = (self.force.dot(normal), velocity + normal * approach);
        // A blow that reaches the core is stopped dead. It loads no spring, so it hardly rebounds.
        let loading = if stop > 0.0 { 0.0 } else { approach };
        let spring = (old + self.stiffness * loading * h + (most - old) * law.relaxation * h).min(most).max(0.0);
        let pressed = (spring + self.damping * approach).max(stop / h).max(0.0);
        let shear = self.force - normal * old - slip * (SHEAR * self.stiffness * h);
        // A blow takes its friction at once.
        let damping = if stop > 0.0 { self.mass / h } else { SHEAR * self.damping };
        let wanted = shear - slip * damping;
        let kept = (self.friction * pressed / wanted.length().max(f32::MIN_POSITIVE)).min(1.0);
        self.force = normal * spring + shear * kept;
        (normal * pressed + wanted * kept) * h
    }
}
