//! The narrow phase: which features may meet during the coming step.

use glam::Vec3A;

use super::locate::crossing;
use super::surroundings::pointed_colliders;
use super::{BodyContact, BodyContacts, Pairing, Stencil};
use super::{Fold, Surroundings, tangle};
use crate::geometry::mesh::Bounds;
use crate::physics::contact::closest_point::DeformedSurface;
use crate::physics::contact::features::Ridge;
use crate::physics::contact::near::{Pair, near_particles};
use crate::physics::contact::response::Tolerances;
use crate::physics::contact::{Collider, Partner};
use crate::physics::soft::Body;

impl BodyContacts {
    /// Renews the list of the body in slot `index`. Contacts that bear a load or overlap carry on as they are.
    pub fn find(&mut self, index: u32, neighbours: &[u32], world: &Surroundings<'_>) {
        let body = world.body(index);
        self.all.retain_mut(|contact| contact.carries_on(index, neighbours, world));
        let mut search = Search { kept: self.all.len(), body_contacts: &mut self.all, body };
        for &other in neighbours {
            if tangle::part(index, other, world, search.body_contacts) {
                continue;
            }
            let (partner, other) = (Partner::Body(other), world.body(other));
            search.particles(partner, other);
            if partner > Partner::Body(index) {
                search.creases(partner, other);
            }
        }
        if body.settings.self_collision.is_on() {
            let partner = Partner::Body(index);
            Fold::find(body, |fold| {
                if search.is_new(partner, Pairing::Fold(fold)) {
                    search.body_contacts.push(BodyContact::new(partner, Pairing::Fold(fold), 0, 1.0));
                }
            });
        }
        for (collider, index) in pointed_colliders(body, world.colliders, world.duration) {
            search.collider(Partner::Collider(index), collider, world.duration);
        }
        self.all.sort_unstable_by_key(|contact| contact.key);
    }
}

impl BodyContact {
    /// Whether this touch of body `own` is kept for another step.
    fn carries_on(&mut self, own: u32, neighbours: &[u32], world: &Surroundings<'_>) -> bool {
        let (Partner::Body(index), pairing) = self.key else { return self.is_loaded() || self.gap < 0.0 };
        let (body, other) = (world.body(own), world.body(index));
        self.deep_steps = if self.gap < -tangle::deep(body, other) { self.deep_steps.saturating_add(1) } else { 0 };
        match pairing {
            _ if world.tangles.contains(own, index) => false,
            _ if !self.is_loaded() && self.gap >= 0.0 => false,
            Pairing::Sunk(_) => false,
            Pairing::Fold(_) => body.settings.self_collision.is_on(),
            Pairing::Particle(_) if other.rest.volume.is_some() && self.side < 0.0 => false,
            // One that only seems to be inside would be drawn to the surface, and glue the two together.
            Pairing::Particle(particle)
                if other.rest.volume.is_some() && self.gap < -1.25 * Tolerances::between(body, other).skin =>
            {
                let point = body.particles[particle as usize].x() + Vec3A::from(body.origin - other.origin);
                let surface = DeformedSurface { rest: &other.rest, particles: &other.particles };
                neighbours.contains(&index) && surface.encloses(other.bounds.tree(), point)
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
}

impl Search<'_> {
    fn is_new(&self, partner: Partner, pairing: Pairing) -> bool {
        self.body_contacts[..self.kept].binary_search_by_key(&(partner, pairing), |contact| contact.key).is_err()
    }

    /// This body's particles against the triangles of `other`.
    fn particles(&mut self, partner: Partner, other: &Body) {
        let (body, tree) = (self.body, other.bounds.tree());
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
        near_particles(
            Pair { own: &body.bounds, other: &other.bounds, surface, shift, skin },
            body.rest.particle_count(),
            &mut add,
        );
    }

    /// This body's creases against those of `other`.
    fn creases(&mut self, partner: Partner, other: &Body) {
        if self.body.rest.creases.is_empty() {
            return;
        }
        let shift = Vec3A::from(other.origin - self.body.origin);
        let reach = self.body.bounds.reach + other.bounds.reach + Tolerances::between(self.body, other).skin;
        let region = self.body.bounds.local.grown(reach);
        let position = |particle: u32| other.particles[particle as usize].x() + shift;
        for &crease in &other.rest.creases {
            let edge = &other.rest.edges[crease as usize];
            if Bounds::of(edge.ends.map(position)).overlaps(&region) {
                self.ridge(partner, crease, &Ridge::new(edge.ends, edge.wings, position), reach);
            }
        }
    }

    fn collider(&mut self, partner: Partner, collider: &Collider, duration: f32) {
        let (body, features) = (self.body, &collider.features);
        let view = collider.view(body, 0.0, 0.0);
        let reach = body.bounds.reach + collider.travel(&body.region(), duration) + view.tolerances.skin;
        let region = view.bounds_in_collider(&body.bounds.local.grown(reach));
        features.ridge_tree.visit(
            |bounds| bounds.overlaps(&region),
            |index| {
                self.ridge(partner, index, &features.ridges[index as usize].map(|point| view.in_body(point)), reach)
            },
        );

        let surface = DeformedSurface { rest: &body.rest, particles: &body.particles };
        let visit = |index: u32| {
            let tip = view.in_body(features.tips[index as usize]);
            let found = surface.search(body.bounds.tree(), tip, reach + features.tip_radius);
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
        let body = self.body;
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
        body.bounds.tree().visit(|bounds| bounds.grown(reach).meets_segment(ridge.ends), visit);
    }
}
