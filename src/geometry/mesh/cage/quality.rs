//! Mesh quality for simulation.
//!
//! A grade is 1 at the limit of what is wanted, and falls to 0 for a degenerate triangle or a closed hinge.

use glam::Vec3A;
use rayon::prelude::*;

use crate::geometry::mesh::locator::MeshBvh;
use crate::geometry::mesh::topology::{self, NONE};
use crate::geometry::mesh::{Bounds, Mesh};

/// A surface with this grade is even: its angles are 29° or more.
pub const EVEN: f32 = 0.97;
/// A grade worth accepting to stay true to the model's shape: angles of 25° or more.
pub const FAIR: f32 = 0.85;
/// Below this grade, at angles of 22°, a surface is too uneven to simulate well.
pub const USABLE: f32 = 0.75;
/// Below this grade, at angles of 3°, it cannot be simulated in any reasonable time.
pub const HOPELESS: f32 = 0.1;

/// The sine of the least angle wanted, 30°.
const LEAST_SINE: f32 = 0.5;
/// The shortest and longest edges wanted, over the mean.
const EDGES: (f32, f32) = (0.6, 1.5);
/// The cosine of half the sharpest bend wanted at a hinge, 135°.
const HALF_BEND_COSINE: f32 = 0.383;

/// The normal times twice the area.
#[inline]
pub fn cross([a, b, c]: [Vec3A; 3]) -> Vec3A {
    (b - a).cross(c - a)
}

/// The sine of a triangle's least angle.
#[inline]
pub fn least_sine([a, b, c]: [Vec3A; 3]) -> f32 {
    let [x, y, z] = [a.distance_squared(b), b.distance_squared(c), c.distance_squared(a)];
    cross([a, b, c]).length() / (x * y).max(y * z).max(z * x).sqrt().max(f32::MIN_POSITIVE)
}

/// Grades a triangle's angles, and its sides against the `mean` edge.
#[inline]
pub fn triangle_grade([a, b, c]: [Vec3A; 3], mean: f32) -> f32 {
    let sides = Vec3A::new(a.distance(b), b.distance(c), c.distance(a)) / mean;
    (least_sine([a, b, c]) / LEAST_SINE).min(sides.min_element() / EDGES.0).min(EDGES.1 / sides.max_element())
}

/// Grades the hinge between two faces with these unit normals.
#[inline]
pub fn hinge_grade(left: Vec3A, right: Vec3A) -> f32 {
    0.5 * (left + right).length() / HALF_BEND_COSINE
}

/// The grade of the worst triangle or hinge.
pub fn grade(mesh: &Mesh) -> f32 {
    let mean = mesh.mean_edge();
    let normal = |side: u32| cross(mesh.face(side / 3)).normalize_or_zero();
    let twins = topology::twins(mesh.positions.len(), &mesh.triangles);
    let hinges = (0..).zip(twins).filter(|&(side, twin)| twin != NONE && side < twin);
    let triangles = (0..mesh.triangles.len() as u32).map(|face| triangle_grade(mesh.face(face), mean));
    triangles.chain(hinges.map(|(side, twin)| hinge_grade(normal(side), normal(twin)))).fold(f32::INFINITY, f32::min)
}

/// Whether an edge passes through a face that it does not touch.
pub fn crosses_itself(surface: &MeshBvh) -> bool {
    let mesh = surface.mesh;
    (0..3 * mesh.triangles.len() as u32).into_par_iter().any(|side| {
        let ends = topology::ends(&mesh.triangles, side);
        let [from, to] = ends.map(|vertex| Vec3A::from(mesh.positions[vertex as usize]));
        let (span, mut crossed) = (Bounds::of([from, to]), false);
        // Coplanar faces are never quite so after rounding.
        let margin = 1e-3 * from.distance(to);
        let check = |face: u32| {
            let [a, b, c] = mesh.face(face);
            let [start, end] = [from, to].map(|point| surface.normals[face as usize].dot(point - a));
            if start > margin && end < -margin && !mesh.triangles[face as usize].iter().any(|at| ends.contains(at)) {
                crossed |= [(a, b), (b, c), (c, a)].iter().all(|&(p, q)| cross([from, p, q]).dot(to - from) < 0.0);
            }
        };
        surface.tree.visit(|bounds| bounds.overlaps(&span), check);
        crossed
    })
}

/// How far the furthest vertex of `model` lies outside the `cage`.
pub fn overhang(model: &Mesh, cage: &MeshBvh) -> f32 {
    model.positions.par_iter().map(|&point| cage.height(point.into())).reduce(|| 0.0, f32::max)
}
