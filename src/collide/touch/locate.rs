//! Where exactly each touch is in one substep.

use glam::{Vec3A, Vec4};

use super::solve::Row;
use super::{Pairing, Partner, Stencil, Touch, Touches};
use crate::collide::Substep;
use crate::collide::features::Ridge;
use crate::collide::foot::{Foot, Surface};
use crate::collide::response::{Grip, Response, Tolerances};
use crate::soft::{Body, Particle, Rest};

/// A body does not collide with its own triangles within this many edge lengths at rest.
const SELF_BLIND_SPOT: f32 = 1.5;
/// The sine by which a normal may lean into a face beside a ridge. An edge lying flat on that face
/// is exactly at the limit.
const CONE_SLACK: f32 = 0.1;
/// Edges closer than this sine to parallel have no clear normal; their particles hold them.
const PARALLEL: f32 = 0.05;

/// A touch at the start of the substep.
struct Located {
    stencil: Stencil,
    /// The way to push this body.
    normal: Vec3A,
    distance: f32,
}

impl Touches {
    /// Makes a row of each touch that is close or loaded. `bodies[seat]` is the owner.
    pub fn locate(&mut self, seat: usize, bodies: &[Body], substep: &Substep<'_>) {
        self.rows.clear();
        let (body, h) = (&bodies[seat], substep.h);
        let mut index = 0;
        for group in self.all.chunk_by_mut(|a, b| a.key.0 == b.key.0) {
            let (other_seat, collider) = match group[0].key.0 {
                Partner::Body(other) => (substep.seats[other as usize] as usize, None),
                Partner::Collider(other) => {
                    let collider = &substep.colliders[other as usize];
                    (seat, Some((collider, collider.view(body, substep.start, h))))
                }
            };
            let other = &bodies[other_seat];
            let (tolerances, grip) = match &collider {
                Some((_, view)) => (view.tolerances, view.grip),
                None => {
                    let grip = Grip::new(body, Some(other.settings.friction), Some(other.settings.restitution));
                    (Tolerances::between(body, other), grip)
                }
            };
            let shift = Vec3A::from(other.origin - body.origin);
            let can_skip = collider.is_none_or(|(collider, _)| !collider.is_moving());

            for touch in group {
                index += 1;
                // Features cannot have met if they have moved less, against each other, than the gap.
                if can_skip && touch.gap > 0.0 && !touch.is_loaded() {
                    let moved = touch.stencil.sum(&body.particles, &other.particles, Particle::x) - touch.separation;
                    if moved.length_squared() < 0.5 * touch.gap * touch.gap {
                        continue;
                    }
                }
                let located = match (touch.key.1, &collider) {
                    (Pairing::Particle(particle), _) => {
                        touch.locate_particle(particle, body, other, shift, &tolerances)
                    }
                    (Pairing::Edges { own, other: crease }, None) => {
                        let edge = &other.rest.edges[crease as usize];
                        let ridge = Ridge::new(edge.ends, edge.wings, |i| other.previous[i as usize].x() + shift);
                        touch.locate_edges(own, body, &ridge, Some(edge.ends), &tolerances)
                    }
                    (Pairing::Edges { own, other: ridge }, Some((collider, view))) => {
                        let ridge = collider.features.ridges[ridge as usize].map(|point| view.in_body(point));
                        touch.locate_edges(own, body, &ridge, None, &tolerances)
                    }
                    (Pairing::Tip(tip), Some((collider, view))) => {
                        let point = view.in_body(collider.features.tips[tip as usize]);
                        touch.locate_tip(point, collider.features.tip_radius, body, &tolerances)
                    }
                    (Pairing::Tip(_), None) => None,
                };
                let Some(Located { stencil, normal, distance }) = located else {
                    (touch.force, touch.gap) = (Vec3A::ZERO, 0.0);
                    continue;
                };
                let separation = stencil.sum(&body.previous, &other.previous, Particle::x);
                (touch.stencil, touch.separation, touch.gap) = (stencil, separation, distance - tolerances.skin);

                let carried = collider.as_ref().map_or(Vec3A::ZERO, |(_, view)| view.motion_at(separation));
                let slip = stencil.sum(&body.particles, &other.particles, Particle::x) - separation - carried;
                let inverse_mass = stencil.inverse_mass(&body.particles, &other.particles);
                // Other rows may yet push this one shut, so a near miss counts too.
                let close = touch.gap < slip.length() + tolerances.skin;
                // A partner that is blowing up must not take this body with it.
                let sane = slip.length() < 10.0 * (body.rest.size + other.rest.size);
                if !(close || touch.is_loaded()) || !sane || inverse_mass == 0.0 {
                    touch.force = Vec3A::ZERO;
                    continue;
                }
                let approach = stencil.sum(&body.previous, &other.previous, Particle::v) - carried / h;
                let allowance = tolerances.allowance(distance, h);
                let mut response = Response::new(normal, allowance, inverse_mass.recip(), approach, grip, &tolerances);
                // The integrator has already applied the force that was expected.
                (response.impulse, response.push) = (touch.force * h, touch.force * (0.5 * h * h));
                self.rows.push(Row {
                    response,
                    stencil,
                    separation,
                    carried,
                    other_seat: other_seat as u32,
                    touch: index - 1,
                });
            }
        }
    }
}

