//! Where exactly each touch is in one substep.

use glam::{Vec3A, Vec4};

use super::{BodyContact, BodyContacts, Pairing, Stencil};
use super::{Located, Row};
use crate::physics::contact::Partner;
use crate::physics::contact::closest_point::{ClosestPoint, DeformedSurface};
use crate::physics::contact::collider::ColliderFrame;
use crate::physics::contact::features::Ridge;
use crate::physics::contact::response::{ContactMaterial, Response, Tolerances};
use crate::physics::contact::{Collider, Substep};
use crate::physics::soft::{Body, Particle};

/// The sine by which a normal may lean into a face beside a ridge. An edge lying flat on that face
/// is exactly at the limit.
pub(crate) const CONE_SLACK: f32 = 0.1;
/// Edges closer than this sine to parallel have no clear normal; their particles hold them.
pub(crate) const PARALLEL_EDGES: f32 = 0.05;

/// The two sides of a group of touches, in one substep.
struct Meeting<'a> {
    body: &'a Body,
    /// The partner, or the body again if that is a collider.
    other: &'a Body,
    collider: Option<(&'a Collider, ColliderFrame)>,
    /// From the body's origin to the other's.
    shift: Vec3A,
    tolerances: Tolerances,
    material: ContactMaterial,
    h: f32,
}

impl BodyContacts {
    /// Makes a row of each touch that is close or loaded. `bodies[seat]` is the owner.
    pub fn locate(&mut self, seat: usize, bodies: &[Body], substep: &Substep<'_>) {
        self.rows.clear();
        self.runs.clear();
        let (body, mut index) = (&bodies[seat], 0);
        for group in self.all.chunk_by_mut(|a, b| a.key.0 == b.key.0) {
            let (other_seat, collider) = match group[0].key.0 {
                Partner::Body(other) => (substep.places[other] as usize - substep.first_place, None),
                Partner::Collider(other) => {
                    let collider = &substep.colliders[other];
                    (seat, Some((collider, collider.view(body, substep.start, substep.h))))
                }
            };
            let other = &bodies[other_seat];
            let (tolerances, material) = match &collider {
                Some((_, view)) => (view.tolerances, view.material),
                None if other_seat == seat => (Tolerances::within(body), ContactMaterial::between(body, body)),
                None => (Tolerances::between(body, other), ContactMaterial::between(body, other)),
            };
            let meeting = Meeting {
                body,
                other,
                collider,
                shift: (other.origin - body.origin).into(),
                tolerances,
                material,
                h: substep.h,
            };
            let first = self.rows.len();
            for contact in group {
                if !meeting.is_surely_apart(contact) {
                    match meeting.row(contact, index) {
                        Some(row) => self.rows.push(row),
                        None => {
                            // The integrator has applied this force, and no row takes it back.
                            let impulse = std::mem::take(&mut contact.force) * substep.h;
                            if substep.sums_impulses {
                                self.impulses.add(Some(contact.key.0), impulse, contact.stencil.point(body));
                            }
                        }
                    }
                }
                index += 1;
            }
            if self.rows.len() > first {
                self.runs.push((other_seat, first..self.rows.len()));
            }
        }
    }
}

