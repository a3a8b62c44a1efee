//! Makes the user's mesh follow its cage.
//!
//! Each particle has a rest position `X`, a present position `x` and a deformation gradient `F`. A vertex at
//! `p` that follows particles with weights `w` moves to
//!
//! ```text
//! p' = Σ w (x − ½ F X) + (Σ w F) (p − ½ Σ w X)
//! ```
//!
//! This is the mean of two estimates: blending the positions, which falls short of a bend, and extrapolating
//! from each particle, which overshoots it by as much. Normals turn with the cofactor of `Σ w F`.

pub(crate) mod frames;
mod homes;
pub(crate) mod packed;
mod subdivide;
#[cfg(test)]
mod tests;
mod torn;
pub(crate) mod weights;

use std::sync::OnceLock;

use glam::{Mat3A, Vec3, Vec3A};

use self::frames::Frames;
use self::weights::Blend;
use super::drawn::{self, RenderMesh};
use super::model::cofactor;
use super::repair::{Manifold, Repaired};
use super::topology::NONE;
use super::{Bounds, Bvh, Mesh, MeshModel};
use crate::base::progress::Progress;

/// A drawn edge is at most this many cage edges long.
const LONGEST_DRAWN: f32 = 1.0;

/// A vertex that is bound to one particle: `p' = x + F · offset`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ParticleBinding {
    pub particle: u32,
    pub offset: Vec3,
}

/// What each vertex follows.
#[derive(Clone, Debug)]
pub(crate) enum Binding {
    /// The cage is made of the model's vertices.
    Exact(Vec<ParticleBinding>),
    /// Rest positions are measured from the cage's centre, to keep their precision.
    Blended { blends: Vec<Blend>, rest: Vec<Vec3> },
}

/// The connected piece of a sheet that each vertex and particle belongs to, so that pieces which touch do not drag each
/// other's skin.
pub(super) struct Pieces<'a> {
    pub manifold: &'a Manifold,
    /// For each vertex of the manifold; `NONE` if its piece has no particles.
    pub of_vertex: Vec<u32>,
    pub of_particle: Vec<u32>,
}

/// The user's mesh, bound to a cage at rest. The cage may then be given in any rigid frame.
#[derive(Clone, Debug)]
pub struct Skin {
    pub(crate) frames: Frames,
    pub(crate) binding: Binding,
    /// For each vertex of the file, the nearest particle, or `NONE` if no face uses the vertex.
    pub(crate) particles: Vec<u32>,
    pub(crate) drawn: RenderMesh,
    /// At rest, one for each drawn vertex.
    pub(crate) normals: Vec<Vec3>,
    /// They are found when a piece of it is first drawn.
    pub(crate) homes: OnceLock<homes::Homes>,
}

impl Skin {
    /// Binds a model to a cage made of its own vertices.
    pub(super) fn exact(model: &MeshModel, repaired: &Repaired, cage: &Manifold) -> Self {
        let mut shaded = drawn::shaded(model, repaired);
        let particles = cut_like(&mut shaded.mesh, cage);
        let rest = &cage.surface.positions;
        let tree = Bvh::new(rest.len(), |particle| Bounds::of([rest[particle as usize]]));
        let rider = |(&point, &particle): (&Vec3, &u32)| {
            let distance = |other: u32| rest[other as usize].distance_squared(point);
            let particle = match particle {
                NONE => tree.nearest(point.into(), f32::INFINITY, distance).map_or(0, |found| found.0),
                _ => particle,
            };
            ParticleBinding { particle, offset: point - rest[particle as usize] }
        };
        let riders: Vec<_> = shaded.mesh.positions.iter().zip(&particles).map(rider).collect();
        let particles = used_only(repaired, riders.iter().map(|rider| rider.particle));
        Self::of_parts(&cage.surface, Binding::Exact(riders), particles, RenderMesh::new(&shaded))
    }

