//! The narrow phase: which features may meet during the coming step.

use glam::Vec3A;

use super::fold::Fold;
use super::locate::crossing;
use super::tangle::{self, Tangles};
use super::{BodyContact, BodyContacts, Pairing, Partner, Stencil};
use crate::geometry::mesh::Bounds;
use crate::physics::contact::closest_point::DeformedSurface;
use crate::physics::contact::features::Ridge;
use crate::physics::contact::near::{Pair, near_particles};
use crate::physics::contact::response::Tolerances;
use crate::physics::contact::{Collider, Hull, Neighbours};
use crate::physics::soft::{Activity, Body};

/// The world at the start of a step. The trees of all bodies that [`Self::needs_tree`] are current.
pub(crate) struct Surroundings<'a> {
    pub bodies: &'a [Body],
    pub hulls: &'a [Hull],
    pub colliders: &'a [Collider],
    pub neighbours: &'a Neighbours,
    pub tangles: &'a Tangles,
    /// In seconds.
    pub duration: f32,
}

impl Surroundings<'_> {
    pub fn needs_tree(
        index: u32,
        body: &Body,
        hull: &Hull,
        colliders: &[Collider],
        neighbours: &Neighbours,
        duration: f32,
    ) -> bool {
        body.settings.self_collision
            || neighbours.of(index).next().is_some()
            || pointed_colliders(body, hull, colliders, duration).next().is_some()
    }
}

/// The colliders that may reach a body with a ridge or a tip.
fn pointed_colliders<'a>(
    body: &Body,
    hull: &Hull,
    colliders: &'a [Collider],
    duration: f32,
) -> impl Iterator<Item = (&'a Collider, u32)> {
    let region = hull.region(body.origin);
    let pointed = |collider: &Collider| !(collider.features.ridges.is_empty() && collider.features.tips.is_empty());
    colliders.iter().zip(0..).filter(move |(collider, _)| pointed(collider) && collider.may_reach(&region, duration))
}

impl BodyContacts {
    /// Renews the list for body `index`. BodyContacts that bear a load or overlap carry on as they are.
    pub fn find(&mut self, index: u32, world: &Surroundings<'_>) {
        let (body, hull) = (&world.bodies[index as usize], &world.hulls[index as usize]);
        if body.activity == Activity::Halted {
            return self.all.clear();
        }
        self.all.retain_mut(|contact| contact.carries_on(index, world));

        let mut search = Search { kept: self.all.len(), body_contacts: &mut self.all, body, hull };
        for other in world.neighbours.of(index) {
            if tangle::part(index, other, world, search.body_contacts) {
                continue;
            }
            let (partner, other, other_hull) =
                (Partner::Body(other), &world.bodies[other as usize], &world.hulls[other as usize]);
            search.particles(partner, other, other_hull);
            if partner > Partner::Body(index) {
                search.creases(partner, other, other_hull);
            }
        }
        if body.settings.self_collision {
            let partner = Partner::Body(index);
            Fold::find(body, hull, |fold| {
                if search.is_new(partner, Pairing::Fold(fold)) {
                    search.body_contacts.push(BodyContact::new(partner, Pairing::Fold(fold), 0, 1.0));
                }
            });
        }
        for (collider, index) in pointed_colliders(body, hull, world.colliders, world.duration) {
            search.collider(Partner::Collider(index), collider, world.duration);
        }
        self.all.sort_unstable_by_key(|contact| contact.key);
    }
}

impl BodyContact {
    /// Whether this touch of body `own` is kept for another step.
    fn carries_on(&mut self, own: u32, world: &Surroundings<'_>) -> bool {
        let (Partner::Body(index), pairing) = self.key else { return self.is_loaded() || self.gap < 0.0 };
        let (body, other) = (&world.bodies[own as usize], &world.bodies[index as usize]);
        self.deep_steps = if self.gap < -tangle::deep(body, other) { self.deep_steps.saturating_add(1) } else { 0 };
        match pairing {
            _ if other.activity == Activity::Halted || world.tangles.hold(own, index) => false,
            _ if !self.is_loaded() && self.gap >= 0.0 => false,
            Pairing::Sunk(_) => false,
            Pairing::Fold(_) => body.settings.self_collision,
            Pairing::Particle(_) if other.rest.volume.is_some() && self.side < 0.0 => false,
            // One that only seems to be inside would be drawn to the surface, and glue the two together.
            Pairing::Particle(particle)
                if other.rest.volume.is_some() && self.gap < -1.25 * Tolerances::between(body, other).skin =>
            {
                let point = body.particles[particle as usize].x() + Vec3A::from(body.origin - other.origin);
                let surface = DeformedSurface { rest: &other.rest, particles: &other.particles };
                world.neighbours.of(own).any(|near| near == index)
                    && surface.encloses(world.hulls[index as usize].tree(), point)
            }
            _ => true,
        }
    }
}

struct Search<'a> {
    body_contacts: &'a mut Vec<BodyContact>,
    /// How many of `touches` were carried over. Those are sorted.
    kept: usize,
    body: &'a Body,
    hull: &'a Hull,
}

