//! Makes the user's mesh follow its cage.

mod frames;
#[cfg(test)]
mod tests;

use glam::{Vec3, Vec3A};

use self::frames::Frames;
use super::drawn::{self, Drawn};
use super::model::cofactor;
use super::repair::{Manifold, Repaired};
use super::topology::NONE;
use super::{Bounds, Bvh, Model};

/// A vertex that rides on one particle: `p' = x + F · offset`.
#[derive(Clone, Copy, Debug)]
struct Rider {
    particle: u32,
    offset: Vec3,
}

/// The user's mesh, bound to a cage at rest.
#[derive(Clone, Debug)]
pub struct Skin {
    frames: Frames,
    riders: Vec<Rider>,
    /// For each vertex of the file, the nearest particle, or `NONE` if no face uses the vertex.
    particles: Vec<u32>,
    drawn: Drawn,
    /// At rest, one for each drawn vertex.
    normals: Vec<Vec3>,
}

impl Skin {
    /// Binds a model to a cage made of its own vertices.
    pub(super) fn exact(model: &Model, repaired: &Repaired, cage: &Manifold) -> Self {
        let mut shaded = drawn::shaded(model, repaired);
        let mut particles = vec![NONE; shaded.mesh.positions.len()];
        // Where the cage was cut, the drawn mesh must come apart too.
        let mut copies = vec![NONE; cage.surface.positions.len()];
        for (vertex, &particle) in shaded.mesh.triangles.as_flattened_mut().iter_mut().zip(cage.corners.as_flattened())
        {
            if particles[*vertex as usize] == NONE {
                particles[*vertex as usize] = particle;
            } else if particle != NONE && particles[*vertex as usize] != particle {
                if copies[particle as usize] == NONE {
                    copies[particle as usize] = particles.len() as u32;
                    particles.push(particle);
                    shaded.mesh.positions.push(shaded.mesh.positions[*vertex as usize]);
                }
                *vertex = copies[particle as usize];
            }
        }

        let rest = &cage.surface.positions;
        let tree = Bvh::new(rest.len(), |particle| Bounds::of([rest[particle as usize]]));
        let rider = |(&point, &particle): (&Vec3, &u32)| {
            let distance = |other: u32| rest[other as usize].distance_squared(point);
            let particle = match particle {
                NONE => tree.nearest(point.into(), f32::INFINITY, distance).map_or(0, |found| found.0),
                _ => particle,
            };
            Rider { particle, offset: point - rest[particle as usize] }
        };
        let riders: Vec<_> = shaded.mesh.positions.iter().zip(&particles).map(rider).collect();
        let particles = used_only(repaired, riders.iter().map(|rider| rider.particle));
        let (drawn, normals) = Drawn::new(&shaded);
        Self { frames: Frames::new(&cage.surface), riders, particles, drawn, normals }
    }

    /// The particle that is, or is nearest to, a vertex of the file; nothing if there is no such vertex or
    /// no face uses it.
    pub fn particle_of(&self, model_vertex: usize) -> Option<u32> {
        self.particles.get(model_vertex).copied().filter(|&particle| particle != NONE)
    }

    pub fn drawn(&self) -> &Drawn {
        &self.drawn
    }

    /// Fills `out` with every vertex of the file, in its order, then those that the skin added.
    /// [`Drawn::source`] indexes this list.
    pub fn positions(&self, cage: &[Vec3], out: &mut Vec<Vec3>) {
        let gradients = self.frames.gradients(cage);
        out.clear();
        out.extend(
            self.riders
                .iter()
                .map(|rider| cage[rider.particle as usize] + gradients[rider.particle as usize] * rider.offset),
        );
    }

    /// Fills both lists with a value for each drawn vertex.
    pub fn pose(&self, cage: &[Vec3], positions: &mut Vec<Vec3>, normals: &mut Vec<Vec3>) {
        let gradients = self.frames.gradients(cage);
        positions.clear();
        normals.clear();
        for (&vertex, &normal) in self.drawn.source.iter().zip(&self.normals) {
            let rider = self.riders[vertex as usize];
            let gradient = gradients[rider.particle as usize];
            positions.push(cage[rider.particle as usize] + gradient * rider.offset);
            normals.push((cofactor(gradient) * Vec3A::from(normal)).normalize_or(normal.into()).into());
        }
    }
}

/// The `particles` of the file's vertices, with `NONE` for those that no face uses.
fn used_only(repaired: &Repaired, particles: impl Iterator<Item = u32>) -> Vec<u32> {
    repaired
        .vertex_of
        .iter()
        .zip(particles)
        .map(|(&vertex, particle)| if vertex == NONE { NONE } else { particle })
        .collect()
}