    /// Binds a model to an even cage that lies close to it. A sheet has `pieces`.
    pub(super) fn blended(
        model: &MeshModel,
        repaired: &Repaired,
        cage: &Mesh,
        pieces: Option<&Pieces>,
        progress: &Progress,
    ) -> Self {
        let mut shaded = drawn::shaded(model, repaired);
        let mut centered = cage.clone();
        let center = cage.bounds().center();
        for point in centered.positions.iter_mut().chain(&mut shaded.mesh.positions) {
            *point -= center;
        }

        let mut piece_of_point = pieces.map_or(Vec::new(), |pieces| {
            let piece = |vertex: u32| pieces.of_vertex.get(vertex as usize).copied().unwrap_or(NONE);
            cut_like(&mut shaded.mesh, pieces.manifold).into_iter().map(piece).collect()
        });
        for parent in subdivide::subdivide(&mut shaded, LONGEST_DRAWN * cage.mean_edge()) {
            piece_of_point.extend(piece_of_point.get(parent as usize).copied());
        }
        let pieces = pieces.map(|pieces| (&piece_of_point[..], &pieces.of_particle[..]));
        let blends = weights::blends(&shaded.mesh.positions, &centered, pieces, &progress.part(0.15, 0.9));

        let particles = used_only(repaired, blends.iter().map(|blend| blend.particles[0]));
        Self::of_parts(cage, Binding::Blended { blends, rest: centered.positions }, particles, RenderMesh::new(&shaded))
    }

    /// The particle that is, or is nearest to, a vertex of the file; nothing if there is no such vertex or
    /// no face uses it.
    pub fn particle_of(&self, model_vertex: usize) -> Option<u32> {
        self.particles.get(model_vertex).copied().filter(|&particle| particle != NONE)
    }

    /// Whether every index in it is in range, for a cage of this many vertices.
    pub(super) fn fits(&self, cage: usize) -> bool {
        let below = |indices: &[u32], count: usize| indices.iter().all(|&index| (index as usize) < count);
        let (vertices, is_bound) = match &self.binding {
            Binding::Exact(riders) => (riders.len(), riders.iter().all(|rider| below(&[rider.particle], cage))),
            Binding::Blended { blends, rest } => {
                (blends.len(), rest.len() == cage && blends.iter().all(|blend| below(&blend.particles, cage)))
            }
        };
        let RenderMesh { triangles, source, uvs, colors, paints } = &self.drawn;
        is_bound
            && self.frames.cage.is_whole()
            && self.frames.cage.positions.len() == cage
            && self.particles.iter().all(|&particle| particle == NONE || below(&[particle], cage))
            && below(source, vertices)
            && below(triangles.as_flattened(), source.len())
            && self.normals.len() == source.len()
            && [uvs.len(), colors.len(), paints.len()].iter().all(|&length| length == 0 || length == source.len())
    }

    pub fn drawn(&self) -> &RenderMesh {
        &self.drawn
    }

    /// The length of [`Self::positions`].
    pub fn vertex_count(&self) -> usize {
        match &self.binding {
            Binding::Exact(exact) => exact.len(),
            Binding::Blended { blends, .. } => blends.len(),
        }
    }

    /// Fills `out` with every vertex of the file, in its order, then those that the skin added.
    /// [`RenderMesh::source`] indexes this list.
    pub fn positions(&self, cage: &[Vec3], out: &mut Vec<Vec3>) {
        out.clear();
        self.follow(cage, 0..self.vertex_count() as u32, |position, _| out.push(position));
    }

    /// Fills both lists with a value for each drawn vertex.
    pub fn pose(&self, cage: &[Vec3], positions: &mut Vec<Vec3>, normals: &mut Vec<Vec3>) {
        positions.clear();
        normals.clear();
        self.follow(cage, self.drawn.source.iter().copied(), |position, gradient| {
            positions.push(position);
            normals.push(deformed_normal(self.normals[normals.len()], gradient));
        });
    }

