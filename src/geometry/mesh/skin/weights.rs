//! Chooses the particles that each vertex of a model follows.
//!
//! A vertex follows its nearest particles with weights `(1 − d² / R²)²`, where `R` is the distance to the first
//! one left out. A weight is zero as its particle enters or leaves the set, so the skin has no seams.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::base::progress::Progress;
use crate::geometry::mesh::groups::Buckets;
use crate::geometry::mesh::locator::MeshBvh;
use crate::geometry::mesh::topology::NONE;
use crate::geometry::mesh::{Bounds, Mesh};

/// How many particles a vertex follows.
pub(crate) const INFLUENCES: usize = 8;
/// The two sides of a part are neighbours if it is thinner than this many edges.
const THIN: f32 = 1.6;
/// Up to the first depth under the cage, in edges, a vertex follows only the part that it is on, and not a
/// limb nearby. From the second it follows whatever is nearest.
const DEPTHS: (f32, f32) = (0.4, 0.8);

/// A vertex that follows several particles, nearest first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Blend {
    pub particles: [u32; INFLUENCES],
    /// They add up to 1.
    pub weights: [f32; INFLUENCES],
    /// `p − ½ Σ w X`, from the vertex `p` and the particles `X` at rest.
    pub lever: Vec3,
}

/// Binds `points` to a cage. If the cage is a sheet, `pieces` has the piece of each point and each particle.
pub fn blends(points: &[Vec3], cage: &Mesh, pieces: Option<(&[u32], &[u32])>, progress: &Progress) -> Vec<Blend> {
    let (surface, edge) = (MeshBvh::new(cage), cage.mean_edge());
    let links = links(&surface, if pieces.is_some() { 0.0 } else { THIN * edge });
    progress.set(0.35);
    let foot = |(index, &point): (usize, &Vec3)| {
        let own_piece = pieces.filter(|pieces| pieces.0[index] != NONE).and_then(|(of_point, of_particle)| {
            let allowed = |face: u32| of_particle[cage.triangles[face as usize][0] as usize] == of_point[index];
            surface.nearest_where(point.into(), f32::INFINITY, allowed)
        });
        own_piece.unwrap_or_else(|| surface.nearest(point.into()))
    };
    let feet: Vec<_> = points.par_iter().enumerate().with_min_len(256).map(foot).collect();
    progress.set(0.55);
    let by_face = Buckets::new(cage.triangles.len(), feet.iter().map(|foot| foot.face).zip(0..));

    let bind_face = |face: u32| {
        if by_face.of(face).is_empty() {
            return Vec::new();
        }
        let linked = within_two_links(&links, cage.triangles[face as usize]);
        // In this order most candidates are rejected at once.
        let (mut nearest_first, center) =
            (linked.clone(), cage.corners(cage.triangles[face as usize]).iter().sum::<Vec3>() / 3.0);
        nearest_first
            .sort_by_cached_key(|&particle| cage.positions[particle as usize].distance_squared(center).to_bits());
        let mut ranked = Vec::new();
        let bind = |&index: &u32| {
            let point = points[index as usize];
            let distance = |particle: u32| cage.positions[particle as usize].distance(point);
            ranked.clear();
            for &particle in &nearest_first {
                rank(&mut ranked, distance(particle), particle);
            }
            let depth = (feet[index as usize].distance / edge - DEPTHS.0) / (DEPTHS.1 - DEPTHS.0);
            if depth > 0.0 && depth.is_finite() && pieces.is_none() {
                // Other particles seem further than they are, less so with depth.
                let share = depth.min(1.0);
                let mut others = particles_near(&surface, point.into(), share * ranked[ranked.len() - 1].0);
                others.retain(|particle| linked.binary_search(particle).is_err());
                for particle in others {
                    rank(&mut ranked, distance(particle) / share, particle);
                }
            }
            (index, weigh(point, &ranked, cage))
        };
        by_face.of(face).iter().map(bind).collect::<Vec<_>>()
    };
    let bound: Vec<_> = (0..cage.triangles.len() as u32).into_par_iter().map(bind_face).collect();
    let mut blends = vec![Blend::default(); points.len()];
    for (index, blend) in bound.into_iter().flatten() {
        blends[index as usize] = blend;
    }
    progress.set(1.0);
    blends
}

