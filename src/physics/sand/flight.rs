//! One step of one grain: RK4 through the air, then its meeting with the ground. Nothing else is in its way.

use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::device::{PackedFlight, PackedGrain, SandDevice};
use super::grains::{Grain, GrainKind, GrainState};
use super::settings::GRAVITY;
use crate::base::error::Result;
use crate::geometry::terrain::Terrain;
use crate::physics::contact::packed::GroundFrame;

/// How quickly the air brings a grain to the wind's velocity, on top of the world's `air_drag`; in 1/s.
pub(super) const GRAIN_DRAG: f64 = 1.0;
/// The drag on a grain that ploughs through the surface, in 1/s.
pub(crate) const GROUND_DRAG: f64 = 8.0;
/// A grain that hits the ground digs in, so it meets at least this friction.
pub(crate) const IMPACT_FRICTION: f64 = 0.7;
/// A grain may stop on a slope this much steeper than the repose. Sliding then spreads it, and more evenly.
pub(crate) const FOOTHOLD: f64 = 0.2;
/// A grain that has rolled for this many seconds is caught in a hollow too steep to rest in.
pub(crate) const LONGEST_ROLL: f32 = 2.0;

/// The conditions that all grains share in one step.
pub(super) struct Flight<'a> {
    pub terrain: &'a Terrain,
    pub gravity: DVec3,
    pub wind: DVec3,
    /// The wind near the ground, which saltating grains feel.
    pub ground_wind: DVec3,
    /// In 1/s.
    pub drag: f64,
    /// The tangent of the angle of repose.
    pub repose: f64,
    /// In m.
    pub grain_size: f64,
    pub seconds: f64,
}

