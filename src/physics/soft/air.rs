//! The air's push on each triangle of a body, and its lift on a closed one.
//!
//! A triangle with the area A and the unit normal n meets the air at the velocity u, and `s = |u·n| / |u|`:
//!
//! ```text
//!    f = ½ ρ A |u| [ N(s) (u·n) n + FRICTION u ]         on a closed body, N is 0 in the lee
//!    a plate:       N = PLATE_DRAG + PLATE_LIFT (1 − s²)²
//!    a bluff body:  N = s (1 + s) / 2
//! ```
//!
//! The first term is lift as much as drag, since it acts along the normal. The plate's N follows measurements of a square
//! one, whose normal force rises steeply up to 35° and then hardly changes. The bluff body's gives a sphere its drag
//! coefficient of 0.47 and a cube its 1.05. Slender and flat closed bodies count as plates.
//!
//! On a plate the pressure leans towards the leading edge, by `1 − NOSE √(1 − s²) x / σ` for a point that is x downstream of
//! the middle, where σ is the standard deviation of x. That turns it broadside, so a falling card rocks or tumbles.
//!
//! The force is held through a substep. It never does more than bring a particle to the air's velocity, so it is stable
//! however light the body is.

use bytemuck::{Pod, Zeroable};
use glam::{FloatExt, Mat3, Mat4, Vec3, Vec3A, Vec4};

use super::{Make, Rest, Wind, WorldSettings};

pub(crate) const PLATE_DRAG: f32 = 1.15;
pub(crate) const PLATE_LIFT: f32 = 1.5;
/// This puts a glancing rectangle's centre of pressure a third of the way along it, and none on its trailing edge.
pub(crate) const NOSE: f32 = 0.577;
/// For each side that the air wets.
pub(crate) const SKIN_FRICTION: f32 = 0.01;
/// A closed body is wholly bluff from this [`Rest::roundness`] up.
const BLUFF: f32 = 0.4;
/// A closed body drags this share of the air that it displaces along with it, as a sphere does.
const ADDED_MASS: f32 = 0.5;
/// A push on the side of a rigid body meets about this many times less mass than it has, since it turns.
const TURNING: f32 = 4.0;
/// Drag asks for no more substeps than this.
const MOST_SUBSTEPS: u32 = 32;

/// The air as one body meets it in one step. The compute shaders read it as it is.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Airflow {
    /// Around the body's origin.
    pub wind: Wind,
    /// See [`Rest::spread`].
    pub spread: Mat4,
    /// In kg/m³.
    pub density: f32,
    /// 1 for a plate, and 0 for a bluff body.
    pub flatness: f32,
    pub padding: [u32; 2],
}

#[derive(Clone, Debug)]
pub(crate) struct Air {
    pub flow: Airflow,
    /// On each particle through this substep, in N.
    pub forces: Vec<Vec3A>,
    /// The air's velocity past each particle.
    pub(super) flows: Vec<Vec3A>,
    pub(super) drags: Vec<Drag>,
}

/// A corner's drag of one triangle, in N·s/m.
#[derive(Clone, Copy, Debug)]
pub(super) struct Drag {
    /// The normal times the root of that along it, and then that in any way.
    roots: Vec4,
    /// The gradient, over the rest shape, of the factor on the first.
    lean: Vec3A,
}

impl Airflow {
    /// Of a triangle with these corners now, and `at_rest`. `flow` is the mean over them.
    #[inline]
    pub(super) fn drag(&self, [a, b, c]: [Vec3A; 3], at_rest: [Vec3A; 3], flow: Vec3A, is_closed: bool) -> Drag {
        let normal = (b - a).cross(c - a);
        let (doubled_area, speed) = (normal.length().max(1e-18), flow.length().max(1e-18));
        let facing = -flow.dot(normal) / (doubled_area * speed);
        let (s, glancing) = (facing.abs(), 1.0 - facing * facing);
        let (plate, bluff) = (PLATE_DRAG + PLATE_LIFT * glancing * glancing, 0.5 * s * (1.0 + s));
        let pressing = if is_closed && facing < 0.0 { 0.0 } else { bluff + self.flatness * (plate - bluff) };
        let scale = self.density * speed * doubled_area / 12.0;
        let friction = scale * SKIN_FRICTION * if is_closed { 1.0 } else { 2.0 };
        let across = flow.cross(normal) / (doubled_area * speed);
        let downstream = (at_rest[2] - at_rest[0]) * across.dot(b - a) - (at_rest[1] - at_rest[0]) * across.dot(c - a);
        let downstream = downstream / doubled_area;
        let variance = downstream.dot(self.spread.transform_vector3a(downstream)).max(1e-30);
        Drag {
            roots: (normal * ((scale * pressing).sqrt() / doubled_area)).extend(friction),
            lean: downstream * (-NOSE * self.flatness * (glancing.max(0.0) / variance).sqrt()),
        }
    }

