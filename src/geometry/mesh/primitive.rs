//! Simple shapes with even triangles, ready to simulate.

use std::f32::consts::{PI, TAU};
use std::hash::Hash;

use glam::{IVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::tube::Tube;
use super::{Mesh, MeshModel};

/// The height of an equilateral triangle over its side.
const ROW: f32 = 0.866;
/// The radii of the torus: of its centre line, and of its tube.
const TORUS: (f32, f32) = (0.35, 0.15);
/// A capsule whose straight part is more than so many diameters is stretched, since even triangles would be too many.
const LONGEST_CAPSULE: f32 = 200.0;

/// A built-in shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Primitive {
    /// Geodesic, with vertex 0 at the top: 12, 42, 92, 162, ... vertices.
    Sphere,
    /// 8, 26, 56, 98, ... vertices.
    Cube,
    /// Regular, standing on a face: 4, 10, 20, 34, ... vertices.
    Tetrahedron,
    /// Upright, as tall as it is wide.
    Cylinder,
    /// Lying flat.
    Torus,
    /// An open square in the XZ plane, facing +Y. Vertices run along +X, in rows that follow along +Z.
    Cloth,
    /// Upright with round caps, twice as tall as it is wide.
    Capsule,
    /// It bends freely and does not stretch. By itself it runs along X, and is a fiftieth as thick as it is long.
    Rope,
}

impl Primitive {
    /// The shape with the vertex count nearest to `particles` that it can have. Its box is centred on the
    /// origin, and the longest side is 1.
    pub(crate) fn model(self, particles: usize) -> MeshModel {
        let level = |least: usize, count: &dyn Fn(usize) -> usize| nearest_level(particles, least, count);
        let mut mesh = match self {
            Self::Sphere => sphere(level(1, &|n| 10 * n * n + 2)),
            Self::Cube => cube(level(1, &|n| 6 * n * n + 2)),
            Self::Tetrahedron => subdivided(&tetrahedron(), level(1, &|n| 2 * n * n + 2)),
            Self::Cylinder => lathe(&cylinder(level(5, &|n| total(cylinder(n)))), false),
            Self::Torus => lathe(&torus(level(10, &|n| total(torus(n)))), true),
            Self::Cloth => cloth(level(1, &|n| (n + 1) * (n + 1))),
            Self::Rope => return Tube::along(&[Vec3::X * -0.5, Vec3::X * 0.5], 0.02, Some(particles)).model(),
            Self::Capsule => return Self::capsule(Vec3::new(0.5, 1.0, 0.5), particles),
        };
        let bounds = mesh.bounds();
        for position in &mut mesh.positions {
            *position = (*position - bounds.center()) / bounds.size();
        }
        let mut model = MeshModel::from(mesh);
        if self == Self::Torus {
            // A coarse tube bends by more than the crease angle from face to face.
            let normal = |point: Vec3| (point - TORUS.0 * point.with_y(0.0).normalize()).normalize();
            model.normals = model.mesh.triangles.iter().map(|&face| model.mesh.corners(face).map(normal)).collect();
        }
        model
    }

    /// A capsule whose box has these positive `sides` and is centred on the origin, with the vertex count nearest to
    /// `particles` that it can have. Its caps are round, unless it is wider than tall or its x and z differ.
    pub(crate) fn capsule(sides: Vec3, particles: usize) -> MeshModel {
        let straight = (2.0 * sides.y / (sides.x + sides.z) - 1.0).clamp(0.0, LONGEST_CAPSULE);
        let around = nearest_level(particles, 6, &|n| total(capsule(n, straight)));
        let mut mesh = lathe(&capsule(around, straight), false);
        let bounds = mesh.bounds();
        for position in &mut mesh.positions {
            *position = (*position - bounds.center()) / bounds.extent() * sides;
        }
        mesh.into()
    }
}

