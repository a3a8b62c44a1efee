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
//! The force is held through a substep. It never does more than bring a particle to the air's velocity, so it is stable
//! however light the body is.

use bytemuck::{Pod, Zeroable};
use glam::{FloatExt, Vec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::{Body, Make, Rest, Wind, WorldSettings, add_load};
use crate::geometry::mesh::signed_volume;

pub(crate) const PLATE_DRAG: f32 = 1.15;
pub(crate) const PLATE_LIFT: f32 = 1.5;
/// For each side that the air wets.
pub(crate) const SKIN_FRICTION: f32 = 0.01;
/// A closed body is wholly bluff from this [`Rest::roundness`] up.
const BLUFF: f32 = 0.4;
/// A closed body drags this share of the air that it displaces along with it, as a sphere does.
const ADDED_MASS: f32 = 0.5;
/// Gusts keep a body awake if they press on it with this share of its weight.
const RESTLESS: f32 = 0.02;
/// A push on the side of a rigid body meets about this many times less mass than it has, since it turns.
const TURNING: f32 = 4.0;
/// Drag asks for no more substeps than this.
const MOST_SUBSTEPS: u32 = 32;
/// Fewer particles or triangles than this are not worth a second thread.
const BLOWN_AT_ONCE: usize = 2048;

/// The air as one body meets it in one step. The compute shaders read it as it is.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Airflow {
    /// Around the body's origin.
    pub wind: Wind,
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
    flows: Vec<Vec3A>,
    /// A corner's drag of each triangle, in N·s/m: the normal times the root of that along it, and then that in any way.
    drags: Vec<Vec4>,
}

impl Airflow {
    /// See [`Air::drags`]. `flow` is the mean over the corners.
    #[inline]
    fn drag(&self, [a, b, c]: [Vec3A; 3], flow: Vec3A, is_closed: bool) -> Vec4 {
        let normal = (b - a).cross(c - a);
        let (doubled_area, speed) = (normal.length().max(1e-18), flow.length().max(1e-18));
        let facing = -flow.dot(normal) / (doubled_area * speed);
        let (s, glancing) = (facing.abs(), 1.0 - facing * facing);
        let (plate, bluff) = (PLATE_DRAG + PLATE_LIFT * glancing * glancing, 0.5 * s * (1.0 + s));
        let pressing = if is_closed && facing < 0.0 { 0.0 } else { bluff + self.flatness * (plate - bluff) };
        let scale = self.density * speed * doubled_area / 12.0;
        (normal * ((scale * pressing).sqrt() / doubled_area))
            .extend(scale * SKIN_FRICTION * if is_closed { 1.0 } else { 2.0 })
    }
}

impl Rest {
    /// See [`Airflow::flatness`].
    fn flatness(&self) -> f32 {
        (1.0 - self.roundness() / BLUFF).max(0.0)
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

impl Body {
    /// Whether its buoyancy follows its volume. If so, its particles must be current for [`Self::feel_air`].
    pub fn swells_in_air(&self, world: &WorldSettings) -> bool {
        world.air_density > 0.0 && self.rest.volume.is_some() && self.solid.is_none() && !self.is_carried()
    }

    pub fn is_lighter_than_air(&self, world: &WorldSettings) -> bool {
        world.air_density * self.rest.volume.unwrap_or(0.0) > self.tuning.own_mass
    }

    /// Whether a gust may move it, so that it must not sleep.
    pub fn awaits_gusts(&self, world: &WorldSettings) -> bool {
        let (speed, drag) = (world.wind.length(), world.air_drag * self.tuning.mass);
        let face = self.rest.area * if self.rest.volume.is_some() { 0.25 } else { 1.0 };
        let push = world.gusts * speed * (world.air_density * speed * face + drag);
        push > RESTLESS * self.tuning.mass * world.gravity.length()
    }

    /// Readies it for a step that begins when the air has travelled `blown` metres. The coefficients must be those of
    /// this step.
    pub fn feel_air(&mut self, world: &WorldSettings, blown: f64) {
        if world.air_density == 0.0 {
            self.air = None;
            if world.gusts == 0.0 {
                return;
            }
        }
        let wind = Wind::around(self.origin, blown, world);
        let gust = Vec3::from(wind.at(self.bounds.local.center().into(), 0.0)) - world.wind;
        self.coefficients.field += world.air_drag * gust;
        if let Some(at_rest) = self.rest.volume.filter(|_| self.swells_in_air(world)) {
            let volume = signed_volume(&self.rest.surface.triangles, |i| self.particles[i as usize].position) as f32;
            self.coefficients.field -= world.gravity * (world.air_density * (volume - at_rest) / self.tuning.mass);
        }
        if world.air_density > 0.0 {
            let flatness = self.rest.flatness();
            let flow = Airflow { wind, density: world.air_density, flatness, padding: [0; 2] };
            let new = || Box::new(Air { flow, forces: Vec::new(), flows: Vec::new(), drags: Vec::new() });
            self.air.get_or_insert_with(new).flow = flow;
        }
    }

    /// Finds the air's forces for a substep of `h` seconds that starts `elapsed` seconds into the step. Those on a soft
    /// body join its loads.
    pub fn blow(&mut self, elapsed: f32, h: f32) {
        let Some(mut air) = self.air.take() else { return };
        if self.tuning.make.is_rigid() {
            self.follow_frames();
        }
        let (Air { flow, forces, flows, drags }, rest, particles) = (&mut *air, &*self.rest, self.live());
        let past = particles.par_iter().with_min_len(BLOWN_AT_ONCE).map(|own| flow.wind.at(own.x(), elapsed) - own.v());
        past.collect_into_vec(flows);
        let faces = rest.surface.triangles.par_iter().with_min_len(BLOWN_AT_ONCE).map(|&[a, b, c]| {
            let corners = [a as usize, b as usize, c as usize];
            let mean = (flows[corners[0]] + flows[corners[1]] + flows[corners[2]]) * (1.0 / 3.0);
            flow.drag(corners.map(|corner| particles[corner].x()), mean, rest.volume.is_some())
        });
        faces.collect_into_vec(drags);

        // A rigid body's particles all move one mass.
        let of_rigid = self.tuning.make.is_rigid().then(|| {
            let rate = |i: u32| self.mobility(i) * gather(rest, drags, i, Vec3A::ZERO).1;
            (0..particles.len() as u32).map(rate).sum::<f32>()
        });
        let force = |(i, &past): (usize, &Vec3A)| {
            let (force, drag) = gather(rest, drags, i as u32, past);
            let rate = of_rigid.unwrap_or(drag * particles[i].inverse_mass);
            force * (f32::from(particles[i].inverse_mass > 0.0) / (h * rate).max(1.0))
        };
        flows.par_iter().with_min_len(BLOWN_AT_ONCE).enumerate().map(force).collect_into_vec(forces);
        if !self.is_carried() {
            for (particle, force) in forces.drain(..).enumerate() {
                add_load(&mut self.loads, particle, force);
            }
        }
        self.air = Some(air);
    }
}

/// The force of the air that goes `past` a particle in N, and a bound on its drag in N·s/m.
#[inline]
fn gather(rest: &Rest, drags: &[Vec4], particle: u32, past: Vec3A) -> (Vec3A, f32) {
    let (mut force, mut sum) = (Vec3A::ZERO, Vec4::ZERO);
    for &face in rest.topology.around.of(particle) {
        let drag = drags[face as usize];
        let root = Vec3A::from_vec4(drag);
        force += root * root.dot_into_vec(past);
        sum += drag * drag.with_w(1.0);
    }
    (force + past * sum.w, sum.element_sum())
}