    /// [`Self::positions`], each with a unit normal. A vertex on a crease gets the mean of its sides' normals.
    pub fn positions_and_normals(&self, cage: &[Vec3]) -> (Vec<Vec3>, Vec<Vec3>) {
        let count = self.vertex_count();
        let (mut positions, mut gradients) = (Vec::with_capacity(count), Vec::with_capacity(count));
        self.follow(cage, 0..count as u32, |position, gradient| {
            positions.push(position);
            gradients.push(gradient);
        });
        let mut sums = vec![Vec3::ZERO; count];
        for (&vertex, &rest) in self.drawn.source.iter().zip(&self.normals) {
            sums[vertex as usize] += deformed_normal(rest, gradients[vertex as usize]);
        }
        (positions, sums.into_iter().map(|sum| sum.normalize_or(Vec3::Y)).collect())
    }

    /// Emits where each of `vertices` is now, and the deformation gradient there.
    #[inline]
    fn follow(&self, cage: &[Vec3], vertices: impl Iterator<Item = u32>, mut emit: impl FnMut(Vec3, Mat3A)) {
        let gradients = self.frames.gradients(cage);
        match &self.binding {
            Binding::Exact(riders) => {
                for ParticleBinding { particle, offset } in vertices.map(|vertex| riders[vertex as usize]) {
                    let gradient = gradients[particle as usize];
                    emit(cage[particle as usize] + gradient * offset, gradient);
                }
            }
            Binding::Blended { blends, rest } => {
                // Sums are taken relative to one particle, so that they stay precise far from the origin.
                let origin = cage[0];
                let shift = |((&now, &rest), &gradient): ((&Vec3, &Vec3), &Mat3A)| {
                    Vec3A::from(now - origin - gradient * (0.5 * rest))
                };
                let shifts: Vec<_> = cage.iter().zip(rest).zip(&gradients).map(shift).collect();
                for blend in vertices.map(|vertex| &blends[vertex as usize]) {
                    let (mut gradient, mut shift) = (Mat3A::ZERO, Vec3A::ZERO);
                    for (&particle, &weight) in blend.particles.iter().zip(&blend.weights) {
                        gradient += gradients[particle as usize] * weight;
                        shift += shifts[particle as usize] * weight;
                    }
                    emit(origin + Vec3::from(shift + gradient * Vec3A::from(blend.lever)), gradient);
                }
            }
        }
    }
}

/// What a deformation gradient makes of a unit normal.
#[inline]
fn deformed_normal(rest: Vec3, gradient: Mat3A) -> Vec3 {
    let rest = Vec3A::from(rest);
    (cofactor(gradient) * rest).normalize_or(rest).into()
}

/// Cuts a shaded mesh apart where the manifold was, and returns the manifold's vertex for each of its own,
/// or `NONE`.
fn cut_like(mesh: &mut Mesh, manifold: &Manifold) -> Vec<u32> {
    let mut matches = vec![NONE; mesh.positions.len()];
    let mut copies = vec![NONE; manifold.surface.positions.len()];
    for (vertex, &wanted) in mesh.triangles.as_flattened_mut().iter_mut().zip(manifold.corners.as_flattened()) {
        if matches[*vertex as usize] == NONE {
            matches[*vertex as usize] = wanted;
        } else if wanted != NONE && matches[*vertex as usize] != wanted {
            if copies[wanted as usize] == NONE {
                copies[wanted as usize] = matches.len() as u32;
                matches.push(wanted);
                mesh.positions.push(mesh.positions[*vertex as usize]);
            }
            *vertex = copies[wanted as usize];
        }
    }
    matches
}

/// The `particles` of the file's vertices, with `NONE` for those that no face uses.
fn used_only(repaired: &Repaired, particles: impl Iterator<Item = u32>) -> Vec<u32> {
    let used = |(&vertex, particle)| if vertex == NONE { NONE } else { particle };
    repaired.vertex_of.iter().zip(particles).map(used).collect()
}