    /// The force of the air that goes `past` a particle in N, and a bound on its drag in N·s/m.
    #[inline]
    pub(super) fn gather(&self, rest: &Rest, drags: &[Drag], particle: u32, past: Vec3A) -> (Vec3A, f32) {
        let arm = Vec3A::from(rest.surface.positions[particle as usize]) - Vec3A::from_vec4(self.spread.w_axis);
        let (mut force, mut pressing, mut friction) = (Vec3A::ZERO, 0.0, 0.0);
        for &face in rest.topology.around.of(particle) {
            let Drag { roots, lean } = drags[face as usize];
            let root = Vec3A::from_vec4(roots);
            let leant = root * (1.0 + lean.dot(arm).clamp(-1.0, 1.0));
            force += leant * root.dot_into_vec(past);
            (pressing, friction) = (pressing + leant.dot(root), friction + roots.w);
        }
        (force + past * friction, pressing + friction)
    }
}

impl Rest {
    /// See [`Airflow::flatness`].
    pub(super) fn flatness(&self) -> f32 {
        (1.0 - self.roundness() / BLUFF).max(0.0)
    }

    /// The covariance of its particles' rest positions, in m², and in the last column their mean.
    pub(super) fn spread(&self) -> Mat4 {
        let masses = || self.surface.positions.iter().zip(&self.mass_shares);
        let mean: Vec3 = masses().map(|(at, share)| at * share).sum();
        let square = |arm: Vec3| Mat3::from_cols(arm * arm.x, arm * arm.y, arm * arm.z);
        Mat4::from_mat3_translation(masses().map(|(at, share)| square(at - mean) * share).sum(), mean)
    }

    /// `36π V² / A³`: 1 for a sphere, 0.52 for a cube and 0 for a sheet.
    pub(super) fn roundness(&self) -> f32 {
        self.volume.map_or(0.0, |volume| 36.0 * std::f32::consts::PI * (volume / self.area).powi(2) / self.area)
    }
}

/// A body's mass with the air that it drags along, in kg; and the share of that on which gravity seems to act. It displaces
/// `displaced` kg of air.
pub(super) fn buoyed(own_mass: f32, displaced: f32) -> [f32; 2] {
    let mass = own_mass + ADDED_MASS * displaced;
    [mass, (own_mass - displaced) / mass]
}

/// How a body that frames carry is to follow its drag. It has no springs that would give it short substeps anyway.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct AirPace {
    /// The substeps in a step for each m/s of its speed through the air, and the wind's speed in m/s.
    per_speed: f32,
    wind: f32,
}

impl AirPace {
    /// For a body of `mass` kg.
    pub(super) fn new(rest: &Rest, make: Make, mass: f32, world: &WorldSettings) -> Self {
        let windward = rest.area * if rest.volume.is_some() { 0.5 } else { 1.0 };
        let drag = 0.5 * world.air_density * windward * 1f32.lerp(PLATE_DRAG + PLATE_LIFT, rest.flatness());
        let turning = if make.is_rigid() { TURNING } else { 1.0 };
        let per_speed = if make == Make::Soft { 0.0 } else { turning * drag / mass * world.step() };
        Self { per_speed, wind: world.wind.length() }
    }

    /// For a body whose fastest particle has this speed, in m/s.
    #[inline]
    pub(super) fn substeps(&self, top_speed: f32) -> u32 {
        ((self.per_speed * (self.wind + top_speed)) as u32).min(MOST_SUBSTEPS - 1) + 1
    }
}