/// The level of detail from `least` up whose `count` is nearest to `particles`.
fn nearest_level(particles: usize, least: usize, count: &dyn Fn(usize) -> usize) -> usize {
    let above = (least..).find(|&level| count(level) >= particles).unwrap_or(least);
    if above > least && particles - count(above - 1) < count(above) - particles { above - 1 } else { above }
}

fn total(rings: Vec<Ring>) -> usize {
    rings.iter().map(|ring| ring.count).sum()
}

/// A mesh under construction, whose vertices are deduplicated by an exact key.
#[derive(Default)]
struct Lattice<K> {
    mesh: Mesh,
    known: FxHashMap<K, u32>,
}

impl<K: Hash + Eq> Lattice<K> {
    fn vertex(&mut self, key: K, position: Vec3) -> u32 {
        *self.known.entry(key).or_insert_with(|| {
            self.mesh.positions.push(position);
            self.mesh.positions.len() as u32 - 1
        })
    }
}

fn sphere(frequency: usize) -> Mesh {
    let belt = (0..10).map(|step| {
        let around = Vec2::from_angle(step as f32 * TAU / 10.0);
        Vec3::new(around.y, if step % 2 == 0 { 0.5 } else { -0.5 }, around.x).normalize()
    });
    let on_belt = |step: u32| 1 + step % 10;
    let gore = |step: u32| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|offset| on_belt(step + offset));
        [[0, a, c], [a, b, c], [c, b, d], [11, d, b]]
    };
    let icosahedron = Mesh {
        positions: [Vec3::Y].into_iter().chain(belt).chain([Vec3::NEG_Y]).collect(),
        triangles: (0..10).step_by(2).flat_map(gore).collect(),
    };
    let mut mesh = subdivided(&icosahedron, frequency);
    for position in &mut mesh.positions {
        *position = position.normalize();
    }
    mesh
}

fn tetrahedron() -> Mesh {
    let half = 0.75f32.sqrt();
    Mesh {
        positions: vec![Vec3::Y * 2f32.sqrt(), Vec3::Z, Vec3::new(half, 0.0, -0.5), Vec3::new(-half, 0.0, -0.5)],
        triangles: vec![[0, 1, 2], [0, 2, 3], [0, 3, 1], [1, 3, 2]],
    }
}

/// Cuts each edge into `parts`. The old vertices keep their numbers.
fn subdivided(coarse: &Mesh, parts: usize) -> Mesh {
    let mut lattice = Lattice::default();
    let mut vertex = |triangle: [u32; 3], row: usize, column: usize| {
        let weights = [parts - row, row - column, column];
        let mut key = [0, 1, 2].map(|k| if weights[k] == 0 { (0, 0) } else { (triangle[k], weights[k]) });
        key.sort_unstable();
        let sum: Vec3 = key.iter().map(|&(corner, weight)| coarse.positions[corner as usize] * weight as f32).sum();
        lattice.vertex(key, sum / parts as f32)
    };
    for corner in 0..coarse.positions.len() as u32 {
        vertex([corner; 3], 0, 0);
    }
    let mut triangles = Vec::new();
    for &face in &coarse.triangles {
        for (row, column) in (0..parts).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            let (top, right) = (vertex(face, row, column), vertex(face, row + 1, column + 1));
            triangles.push([top, vertex(face, row + 1, column), right]);
            if column < row {
                triangles.push([top, right, vertex(face, row, column + 1)]);
            }
        }
    }
    Mesh { triangles, ..lattice.mesh }
}

/// A square of `cells` by `cells` that faces along `across × down`.
fn square(lattice: &mut Lattice<IVec3>, cells: i32, origin: IVec3, across: IVec3, down: IVec3) {
    let points = (0..=cells).flat_map(|row| (0..=cells).map(move |column| origin + across * row + down * column));
    let vertices: Vec<_> = points.map(|point| lattice.vertex(point, point.as_vec3())).collect();
    for (row, column) in (0..cells).flat_map(|row| (0..cells).map(move |column| (row, column))) {
        let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(more_rows, more_columns)| {
            vertices[((row + more_rows) * (cells + 1) + column + more_columns) as usize]
        });
        // Diagonals alternate from each corner inward, so that no direction is stiffer than its mirror image.
        let flips = |index: i32| if 2 * index < cells { index } else { cells - index };
        let rising = (flips(row) + flips(column)) % 2 == 0;
        lattice.mesh.triangles.extend(if rising { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] });
    }
}

