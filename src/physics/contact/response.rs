//! The law of one contact: no penetration, Coulomb friction and restitution.
//!
//! Position and velocity are corrected apart, so that pushing a particle out adds no speed. Both keep
//! a running total, which must stay inside the friction cone.

use bytemuck::{Pod, Zeroable};
use glam::Vec3A;

use crate::physics::soft::Body;

/// Surfaces strike each other if they close at over this share of the gentle speed.
pub(super) const LEAST_BLOW: f32 = 0.5;

/// Lengths and speeds that scale with a body, so that it behaves alike at any size.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Tolerances {
    /// Gaps below this are f32 rounding, in m.
    pub slop: f32,
    /// Surfaces are kept this far apart, so that rounding never hides which side is which; in m.
    pub skin: f32,
    /// Overlap is undone no faster than this, and slower impacts do not bounce; in m/s.
    pub gentle_speed: f32,
}

impl Tolerances {
    /// Against a collider whose coordinates near the body are as large as `magnitude`.
    pub fn against_collider(body: &Body, magnitude: f32) -> Self {
        let slop = 4.0 * f32::EPSILON * (body.rest.size + magnitude);
        // A sheet needs more, or a round collider would show through between its particles.
        let skin = thickness(body) * if body.rest.volume.is_some() { 0.1 } else { 0.6 };
        Self { slop, skin: skin.max(8.0 * slop), gentle_speed: body.rest.gentle_speed() }
    }

    /// `b` may be `a` itself.
    pub fn between(a: &Body, b: &Body) -> Self {
        let slop = 4.0 * f32::EPSILON * (a.rest.size + b.rest.size);
        // A skin as thick as an edge is long would put each particle in touch with dozens of triangles.
        let skin = thickness(a).min(thickness(b)).min(0.15 * a.rest.spacing.max(b.rest.spacing)).max(16.0 * slop);
        Self { slop, skin, gentle_speed: a.rest.gentle_speed().min(b.rest.gentle_speed()) }
    }

    /// Of a manifold. `other` is `None` for a collider, whose coordinates near the body are as large as `magnitude`.
    pub fn of_manifold(body: &Body, other: Option<&Body>, magnitude: f32) -> Self {
        let width = other.map_or(f32::MAX, |other| other.rest.rigid.width).min(body.rest.rigid.width);
        let slop = 4.0 * f32::EPSILON * (body.rest.size + other.map_or(magnitude, |other| other.rest.size));
        Self { slop, skin: (0.002 * width).max(8.0 * slop), gentle_speed: (0.1 * 9.81 * width).sqrt() }
    }

    /// How far surfaces `distance` apart may approach in a substep `h`; negative if they must part.
    #[inline]
    pub fn allowance(&self, distance: f32, h: f32) -> f32 {
        let gap = distance - self.skin;
        if gap.abs() < self.slop { 0.0 } else { gap.max(-self.gentle_speed * h) }
    }
}

