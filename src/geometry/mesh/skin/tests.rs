use glam::{Affine3A, Quat, Vec2};

use super::*;
use crate::geometry::mesh::checks::{assembly, block, unshared_cube};
use crate::geometry::mesh::{Cage, CageForm, Primitive, Resolution};

/// Drawn positions and normals once each particle has been through `deform`.
fn posed(cage: &Cage, deform: impl FnMut(Vec3) -> Vec3) -> (Vec<Vec3>, Vec<Vec3>) {
    let moved: Vec<_> = cage.surface.positions.iter().copied().map(deform).collect();
    let (mut positions, mut normals) = (Vec::new(), Vec::new());
    cage.skin.pose(&moved, &mut positions, &mut normals);
    (positions, normals)
}

/// One cage of each kind: exact, remeshed, wrapped and open.
fn cages() -> Vec<(MeshModel, Cage)> {
    let mut cube = unshared_cube();
    cube.mesh.positions.push(Vec3::new(0.2, 0.9, 0.1));
    let finned = assembly([Primitive::Sphere.model(500).mesh, block([0.5, 0.0, 0.0], [1.0, 0.01, 0.4])]);
    let cases = [
        (cube.clone(), Resolution::Exact, CageForm::Solid),
        (cube, Resolution::Particles(200), CageForm::Solid),
        (finned, Resolution::Particles(200), CageForm::Solid),
        (Primitive::Cloth.model(9), Resolution::Particles(100), CageForm::Sheet),
    ];
    cases
        .map(|(model, resolution, form)| {
            (model.clone(), Cage::new(&model, resolution, form, &Default::default()).unwrap())
        })
        .into()
}

#[test]
fn at_rest_the_skin_is_the_model_and_a_rigid_motion_moves_it_rigidly() {
    let motion = Affine3A::from_rotation_translation(Quat::from_scaled_axis(Vec3::new(1.0, 2.0, 0.5)), 3.0 * Vec3::X);
    for (model, cage) in cages() {
        let mut all = Vec::new();
        cage.skin.positions(&cage.surface.positions, &mut all);
        assert!(model.mesh.positions.iter().enumerate().all(|(vertex, point)| point.distance(all[vertex]) < 2e-6));
        let (rest, moved) = (posed(&cage, |point| point), posed(&cage, |point| motion.transform_point3(point)));
        for (vertex, &source) in cage.skin.drawn().source.iter().enumerate() {
            assert_eq!(rest.0[vertex], all[source as usize]);
            assert!(moved.0[vertex].distance(motion.transform_point3(rest.0[vertex])) < 1e-5);
            assert!(moved.1[vertex].distance(motion.transform_vector3(rest.1[vertex])) < 1e-4);
        }
    }
}

#[test]
fn a_crushed_or_scrambled_cage_gives_a_bounded_skin_with_unit_normals() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (_, cage) in cages() {
        let scrambled = posed(&cage, |_| Vec3::new(rng.f32(), rng.f32(), rng.f32()));
        for (positions, normals) in [posed(&cage, |_| Vec3::ZERO), posed(&cage, |point| point.with_y(0.0)), scrambled] {
            assert!(positions.iter().all(|point| point.length() < 3.0));
            assert!(normals.iter().all(|normal| normal.is_normalized()));
        }
    }
}

#[test]
fn a_coarse_model_is_subdivided_and_follows_a_twist_closely() {
    let mut cube = unshared_cube();
    let corners = || cube.mesh.triangles.iter().map(|&triangle| cube.mesh.corners(triangle));
    cube.uvs = corners().map(|points| points.map(Vec3::truncate)).collect();
    cube.colors = corners().map(|points| points.map(|point| point + 0.5)).collect();
    let cage = Cage::new(&cube, Resolution::Particles(600), CageForm::Solid, &Default::default()).unwrap();
    let twist = |point: Vec3| Quat::from_rotation_y(point.y) * point;
    let (rest, bent, drawn) = (posed(&cage, |point| point), posed(&cage, twist), cage.skin.drawn());
    assert!(rest.0.len() > 600);
    let mut normal_errors = Vec::new();
    for (vertex, &point) in rest.0.iter().enumerate() {
        // The twist curves by about 1 per unit, so within an edge `h` of the particles h² / 2 is unknowable.
        assert!(bent.0[vertex].distance(twist(point)) < 0.5 * cage.surface.mean_edge().powi(2));
        assert!(Vec2::distance(drawn.uvs[vertex], point.truncate()) < 1e-5);
        assert!(drawn.colors[vertex].distance(point + 0.5) < 1e-5);
        let [x, y, z] = Vec3::AXES.map(|axis| (twist(point + 0.01 * axis) - twist(point - 0.01 * axis)).into());
        let true_normal = (cofactor(Mat3A::from_cols(x, y, z)) * rest.1[vertex]).normalize();
        normal_errors.push(bent.1[vertex].angle_between(true_normal));
    }
    // Normals turn by up to √2 h along an edge, and at a corner all the particles are to one side.
    let turn = 2f32.sqrt() * cage.surface.mean_edge();
    assert!(normal_errors.iter().all(|&error| error < 1.5 * turn));
    assert!(normal_errors.iter().sum::<f32>() < 0.25 * turn * normal_errors.len() as f32);
}

#[test]
fn a_limb_does_not_drag_the_skin_of_the_one_beside_it() {
    let prong = |x| block([x, 0.5, 0.0], [0.2, 1.0, 0.2]);
    let fork = assembly([prong(-0.13), prong(0.13), block([0.0; 3], [0.5, 0.2, 0.25])]);
    let cage = Cage::new(&fork, Resolution::Particles(600), CageForm::Solid, &Default::default()).unwrap();
    assert!(cage.surface.mean_edge() > 0.06, "the gap should be under one edge wide");
    let spread = |point: Vec3| point + Vec3::X * point.x.signum();
    for (rest, moved) in posed(&cage, |point| point).0.into_iter().zip(posed(&cage, spread).0) {
        assert!(rest.y < 0.4 || moved.distance(spread(rest)) < 1e-4, "{rest} went to {moved}");
    }
}

#[test]
fn only_the_vertices_that_faces_use_have_a_particle() {
    for (model, cage) in &cages()[..2] {
        let particle = cage.skin.particle_of(23).unwrap();
        assert_eq!(cage.surface.positions[particle as usize], model.mesh.positions[23]);
        assert_eq!((cage.skin.particle_of(24), cage.skin.particle_of(25)), (None, None));
    }
}
