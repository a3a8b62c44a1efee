//! Keeping fresh lips from crossing each other.
//!
//! Triangles that shared a particle had no contact between them. Once it has split they have, and where the surface is
//! folded or saddled, drawing back may have taken one a hair's breadth through the other.

use glam::{Vec3, Vec3A};

use crate::geometry::mesh::{Bounds, piercing};
use crate::physics::soft::Body;

/// As lips draw back, the surface moves by no more than this share of the body's size. That is less than contacts keep
/// between surfaces, so nothing else is crossed.
pub(super) const LEEWAY: f32 = 2e-5;
/// Other places are tried in so many rounds, up to so many times the leeway away.
const ROUNDS: u32 = 48;
const FARTHEST: f32 = 8.0;

impl Body {
    /// Moves those of some particles whose triangles cross their neighbours, by a seeded random search.
    pub(super) fn uncross(&mut self, particles: &[u32]) {
        let mut doubtful: Vec<_> =
            particles.iter().map(|&own| (own, self.particles[own as usize].position, self.faces_near(own))).collect();
        let mut rng = fastrand::Rng::with_seed(0);
        for round in 1..=ROUNDS {
            doubtful.retain(|(particle, _, near)| self.crossings_at(*particle, near) > 0);
            let reach = LEEWAY * self.rest.size * (1.0 + FARTHEST * round as f32 / ROUNDS as f32);
            for &(particle, start, ref near) in &doubtful {
                let (before, tried) = (
                    self.crossings_at(particle, near),
                    start + reach * (2.0 * Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 1.0),
                );
                let old = std::mem::replace(&mut self.particles[particle as usize].position, tried);
                if before == 0 || self.crossings_at(particle, near) > before {
                    self.particles[particle as usize].position = old;
                }
            }
        }
    }

    /// The triangles that touch a particle's own at rest, or nearly.
    fn faces_near(&self, particle: u32) -> Vec<u32> {
        let (rest, mut near) = (&self.rest, Vec::new());
        let bounds = |face: u32| Bounds::of(rest.surface.corners(rest.surface.triangles[face as usize]));
        let fan = rest.topology.around.of(particle).iter().fold(Bounds::EMPTY, |all, &face| all.union(bounds(face)));
        let region = fan.grown(0.1 * rest.spacing);
        rest.tree
            .visit(|own| own.overlaps(&region), |face| near.extend(bounds(face).overlaps(&region).then_some(face)));
        near
    }

    /// How often an edge of a particle's triangles passes through one of those `near`, or the other way round.
    fn crossings_at(&self, particle: u32, near: &[u32]) -> usize {
        let (triangles, hub) = (&self.rest.surface.triangles, self.particles[particle as usize].x());
        let at = |particle: u32| -> Vec3A { self.particles[particle as usize].x() - hub };
        let through = |[a, b, c]: [u32; 3], other: [u32; 3]| {
            let sides = [[a, b], [b, c], [c, a]].into_iter().filter(|ends| !ends.iter().any(|end| other.contains(end)));
            sides.filter(|ends| piercing(ends.map(at), other.map(at), 0.0).is_some()).count()
        };
        let around = self.rest.topology.around.of(particle).iter().map(|&face| triangles[face as usize]);
        let pairs = around.flat_map(|own| near.iter().map(move |&face| (own, triangles[face as usize])));
        pairs.map(|(own, other)| through(own, other) + through(other, own)).sum()
    }
}