fn cloth(cells: usize) -> Mesh {
    let mut lattice = Lattice::default();
    square(&mut lattice, cells as i32, IVec3::ZERO, IVec3::Z, IVec3::X);
    lattice.mesh
}

fn cube(cells: usize) -> Mesh {
    let (mut lattice, cells) = (Lattice::default(), cells as i32);
    for axis in 0..3 {
        let [normal, across, down] = [0, 1, 2].map(|offset| IVec3::AXES[(axis + offset) % 3]);
        square(&mut lattice, cells, normal * cells, across, down);
        square(&mut lattice, cells, IVec3::ZERO, down, across);
    }
    lattice.mesh
}

/// A circle of vertices around the Y axis.
struct Ring {
    radius: f32,
    height: f32,
    count: usize,
}

/// Rings from the middle of the top to the middle of the base, with `around` vertices on the rim.
fn cylinder(around: usize) -> Vec<Ring> {
    let steps = |length: f32| ((length * around as f32 / (PI * ROW)).round() as usize).max(1);
    let (cap, wall) = (steps(0.5), steps(1.0));
    let on_cap = |step: usize, height| {
        let share = step as f32 / cap as f32;
        Ring { radius: 0.5 * share, height, count: ((share * around as f32).round() as usize).max(1) }
    };
    let side = (0..=wall).map(|step| on_cap(cap, 0.5 - step as f32 / wall as f32));
    (0..cap).map(|step| on_cap(step, 0.5)).chain(side).chain((0..cap).rev().map(|step| on_cap(step, -0.5))).collect()
}

/// Rings from pole to pole, evenly spaced along the outline, with `around` vertices on the widest. The diameter is 1,
/// and the wall between the caps is `straight` long.
fn capsule(around: usize, straight: f32) -> Vec<Ring> {
    let (edge, outline) = (PI / around as f32, 0.5 * PI + straight);
    let rows = ((outline / (ROW * edge)).round() as usize).max(3);
    let ring = |row: usize| {
        let from_pole = outline * row.min(rows - row) as f32 / rows as f32;
        let on_cap = from_pole.min(0.25 * PI);
        let (sin, cos) = (2.0 * on_cap).sin_cos();
        let height = 0.5 * (straight + cos) - (from_pole - on_cap);
        let count = ((sin * around as f32).round() as usize).max(1);
        Ring { radius: 0.5 * sin, height: if 2 * row <= rows { height } else { -height }, count }
    };
    (0..=rows).map(ring).collect()
}

/// Rings around the tube, with `around` vertices on the outermost.
fn torus(around: usize) -> Vec<Ring> {
    let (major, minor) = TORUS;
    let edge = TAU * (major + minor) / around as f32;
    let rings = (TAU * minor / (ROW * edge)).round().max(4.0) as usize;
    let ring = |step| {
        let offset = minor * Vec2::from_angle(-TAU * step as f32 / rings as f32);
        let radius = major + offset.x;
        Ring { radius, height: offset.y, count: ((TAU * radius / edge).round() as usize).max(6) }
    };
    (0..rings).map(ring).collect()
}