impl Flight<'_> {
    pub fn advance(&self, grain: &mut Grain) {
        let from = grain.position;
        let wind = if grain.kind == GrainKind::Blown { self.ground_wind } else { self.wind };
        let motion;
        (motion, grain.velocity) = self.integrate(grain.velocity, wind);
        grain.position += motion;
        self.keep_within_border(grain);
        if grain.position.y <= self.terrain.ceiling() + self.reach() {
            self.meet_ground(grain, from);
        }
    }

    /// Sets a device to advance all grains by one step. Returns the point that their positions count from there.
    pub fn start_on(&self, device: &mut dyn SandDevice, grains: &[Grain]) -> Result<Vec3> {
        // While it stays the same, so do the grains that the device has.
        let (terrain, origin) = (self.terrain, self.terrain.top_center().as_vec3());
        let spacing = (0.125 * terrain.corners()[0].distance(terrain.corners()[1])) as f32;
        let origin = origin.with_y((origin.y / spacing).round() * spacing);
        let flight = PackedFlight {
            ground_frame: GroundFrame::on(terrain, origin),
            gravity: self.gravity.as_vec3(),
            drag: self.drag as f32,
            wind: self.wind.as_vec3(),
            repose: self.repose.min(1e6) as f32,
            ground_wind: self.ground_wind.as_vec3(),
            seconds: self.seconds as f32,
            reach: self.reach() as f32,
            stopping_speed: self.stopping_speed() as f32,
            grain_count: grains.len() as u32,
            resolution: terrain.resolution() as f32,
            new_count: 0,
            padding: [0; 3],
        };
        let pack =
            |(place, grain): (usize, &Grain)| PackedGrain { place: place as u32, ..grain.packed(terrain, origin) };
        device
            .start_flight(flight, &grains.par_iter().enumerate().map(pack).collect::<Vec<_>>(), terrain)
            .map(|()| origin)
    }

    /// Takes the results of [`Self::start_on`], which has given the `origin`.
    pub fn finish_on(&self, device: &mut dyn SandDevice, origin: Vec3, grains: &mut [Grain]) -> Result<()> {
        for (grain, moved) in grains.iter_mut().zip(device.finish_flight()?) {
            grain.unpack(moved, self.terrain, origin);
        }
        Ok(())
    }

    /// How near to the ground counts as on it.
    fn reach(&self) -> f64 {
        0.2 * self.grain_size
    }

    /// The speed of a fall from one grain's height.
    fn stopping_speed(&self) -> f64 {
        (2.0 * GRAVITY * self.grain_size).sqrt().min(0.5)
    }

    /// A slower approach is only the weight of a grain that lies or rolls there.
    fn impact_speed(&self) -> f64 {
        self.stopping_speed() + self.gravity.length() * self.seconds
    }

    /// Returns the displacement and the new velocity.
    #[inline]
    fn integrate(&self, velocity: DVec3, wind: DVec3) -> (DVec3, DVec3) {
        let h = self.seconds;
        // Past this RK4 would be unstable, and a grain keeps up with the wind as it is.
        let drag = self.drag.min(2.0 / h);
        let acceleration = |velocity: DVec3| self.gravity + (wind - velocity) * drag;
        let a1 = acceleration(velocity);
        let a2 = acceleration(velocity + a1 * (0.5 * h));
        let a3 = acceleration(velocity + a2 * (0.5 * h));
        let a4 = acceleration(velocity + a3 * h);
        (velocity * h + (a1 + a2 + a3) * (h * h / 6.0), velocity + (a1 + 2.0 * (a2 + a3) + a4) * (h / 6.0))
    }

    fn keep_within_border(&self, grain: &mut Grain) {
        let (at, [low, high]) = (grain.position.xz(), self.terrain.corners());
        if self.terrain.contains(at) {
            return;
        }
        let inside = self.terrain.clamp(at);
        if grain.kind == GrainKind::Blown {
            let across = low + (at - low).rem_euclid(high - low);
            let [left, entered] = [inside, across].map(|at| self.terrain.locate(at, grain.face));
            let step = self.terrain.height_of(&entered) - self.terrain.height_of(&left);
            (grain.position, grain.face) = (DVec3::new(across.x, grain.position.y + step, across.y), entered.face);
        } else {
            let velocity = DVec2::select(inside.cmpeq(at), grain.velocity.xz(), DVec2::ZERO);
            grain.position = DVec3::new(inside.x, grain.position.y, inside.y);
            grain.velocity = DVec3::new(velocity.x, grain.velocity.y, velocity.y);
        }
    }

    fn meet_ground(&self, grain: &mut Grain, from: DVec3) {
        let terrain = self.terrain;
        let spot = terrain.locate(grain.position.xz(), grain.face);
        let height = terrain.height_of(&spot);
        if grain.position.y > height + self.reach() {
            grain.face = spot.face;
            return;
        }
        grain.rolled += self.seconds as f32;
        let is_wall = height - from.y > 3.0 * from.xz().distance(grain.position.xz()) + terrain.resolution();
        if is_wall && from.xz() != grain.position.xz() {
            (grain.position, grain.velocity) = (from.with_y(grain.position.y), DVec3::Y * grain.velocity.y);
            return;
        }
        let normal = terrain.normal(spot.face);
        let is_impact = -grain.velocity.dot(normal) > self.impact_speed();
        let friction = self.repose.clamp(if is_impact { IMPACT_FRICTION } else { 0.0 }, 2.0);
        let velocity = bounce(grain.velocity, normal, grain.restitution(), friction);
        let away = normal * velocity.dot(normal);
        grain.velocity = away + (velocity - away) / (1.0 + GROUND_DRAG * self.seconds);
        (grain.position.y, grain.face) = (height, spot.face);
        let can_rest = normal.xz().length() <= (self.repose + FOOTHOLD) * normal.y;
        if grain.kind == GrainKind::Rain
            || grain.rolled > LONGEST_ROLL
            || can_rest && grain.velocity.length() < self.stopping_speed()
        {
            grain.state = GrainState::Landed;
        }
    }
}

/// The velocity after an impact with Coulomb friction.
fn bounce(velocity: DVec3, normal: DVec3, restitution: f64, friction: f64) -> DVec3 {
    let approach = -velocity.dot(normal);
    if approach <= 0.0 {
        return velocity;
    }
    let along = velocity + normal * approach;
    let braking = friction * (1.0 + restitution) * approach;
    along * (1.0 - braking / along.length().max(braking)) + normal * (restitution * approach)
}