impl Meeting<'_> {
    /// Features cannot have met if they have moved less, against each other, than their gap.
    #[inline]
    fn is_surely_apart(&self, contact: &BodyContact) -> bool {
        if contact.gap <= 0.0 || contact.is_loaded() || self.collider.is_some_and(|(collider, _)| collider.is_moving())
        {
            return false;
        }
        let moved = contact.stencil.sum(&self.body.particles, &self.other.particles, Particle::x) - contact.separation;
        moved.length_squared() < 0.5 * contact.gap * contact.gap
    }

    /// `index` is the touch's place in its list.
    fn row(&self, contact: &mut BodyContact, index: u32) -> Option<Row> {
        let &Self { body, other, ref tolerances, h, .. } = self;
        let located = match contact.key.1 {
            Pairing::Particle(particle) => self.particle(contact, particle),
            Pairing::Edges { own, other } => self.edges(contact, own, other),
            Pairing::Tip(tip) => self.tip(contact, tip),
            // Any depth will do: overlap is undone at a set speed.
            Pairing::Sunk(_) => {
                Some(Located { stencil: contact.stencil, normal: contact.way_out, distance: -body.rest.size })
            }
            Pairing::Fold(fold) => fold.locate(&body.rest, |i| body.previous[i as usize].x()),
        };
        contact.gap = located.as_ref().map_or(0.0, |located| located.distance - tolerances.skin);
        let Located { stencil, normal, distance } = located?;
        let separation = stencil.sum(&body.previous, &other.previous, Particle::x);
        (contact.stencil, contact.separation) = (stencil, separation);

        let carried = self.carried(separation);
        let slip = (stencil.sum(&body.particles, &other.particles, Particle::x) - separation - carried).length();
        // Other rows may yet push this one shut, so a near miss counts too.
        let close = contact.gap < slip + tolerances.skin;
        // A partner that is blowing up must not take this body with it.
        let sane = slip < 10.0 * (body.rest.size + other.rest.size);
        let inverse_mass = stencil.inverse_mass(&body.particles, &other.particles);
        if !(close || contact.is_loaded()) || !sane || inverse_mass == 0.0 {
            return None;
        }
        let approach = stencil.sum(&body.previous, &other.previous, Particle::v) - carried / h;
        let allowance = tolerances.allowance(distance, h);
        let mut response = Response::new(normal, allowance, inverse_mass.recip(), approach, self.material, tolerances);
        if let Pairing::Sunk(_) = contact.key.1 {
            response.friction = 0.0;
        }
        // The integrator has already applied the force that was expected.
        (response.impulse, response.push) = (contact.force * h, contact.force * (0.5 * h * h));
        Some(Row { response, stencil, separation, carried, contact: index })
    }

    /// How far a collider's material at `point` moves in the substep.
    fn carried(&self, point: Vec3A) -> Vec3A {
        self.collider.as_ref().map_or(Vec3A::ZERO, |(_, view)| view.motion_at(point))
    }

    fn particle(&self, contact: &mut BodyContact, particle: u32) -> Option<Located> {
        let before = &self.body.previous[particle as usize];
        let closest = self.follow(contact, before.x() - self.shift, before.v() * self.h, self.other)?;
        let stencil =
            Stencil::particle_on(particle, self.other.rest.surface.triangles[closest.face as usize], closest.weights);
        Some(Located { stencil, normal: closest.normal, distance: closest.distance })
    }

    fn tip(&self, contact: &mut BodyContact, tip: u32) -> Option<Located> {
        let (collider, view) = self.collider.as_ref()?;
        let point = view.in_body(collider.features.tips[tip as usize]);
        let closest = self.follow(contact, point, view.motion_at(point), self.body)?;
        let [a, b, c] = self.body.rest.surface.triangles[closest.face as usize];
        let stencil = Stencil { particles: [a, b, c, c], weights: closest.weights.extend(0.0), own: 4 };
        Some(Located { stencil, normal: -closest.normal, distance: closest.distance - collider.features.tip_radius })
    }

    /// The closest point to `point` on `body`, with distance and normal towards the side where it belongs.
    fn follow(&self, contact: &mut BodyContact, point: Vec3A, motion: Vec3A, body: &Body) -> Option<ClosestPoint> {
        let surface = DeformedSurface { rest: &body.rest, particles: &body.previous };
        let closest = surface.approach(point, (motion, self.h), contact.face, self.tolerances.skin);
        contact.face = closest.face;
        // A point that was clear cannot be deep inside at once: the surface has folded over there.
        let folded = contact.gap > 0.0 && closest.distance * contact.side < -0.25 * body.rest.spacing;
        if closest.on_rim || folded {
            contact.side = closest.distance.signum();
        }
        let normal = match contact.key.1 {
            _ if !contact.is_loaded() => closest.normal * contact.side,
            Pairing::Tip(_) => surface.normal_in_cone(&closest, contact.side, -contact.force, self.tolerances.skin),
            _ => surface.normal_in_cone(&closest, contact.side, contact.force, self.tolerances.skin),
        };
        (normal != Vec3A::ZERO).then_some(ClosestPoint { distance: closest.distance * contact.side, normal, ..closest })
    }

    fn edges(&self, contact: &BodyContact, own: u32, other: u32) -> Option<Located> {
        let [a, b] = self.body.rest.edges[own as usize].ends;
        let before = [a, b].map(|end| &self.body.previous[end as usize]);
        let ends = before.map(Particle::x);
        let (ridge, ridge_motion, [c, d]) = match &self.collider {
            Some((collider, view)) => (
                collider.features.ridges[other as usize].map(|point| view.in_body(point)),
                view.motion_at(ends[0]),
                [b, b],
            ),
            None => {
                let (edge, particles) = (&self.other.rest.edges[other as usize], &self.other.previous);
                let ridge = Ridge::new(edge.ends, edge.wings, |i| particles[i as usize].x() + self.shift);
                (ridge, particles[edge.ends[0] as usize].v() * self.h, edge.ends)
            }
        };
        // Its very ends are left to its particles. The substep's own result is no guide to where the
        // edge is heading, because colliders have yet to stop those.
        let inset = -0.25 * self.tolerances.skin;
        let Crossing { along: [s, t], normal, distance } = crossing(ends, &ridge, inset).or_else(|| {
            let ahead = before.map(|end| end.x() + end.v() * self.h - ridge_motion);
            crossing(ahead, &ridge, inset).and_then(|_| crossing(ends, &ridge, f32::INFINITY))
        })?;
        // An edge behind the ridge is only ours if it was pressed there.
        let side = if contact.is_loaded() { contact.force.dot(normal) } else { distance }.signum();
        let normal = normal * side;
        let leans_into =
            |ridge: &Ridge, normal: Vec3A| ridge.slopes().iter().any(|slope| slope.dot(normal) > CONE_SLACK);
        // A crease must face the other too, or it could hook one that has got inside.
        let own_ridge =
            || Ridge::new([a, b], self.body.rest.edges[own as usize].wings, |i| self.body.previous[i as usize].x());
        if leans_into(&ridge, normal) || (self.collider.is_none() && leans_into(&own_ridge(), -normal)) {
            return None;
        }
        let (theirs, own) = if self.collider.is_some() { (0.0, 4) } else { (1.0, 2) };
        let weights = Vec4::new(1.0 - s, s, theirs * (t - 1.0), theirs * -t);
        Some(Located { stencil: Stencil { particles: [a, b, c, d], weights, own }, normal, distance: distance * side })
    }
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
    if area <= PARALLEL_EDGES * lengths[0] * lengths[1] {
        return None;
    }
    let normal = across / area;
    let along = [v, u].map(|direction| direction.cross(offset).dot(normal) / area);
    let within = (0..2).all(|i| (along[i] - 0.5).abs() <= 0.5 + margin / lengths[i]);
    within.then(|| Crossing { along: along.map(|part| part.clamp(0.0, 1.0)), normal, distance: offset.dot(normal) })
}