impl Search<'_> {
    fn is_new(&self, partner: Partner, pairing: Pairing) -> bool {
        self.body_contacts[..self.kept].binary_search_by_key(&(partner, pairing), |contact| contact.key).is_err()
    }

    /// This body's particles against the triangles of `other`.
    fn particles(&mut self, partner: Partner, other: &Body, other_hull: &Hull) {
        let (body, hull, tree) = (self.body, self.hull, other_hull.tree());
        let shift = Vec3A::from(body.origin - other.origin);
        let surface = DeformedSurface { rest: &other.rest, particles: &other.particles };
        let (skin, closed) = (Tolerances::between(body, other).skin, other.rest.volume.is_some());
        let point = |index: u32| body.particles[index as usize].x() + shift;

        let mut add = |index: u32, face: u32| {
            if !self.is_new(partner, Pairing::Particle(index)) {
                return;
            }
            let (weights, offset) = surface.nearest(point(index), face);
            let distance = offset.length();
            let clearly_in_front = offset.dot(surface.normal(face)) > 0.5 * distance;
            let in_front = clearly_in_front || surface.walk(point(index), face, 0.0).distance >= 0.0;
            let inside = !in_front && closed && (distance < skin || surface.encloses(tree, point(index)));
            self.body_contacts.push(BodyContact {
                stencil: Stencil::particle_on(index, other.rest.surface.triangles[face as usize], weights),
                separation: offset - shift,
                gap: if inside { -distance } else { distance } - skin,
                ..BodyContact::new(partner, Pairing::Particle(index), face, if in_front || inside { 1.0 } else { -1.0 })
            });
        };
        near_particles(Pair { hull, other_hull, surface, shift, skin }, body.rest.particle_count(), &mut add);
    }

    /// This body's creases against those of `other`.
    fn creases(&mut self, partner: Partner, other: &Body, other_hull: &Hull) {
        if self.body.rest.creases.is_empty() {
            return;
        }
        let shift = Vec3A::from(other.origin - self.body.origin);
        let reach = self.hull.reach + other_hull.reach + Tolerances::between(self.body, other).skin;
        let region = self.hull.bounds.grown(reach);
        let position = |particle: u32| other.particles[particle as usize].x() + shift;
        for &crease in &other.rest.creases {
            let edge = &other.rest.edges[crease as usize];
            if Bounds::of(edge.ends.map(position)).overlaps(&region) {
                self.ridge(partner, crease, &Ridge::new(edge.ends, edge.wings, position), reach);
            }
        }
    }

    fn collider(&mut self, partner: Partner, collider: &Collider, duration: f32) {
        let (body, hull, features) = (self.body, self.hull, &collider.features);
        let view = collider.view(body, 0.0, 0.0);
        let reach = hull.reach + collider.travel(&hull.region(body.origin), duration) + view.tolerances.skin;
        let region = view.bounds_in_collider(&hull.bounds.grown(reach));
        features.ridge_tree.visit(
            |bounds| bounds.overlaps(&region),
            |index| {
                self.ridge(partner, index, &features.ridges[index as usize].map(|point| view.in_body(point)), reach)
            },
        );

        let surface = DeformedSurface { rest: &body.rest, particles: &body.particles };
        let visit = |index: u32| {
            let tip = view.in_body(features.tips[index as usize]);
            let found = surface.search(hull.tree(), tip, reach + features.tip_radius);
            if let Some(face) = found.filter(|_| self.is_new(partner, Pairing::Tip(index))) {
                let side =
                    if body.rest.volume.is_some() { 1.0 } else { surface.walk(tip, face, 0.0).distance.signum() };
                self.body_contacts.push(BodyContact::new(partner, Pairing::Tip(index), face, side));
            }
        };
        features.tip_tree.visit(|bounds| bounds.overlaps(&region), visit);
    }

    /// This body's edges against one ridge. Another body's ridges meet only its creases: elsewhere
    /// that body's particles are close enough together.
    fn ridge(&mut self, partner: Partner, other: u32, ridge: &Ridge, reach: f32) {
        let (body, hull) = (self.body, self.hull);
        let topology = &body.rest.topology;
        let visit = |face: u32| {
            for own in topology.sides[face as usize] {
                let edge = &body.rest.edges[own as usize];
                let counts = matches!(partner, Partner::Collider(_)) || edge.is_crease();
                if !counts || topology.links[own as usize].faces[0] != face {
                    continue;
                }
                let ends = edge.ends.map(|end| body.particles[end as usize].x());
                let pairing = Pairing::Edges { own, other };
                let near = crossing(ends, ridge, reach).is_some_and(|crossing| crossing.distance.abs() < reach);
                if near && self.is_new(partner, pairing) {
                    self.body_contacts.push(BodyContact::new(partner, pairing, face, 1.0));
                }
            }
        };
        hull.tree().visit(|bounds| bounds.grown(reach).meets_segment(ridge.ends), visit);
    }
}