impl Touch {
    fn locate_particle(
        &mut self,
        particle: u32,
        body: &Body,
        other: &Body,
        shift: Vec3A,
        tolerances: &Tolerances,
    ) -> Option<Located> {
        let foot = self.follow(body.previous[particle as usize].x() - shift, other, tolerances)?;
        if std::ptr::eq(body, other) && is_near_at_rest(&body.rest, particle, foot.face) {
            return None;
        }
        let [a, b, c] = other.rest.surface.triangles[foot.face as usize];
        let weights = Vec4::new(1.0, -foot.weights.x, -foot.weights.y, -foot.weights.z);
        Some(Located {
            stencil: Stencil { particles: [particle, a, b, c], weights, own: 1 },
            normal: foot.normal,
            distance: foot.distance,
        })
    }

    fn locate_tip(&mut self, tip: Vec3A, radius: f32, body: &Body, tolerances: &Tolerances) -> Option<Located> {
        let foot = self.follow(tip, body, tolerances)?;
        let [a, b, c] = body.rest.surface.triangles[foot.face as usize];
        let stencil = Stencil { particles: [a, b, c, c], weights: foot.weights.extend(0.0), own: 4 };
        Some(Located { stencil, normal: -foot.normal, distance: foot.distance - radius })
    }

    /// The foot of `point` on `body`, with distance and normal towards the side where it belongs.
    fn follow(&mut self, point: Vec3A, body: &Body, tolerances: &Tolerances) -> Option<Foot> {
        let surface = Surface { rest: &body.rest, particles: &body.previous };
        let foot = surface.walk(point, self.face, 0.25 * tolerances.skin);
        self.face = foot.face;
        if foot.on_rim {
            self.side = foot.distance.signum();
        }
        let foot = Foot { distance: foot.distance * self.side, normal: foot.normal * self.side, ..foot };
        // A point that was clear cannot be deep inside at once: the surface has folded over there.
        let folded = self.gap > 0.0 && foot.distance < -0.25 * body.rest.spacing;
        (foot.normal != Vec3A::ZERO && !folded).then_some(foot)
    }

    /// `partner_ends` are the ridge's particles, if it belongs to a body.
    fn locate_edges(
        &self,
        own: u32,
        body: &Body,
        ridge: &Ridge,
        partner_ends: Option<[u32; 2]>,
        tolerances: &Tolerances,
    ) -> Option<Located> {
        let [a, b] = body.rest.edges[own as usize].ends;
        let ends = [a, b].map(|end| body.previous[end as usize].x());
        let travel = body.particles[a as usize].x().distance(ends[0]);
        let Crossing { along: [s, t], normal, distance } = crossing(ends, ridge, travel + tolerances.skin)?;
        // An edge behind the ridge is only ours if it was pressed there.
        let side = if self.is_loaded() { self.force.dot(normal) } else { distance }.signum();
        let normal = normal * side;
        if ridge.slopes().iter().any(|slope| slope.dot(normal) > CONE_SLACK) {
            return None;
        }
        let stencil = match partner_ends {
            Some([c, d]) => Stencil { particles: [a, b, c, d], weights: Vec4::new(1.0 - s, s, t - 1.0, -t), own: 2 },
            None => Stencil { particles: [a, b, b, b], weights: Vec4::new(1.0 - s, s, 0.0, 0.0), own: 4 },
        };
        Some(Located { stencil, normal, distance: distance * side })
    }
}

pub(super) fn is_near_at_rest(rest: &Rest, particle: u32, face: u32) -> bool {
    let (at, limit) = (rest.surface.positions[particle as usize], SELF_BLIND_SPOT * rest.spacing);
    rest.surface
        .corners(rest.surface.triangles[face as usize])
        .iter()
        .any(|corner| corner.distance_squared(at) < limit * limit)
}

/// Where the lines of two edges pass each other.
pub(super) struct Crossing {
    /// From 0 to 1 along the edge and along the ridge.
    along: [f32; 2],
    /// Square to both.
    normal: Vec3A,
    /// Of the edge from the ridge, along `normal`.
    pub distance: f32,
}

/// `None` if the lines are parallel or pass more than `margin` beyond an end of either.
#[inline]
pub(super) fn crossing([from, to]: [Vec3A; 2], ridge: &Ridge, margin: f32) -> Option<Crossing> {
    let (u, v, offset) = (to - from, ridge.ends[1] - ridge.ends[0], from - ridge.ends[0]);
    let across = u.cross(v);
    let (area, lengths) = (across.length(), [u.length(), v.length()]);
    if area <= PARALLEL * lengths[0] * lengths[1] {
        return None;
    }
    let normal = across / area;
    let along = [v, u].map(|direction| direction.cross(offset).dot(normal) / area);
    let within = (0..2).all(|i| (along[i] - 0.5).abs() <= 0.5 + margin / lengths[i]);
    within.then(|| Crossing { along: along.map(|part| part.clamp(0.0, 1.0)), normal, distance: offset.dot(normal) })
}