fn thickness(body: &Body) -> f32 {
    body.rest.size * if body.rest.volume.is_some() { 0.002 } else { 0.005 }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Response {
    pub normal: Vec3A,
    /// The position impulse so far, in kg·m.
    pub push: Vec3A,
    /// In N·s.
    pub impulse: Vec3A,
    /// See [`Tolerances::allowance`].
    pub allowance: f32,
    pub friction: f32,
    /// The effective mass, in kg.
    mass: f32,
    slop: f32,
    /// The speed at which to part, in m/s.
    rebound: f32,
    /// The normal impulse that merely turns the approach round, in N·s.
    shock: f32,
}

impl Response {
    /// `approach` is the relative velocity at the start of the substep.
    #[inline]
    pub fn new(
        normal: Vec3A,
        allowance: f32,
        mass: f32,
        approach: Vec3A,
        material: ContactMaterial,
        tolerances: &Tolerances,
    ) -> Self {
        let speed = (-approach.dot(normal)).max(0.0);
        let rebound = if speed > LEAST_BLOW * tolerances.gentle_speed { material.restitution * speed } else { 0.0 };
        let (friction, slop, shock) = (material.friction, tolerances.slop, mass * (speed + rebound));
        Self { normal, allowance, friction, mass, slop, rebound, shock, ..Self::default() }
    }

    /// A relative displacement and velocity whose errors along the normal are these `factors` times those given.
    #[inline]
    pub fn magnified(&self, [slip, velocity]: [Vec3A; 2], factors: [f32; 2]) -> [Vec3A; 2] {
        let errors = [slip.dot(self.normal) + self.allowance, velocity.dot(self.normal) - self.rebound];
        [
            slip + self.normal * ((factors[0] - 1.0) * errors[0]),
            velocity + self.normal * ((factors[1] - 1.0) * errors[1]),
        ]
    }

    /// As if it had been made with this effective mass.
    pub fn set_mass(&mut self, mass: f32, approach: Vec3A) {
        (self.mass, self.shock) = (mass, mass * ((-approach.dot(self.normal)).max(0.0) + self.rebound));
    }

    pub fn is_loaded(&self) -> bool {
        self.impulse != Vec3A::ZERO
    }

    /// The products of its push with a relative displacement, and of its impulse with a relative velocity; each beyond what it
    /// aims for. Neither is positive once it is solved.
    #[inline]
    pub fn work(&self, [slip, velocity]: [Vec3A; 2]) -> [f32; 2] {
        [self.push.dot(slip + self.normal * self.allowance), self.impulse.dot(velocity - self.normal * self.rebound)]
    }

    pub fn slop(&self) -> f32 {
        self.slop
    }

    /// The further position impulse, given the relative displacement over the substep so far. The surface yields to a
    /// total of more than `limit`, along the normal.
    #[inline]
    pub fn correct_position(&mut self, slip: Vec3A, limit: f32) -> Vec3A {
        let total = self.in_cone(self.push - self.mass * (slip + self.normal * self.allowance), limit);
        total - std::mem::replace(&mut self.push, total)
    }

    /// The further impulse, given the relative displacement and the relative velocity now. The surface yields to a total
    /// of more than `limit`.
    #[inline]
    pub fn correct_velocity(&mut self, slip: Vec3A, velocity: Vec3A, limit: f32) -> Vec3A {
        let touching = self.push != Vec3A::ZERO || self.allowance + slip.dot(self.normal) < self.slop;
        let wanted = self.impulse - self.mass * (velocity - self.normal * self.rebound);
        let total = if touching { self.in_cone(wanted, limit) } else { Vec3A::ZERO };
        total - std::mem::replace(&mut self.impulse, total)
    }

    /// Keeps the impulse that it has given, but leaves no lasting force.
    pub fn end(&mut self) {
        (self.push, self.shock) = (Vec3A::ZERO, f32::INFINITY);
    }

    /// The force to expect in the next substep: this one's, less the shock, which will not recur. If a side `is_tied` to a
    /// solid's lattice, the push has stretched its ties, and the force is theirs.
    #[inline]
    pub fn lasting_force(&self, h: f32, is_tied: bool) -> Vec3A {
        if is_tied {
            return self.push * (2.0 / (h * h));
        }
        let pressed = self.impulse.dot(self.normal);
        if pressed > self.shock { self.impulse * ((1.0 - self.shock / pressed) / h) } else { Vec3A::ZERO }
    }

    #[inline]
    fn in_cone(&self, mut wanted: Vec3A, limit: f32) -> Vec3A {
        let mut pressed = wanted.dot(self.normal);
        if pressed > limit {
            (wanted, pressed) = (wanted - self.normal * (pressed - limit), limit);
        }
        if pressed <= 0.0 {
            return Vec3A::ZERO;
        }
        // As a ratio, since the squares of a light particle's impulses would underflow.
        let sideways = (wanted - self.normal * pressed) / pressed.max(f32::MIN_POSITIVE);
        let needed = sideways.length_squared();
        if needed <= self.friction * self.friction {
            return wanted;
        }
        (self.normal + sideways * (self.friction / needed.sqrt())) * pressed
    }
}

/// How two surfaces treat each other.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ContactMaterial {
    pub friction: f32,
    pub restitution: f32,
}

impl ContactMaterial {
    /// `friction` is `None` if the collider leaves it to the body.
    pub fn against_collider(body: &Body, friction: Option<f32>) -> Self {
        let own = &body.settings;
        let friction = friction.map_or(own.friction, |other| (own.friction * other).sqrt());
        Self { friction, restitution: surface_restitution(body) }
    }

    pub fn between(a: &Body, b: &Body) -> Self {
        let material = Self::against_collider(a, Some(b.settings.friction));
        Self { restitution: material.restitution.max(surface_restitution(b)), ..material }
    }
}

/// A solid rebounds by its elasticity alone. If its surface bounced too, it would only chatter.
fn surface_restitution(body: &Body) -> f32 {
    body.settings.restitution.filter(|_| body.solid.is_none()).unwrap_or(0.0)
}