/// Joins each ring to the next, and the last to the first if `looped`.
fn lathe(rings: &[Ring], looped: bool) -> Mesh {
    // In turns. Every other ring is offset by half a step, which makes the triangles near equilateral.
    let angle = |ring: usize, step: usize| (step as f32 + 0.5 * (ring % 2) as f32) / rings[ring].count as f32;
    let mut mesh = Mesh::default();
    let mut firsts = Vec::new();
    for (index, ring) in rings.iter().enumerate() {
        firsts.push(mesh.positions.len());
        let around = (0..ring.count).map(|step| ring.radius * Vec2::from_angle(TAU * angle(index, step)));
        mesh.positions.extend(around.map(|point| Vec3::new(point.y, ring.height, point.x)));
    }
    let vertex = |ring: usize, step: usize| (firsts[ring] + step % rings[ring].count) as u32;
    let sides = |ring: usize| if rings[ring].count > 1 { rings[ring].count } else { 0 };
    for upper in 0..rings.len() - usize::from(!looped) {
        let lower = (upper + 1) % rings.len();
        let (mut i, mut j) = (0, 0);
        while i < sides(upper) || j < sides(lower) {
            let (a, b) = (vertex(upper, i), vertex(lower, j));
            let upper_lags = angle(upper, i) + angle(upper, i + 1) < angle(lower, j) + angle(lower, j + 1);
            if j == sides(lower) || (i < sides(upper) && upper_lags) {
                i += 1;
                mesh.triangles.push([a, b, vertex(upper, i)]);
            } else {
                j += 1;
                mesh.triangles.push([a, b, vertex(lower, j)]);
            }
        }
    }
    mesh
}

#[cfg(test)]
mod tests {
    use super::Primitive::*;
    use super::*;
    use crate::geometry::mesh::checks::{assert_sound, least_angle};
    use crate::geometry::mesh::{Cage, CageForm, Resolution};

    #[test]
    fn every_primitive_is_even_centred_and_needs_no_repair() {
        for shape in [Sphere, Cube, Tetrahedron, Cylinder, Capsule, Torus, Cloth] {
            for particles in [0, 30, 60, 100, 200, 300, 1000, 5000] {
                let model = shape.model(particles);
                let cage = Cage::new(&model, Resolution::Exact, CageForm::Sheet, &Default::default()).unwrap();
                assert_sound(&cage);
                assert_eq!((&cage.surface, cage.closed), (&model.mesh, shape != Cloth), "{shape:?} {particles}");
                let bounds = model.mesh.bounds();
                assert!(bounds.center().length() < 1e-6 && (bounds.size() - 1.0).abs() < 1e-6);
                assert!(least_angle(&model.mesh) > 30.0, "{shape:?} {particles}: {}", least_angle(&model.mesh));
            }
        }
    }

    #[test]
    fn counts_are_the_nearest_possible() {
        for (shape, asked, given) in
            [(Sphere, 640, 642), (Sphere, 60, 42), (Cube, 0, 8), (Cube, 90, 98), (Tetrahedron, 9, 10)]
        {
            assert_eq!(shape.model(asked).mesh.positions.len(), given);
        }
        assert_eq!(Sphere.model(162).mesh.positions[0], Vec3::Y / 2.0);
    }

    #[test]
    fn a_capsule_has_round_caps_at_any_length() {
        for height in [0.2, 0.3, 1.0, 3.0] {
            let mesh = Primitive::capsule(Vec3::new(0.2, height, 0.2), 1000).mesh;
            assert!(mesh.positions.len().abs_diff(1000) < 100 && least_angle(&mesh) > 30.0, "{height}");
            for point in mesh.positions {
                let from_axis = point.with_y((point.y.abs() - (0.5 * height - 0.1)).max(0.0));
                assert!((from_axis.length() - 0.1).abs() < 0.002, "{height}: {point}");
            }
        }
    }

    #[test]
    fn cloth_faces_up_and_runs_row_by_row() {
        let mesh = Cloth.model(9).mesh;
        assert_eq!((mesh.positions[1], mesh.positions[3]), (Vec3::NEG_Z / 2.0, Vec3::NEG_X / 2.0));
        assert!(mesh.triangles.iter().all(|&face| mesh.vector_area(face).y > 0.0));
    }
}