/// The neighbours of each particle: along edges, and through the body where it is under `thickness`.
fn links(surface: &MeshBvh, thickness: f32) -> Buckets {
    let cage = surface.mesh;
    let mut normals = vec![Vec3A::ZERO; cage.positions.len()];
    for (triangle, &normal) in cage.triangles.iter().zip(&surface.normals) {
        for &particle in triangle {
            normals[particle as usize] += normal;
        }
    }
    let through = |particle: u32| {
        let (point, normal) = (Vec3A::from(cage.positions[particle as usize]), normals[particle as usize]);
        let behind = |face: u32| {
            let facing = surface.normals[face as usize];
            facing.dot(normal) < 0.0 && facing.dot(point - surface.mesh.face(face)[0]) < -0.01 * thickness
        };
        let foot =
            surface.nearest_where(point, thickness, behind).filter(|foot| normal.dot(foot.point - point) < 0.0)?;
        Some(cage.triangles[foot.face as usize].map(|other| (particle, other)))
    };
    let across: Vec<_> = (0..cage.positions.len() as u32).into_par_iter().filter_map(through).collect();
    let along = cage.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    Buckets::new(
        cage.positions.len(),
        along.chain(across.iter().flatten().copied()).flat_map(|(a, b)| [(a, b), (b, a)]),
    )
}

/// Sorted.
fn within_two_links(links: &Buckets, corners: [u32; 3]) -> Vec<u32> {
    let step = |from: &[u32]| sorted_set(from.iter().flat_map(|&particle| links.of(particle)).copied().collect());
    step(&step(&corners))
}

/// At least those within `radius`.
fn particles_near(surface: &MeshBvh, point: Vec3A, radius: f32) -> Vec<u32> {
    let mut found = Vec::new();
    let wanted = |bounds: &Bounds| bounds.distance_squared(point) <= radius * radius;
    surface.tree.visit(wanted, |face| found.extend(surface.mesh.triangles[face as usize]));
    sorted_set(found)
}

fn sorted_set(mut particles: Vec<u32>) -> Vec<u32> {
    particles.sort_unstable();
    particles.dedup();
    particles
}

/// Inserts a particle by its distance, keeping one more than a vertex follows.
#[inline]
fn rank(ranked: &mut Vec<(f32, u32)>, distance: f32, particle: u32) {
    if ranked.len() > INFLUENCES {
        if distance >= ranked[INFLUENCES].0 {
            return;
        }
        ranked.pop();
    }
    let place = ranked.iter().rposition(|entry| entry.0 <= distance).map_or(0, |before| before + 1);
    ranked.insert(place, (distance, particle));
}

fn weigh(point: Vec3, ranked: &[(f32, u32)], cage: &Mesh) -> Blend {
    let reach = ranked[ranked.len() - 1].0;
    let mut blend = Blend { particles: [ranked[0].1; INFLUENCES], ..Blend::default() };
    for (slot, &(distance, particle)) in ranked.iter().take(INFLUENCES).enumerate() {
        // The floor shares the vertex equally when all particles are equally far.
        (blend.particles[slot], blend.weights[slot]) = (particle, (1.0 - (distance / reach).powi(2)).powi(2).max(1e-9));
    }
    let total: f32 = blend.weights.iter().sum();
    blend.weights = blend.weights.map(|weight| weight / total);
    let mean: Vec3 =
        blend.particles.iter().zip(blend.weights).map(|(&at, weight)| weight * cage.positions[at as usize]).sum();
    Blend { lever: point - 0.5 * mean, ..blend }
}
