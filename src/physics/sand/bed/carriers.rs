//! Grains against bodies that move. Both take their substeps together, so a light sheet can carry a heavy heap.
//!
//! The contacts on one of a body's masses share it (mass splitting: Tonge, Benevolenski and Voroshilov 2012), and each is as
//! stiff as its share allows. A load that would sink in too far at that stiffness asks for shorter substeps.

use glam::{DVec3, Vec3, Vec3A};

use super::ball::Ball;
use super::chunk::{CHUNK, Chunk};
use super::grain::{BedGrain, Link, Other};
use super::law::{CORE, Law, WallSpring};
use super::walls::Touch;
use crate::base::wide::LANES;
use crate::geometry::mesh::blend;
use crate::physics::soft::Body;

/// `k h² / m` and `c h / m` for a share `m` of a body. The force is held through the body's substep, which takes `k h / 2` from
/// the damper.
const STIFFNESS: f32 = 0.4;
const DAMPING: f32 = 0.5;
/// The substeps are to keep the mean overlap under this share of a grain's radius.
const OVERLAP: f32 = 0.2;

struct Contact {
    /// The places of the grain and of the body.
    grain: u32,
    seat: u32,
    other: Other,
    corners: [u32; 3],
    weights: Vec3,
    inverse_mass: f32,
    /// The inverse of its share of the body, in 1/m³ of sand.
    mobility: f32,
    spring: WallSpring,
    /// The spring's force when the pairs last took a substep.
    steady: Vec3A,
    has_struck: bool,
}

#[derive(Default)]
pub(super) struct Carriers {
    /// In the order of their grains.
    contacts: Vec<Contact>,
    /// Where each body's particles begin in the next two.
    firsts: Vec<usize>,
    /// In N.
    forces: Vec<Vec3A>,
    /// The sum of the weights of the contacts on each particle, or for a rigid body or a rope on each frame.
    crowding: Vec<f32>,
}

impl Carriers {
    /// Takes the planes of a search, for substeps of `h` seconds.
    pub fn renew<'a>(
        &mut self,
        (law, h): (&Law, f32),
        (bodies, grains): (&[Body], &[BedGrain]),
        touches: impl Iterator<Item = &'a (u32, Touch, Vec3A)> + Clone,
    ) {
        self.firsts.clear();
        let mut count = 0;
        for body in bodies {
            self.firsts.push(count);
            count += body.rest.particle_count();
        }
        self.forces.resize(count, Vec3A::ZERO);
        self.crowding.clear();
        self.crowding.resize(count, 0.0);
        let bearers = |touch: &Touch| {
            let (body, first) = (&bodies[touch.seat as usize], self.firsts[touch.seat as usize]);
            let corners = body.rest.surface.triangles[touch.face as usize];
            let mass = move |corner: u32| body.skeleton().map_or(corner, |own| own.riders[corner as usize].0);
            let all = corners.into_iter().zip(touch.weights.to_array());
            all.map(move |(corner, weight)| (corner, first + mass(corner) as usize, weight))
        };
        for (_, mass, weight) in touches.clone().flat_map(|own| bearers(&own.1)) {
            self.crowding[mass] += weight;
        }
        self.contacts.clear();
        for &(grain, ref touch, force) in touches {
            let body = &bodies[touch.seat as usize];
            let parts =
                bearers(touch).map(|(corner, mass, weight)| weight * self.crowding[mass] * body.mobility(corner));
            let (mobility, mass) = (law.density * parts.sum::<f32>(), grains[grain as usize].volume as f32);
            let stiffness = (law.stiffness * mass).min(STIFFNESS / (mobility * h * h));
            let damping = (law.damping * mass + 0.5 * stiffness * h).min(DAMPING / (mobility * h));
            let &Touch { other, seat, normal, friction, weights, .. } = touch;
            self.contacts.push(Contact {
                grain,
                seat,
                other,
                corners: body.rest.surface.triangles[touch.face as usize],
                weights,
                inverse_mass: mass.recip(),
                mobility,
                spring: WallSpring {
                    normal,
                    force,
                    friction,
                    stiffness,
                    damping,
                    mass: (mass.recip() + mobility).recip(),
                },
                steady: force,
                has_struck: false,
            });
        }
    }

    /// Gives the bodies the forces of their coming substep of `h` seconds, and the `balls` the opposite impulses. Those are
    /// `lag` seconds behind, and count from `origin`.
    ///
    /// The steady part of an impulse waits in the `chunks` for gravity and the pairs, which balance it. Were it given at once,
    /// a grain at rest would seem to slip, and a heap would creep.
    pub fn exchange(
        &mut self,
        law: &Law,
        [lag, h]: [f32; 2],
        (bodies, origin): (&mut [Body], DVec3),
        (balls, chunks): (&mut [Ball], &mut [Chunk]),
    ) {
        self.forces.fill(Vec3A::ZERO);
        for contact in &mut self.contacts {
            let (body, ball) = (&bodies[contact.seat as usize], &mut balls[contact.grain as usize]);
            let (particles, normal) =
                (contact.corners.map(|corner| &body.particles[corner as usize]), contact.spring.normal);
            let point =
                blend(particles.map(|own| own.x()), contact.weights) + (body.origin.as_dvec3() - origin).as_vec3a();
            let velocity = ball.v() - blend(particles.map(|own| own.v()), contact.weights);
            let distance = (ball.x() + ball.v() * lag - point).dot(normal);
            if lag == 0.0 {
                contact.steady = contact.spring.force;
            }
            let impulse = contact.spring.advance(law, ball.radius, distance, velocity, h);
            if impulse == Vec3A::ZERO && contact.steady == Vec3A::ZERO && distance >= CORE * ball.radius {
                continue;
            }
            let (place, steady) = (contact.grain as usize, contact.steady * h);
            chunks[place / CHUNK].blocks[place % CHUNK / LANES].push(place % LANES, steady);
            // The kernel moves it by its last velocity for all of the lag, which it has only had from now.
            let gained = (impulse - steady) * contact.inverse_mass;
            ball.position += Vec3::from(normal * (CORE * ball.radius - distance).max(0.0) - gained * lag);
            ball.velocity += Vec3::from(gained);
            contact.has_struck = true;
            let forces = &mut self.forces[self.firsts[contact.seat as usize]..];
            for (corner, weight) in contact.corners.into_iter().zip(contact.weights.to_array()) {
                forces[corner as usize] -= impulse * (weight * law.density / h);
            }
        }
        for (body, &first) in bodies.iter_mut().zip(&self.firsts) {
            body.bear_grains(&self.forces[first..first + body.rest.particle_count()]);
        }
    }

    /// The links of the grains at these places, each with its place among those and whether it has pushed.
    pub fn links(&self, places: std::ops::Range<u32>) -> impl Iterator<Item = (u32, Link, bool)> {
        let all = &self.contacts[self.contacts.partition_point(|own| own.grain < places.start)..];
        all.iter().take_while(move |own| own.grain < places.end).map(move |own| {
            (own.grain - places.start, Link { other: own.other, force: own.spring.force.into() }, own.has_struck)
        })
    }

    /// The inverse of the longest substep at which the bodies would bear their loads without too much overlap, in 1/s.
    pub fn wanted_rate(&self, law: &Law) -> f32 {
        let (mut sum, mut loads) = (0.0, f32::MIN_POSITIVE);
        for contact in &self.contacts {
            let load = contact.spring.force.dot(contact.spring.normal);
            (sum, loads) = (sum + load * (load * contact.mobility), loads + load);
        }
        (sum / loads / (STIFFNESS * OVERLAP * 0.5 * law.grain_size)).sqrt()
    }
}
