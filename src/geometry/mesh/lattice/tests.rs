//! Lattices against the exact moments and the connectivity of the shapes that they fill.

use glam::{Affine3A, DVec3, Quat, Vec3};

use super::*;
use crate::base::progress::Progress;
use crate::geometry::mesh::checks::{assembly, block};
use crate::geometry::mesh::groups::UnionFind;
use crate::geometry::mesh::{Bounds, Mesh, Primitive};

fn filled(cage: &Mesh, cells: Option<u32>) -> Lattice {
    Lattice::new(cage, cells, &[], &Progress::default())
}

fn shaped(shape: Primitive, particles: usize, transform: Affine3A) -> Mesh {
    let mut model = shape.model(particles);
    model.transform(transform);
    model.mesh
}

/// Sets of the nodes that cells join.
fn pieces(lattice: &Lattice) -> UnionFind {
    let mut sets = UnionFind::new(lattice.nodes.len());
    for [a, b] in lattice.edges() {
        sets.join(a, b);
    }
    sets
}

#[test]
fn the_cells_of_any_shape_hold_its_volume_its_centre_and_its_vertices() {
    let mut rng = fastrand::Rng::with_seed(1);
    for case in 0..120 {
        let shapes =
            [Primitive::Sphere, Primitive::Cube, Primitive::Tetrahedron, Primitive::Cylinder, Primitive::Torus];
        let (particles, cells) =
            (rng.choice([8, 60, 400]).unwrap(), rng.choice([None, Some(1), Some(40), Some(900)]).unwrap());
        let mut random = || Vec3::new(rng.f32(), rng.f32(), rng.f32());
        let (scale, turn) =
            (random().map(|share| 0.05f32.powf(share)), Quat::from_scaled_axis((case % 2) as f32 * 3.0 * random()));
        let cage =
            shaped(shapes[case % 5], particles, Affine3A::from_scale_rotation_translation(scale, turn, 0.1 * random()));
        let (lattice, size) = (filled(&cage, cells), cage.bounds().size());
        assert!(lattice.is_whole(), "case {case}");

        let tetrahedron = |&triangle: &[u32; 3]| {
            let [a, b, c] = cage.corners(triangle).map(|corner| corner.as_dvec3());
            a.dot(b.cross(c)) / 24.0 * (a + b + c)
        };
        let center = cage.triangles.iter().map(tetrahedron).sum::<DVec3>() / cage.volume();
        let volume: f32 = lattice.cells.iter().map(Cell::volume).sum();
        let moment: Vec3 = lattice.cells.iter().map(|cell| cell.volume() * lattice.position(cell, cell.centroid)).sum();
        // Vertices move by up to `SNAP` of a cell.
        assert!((volume / cage.volume() as f32 - 1.0).abs() < 0.06, "case {case}: {volume} for {}", cage.volume());
        assert!((moment / volume).distance(center.as_vec3()) < 0.01 * size, "case {case}");

        for (point, &position) in lattice.vertices.iter().zip(&cage.positions) {
            assert!(lattice.position(&lattice.cells[point.cell as usize], point.at).distance(position) < 1e-5 * size);
        }
        let mut sets = pieces(&lattice);
        assert!((0..lattice.nodes.len() as u32).all(|node| sets.find(node) == 0), "case {case} is in pieces");
    }
}

#[test]
fn a_box_gets_full_cells_however_it_is_turned() {
    for turn in [Vec3::ZERO, Vec3::new(0.0, 0.0, std::f32::consts::FRAC_PI_4), Vec3::new(0.4, -0.7, 0.5)] {
        let transform =
            Affine3A::from_quat(Quat::from_scaled_axis(turn)) * Affine3A::from_scale(Vec3::new(1.0, 0.1, 0.2));
        let lattice = filled(&shaped(Primitive::Cube, 386, transform), None);
        assert!(lattice.cells.iter().all(|cell| cell.fill > 0.99), "{turn}");
    }
}

#[test]
fn about_as_many_cells_are_made_as_are_asked_for() {
    for shape in [Primitive::Sphere, Primitive::Torus, Primitive::Tetrahedron] {
        for cells in [100, 1000, 10_000] {
            let made = filled(&shaped(shape, 600, Affine3A::IDENTITY), Some(cells)).cells.len();
            assert!((0.75..1.3).contains(&(made as f32 / cells as f32)), "{shape:?}: {made} for {cells}");
        }
    }
}

#[test]
fn parts_that_are_far_closer_than_a_cell_share_no_node() {
    let cage = assembly([block([0.0; 3], [1.0, 0.3, 0.3]), block([0.0, 0.201, 0.0], [0.9, 0.1, 0.2])]).mesh;
    for cells in [1, 10, 100, 1000] {
        let lattice = filled(&cage, Some(cells));
        let mut sets = pieces(&lattice);
        let owners: Vec<_> =
            lattice.vertices.iter().map(|own| sets.find(lattice.cells[own.cell as usize].corners[0])).collect();
        assert!(owners[0] != owners[8] && owners == [[owners[0]; 8], [owners[8]; 8]].concat(), "{cells}: {owners:?}");
    }
}

#[test]
fn cells_end_where_a_clamp_does() {
    let cage = shaped(Primitive::Cube, 386, Affine3A::from_scale(Vec3::new(1.0, 0.1, 0.1)));
    let clamp =
        Clamp { rotation: Quat::IDENTITY, bounds: Bounds::of([Vec3::splat(-9.0), Vec3::new(-0.371, 9.0, 9.0)]) };
    let lattice = Lattice::new(&cage, None, &[clamp], &Progress::default());
    let last = lattice.clamped.iter().map(|&node| lattice.nodes[node as usize].x).fold(f32::MIN, f32::max);
    assert!((last + 0.371).abs() < 1e-5, "{last}");
}

#[test]
fn merging_slivers_keeps_the_moments_of_a_ball_and_leaves_no_nearly_empty_cell() {
    let cage = shaped(Primitive::Sphere, 2562, Affine3A::IDENTITY);
    for cells in [100, 500, 3000] {
        let lattice = filled(&cage, Some(cells));
        assert!(lattice.cells.iter().all(|cell| cell.fill > 0.01), "{cells}");
        let second_moment = |cell: &Cell| {
            let own = cell.variance.dot(cell.sides * cell.sides);
            cell.volume() * (lattice.position(cell, cell.centroid).length_squared() + own)
        };
        // 3/5 V R², for R = ½.
        let ratio = lattice.cells.iter().map(second_moment).sum::<f32>() / (0.15 * cage.volume() as f32);
        assert!((ratio - 1.0).abs() < 0.01, "{cells}: {ratio}");
    }
}
