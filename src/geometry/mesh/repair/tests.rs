use glam::Vec3;

use super::*;
use crate::geometry::mesh::checks::{assembly, assert_sound, block, unshared_cube};
use crate::geometry::mesh::{Cage, CageForm, MeshModel, Primitive, Resolution, rigid};

fn exact(model: &MeshModel) -> Cage {
    let cage = Cage::new(model, Resolution::Exact, CageForm::Solid, &Default::default()).unwrap();
    assert_sound(&cage);
    cage
}

#[test]
fn a_clean_mesh_comes_through_untouched() {
    let positions = vec![Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z];
    let mesh = Mesh { positions, triangles: vec![[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]] };
    let cage = exact(&mesh.clone().into());
    assert_eq!((cage.surface, cage.summary.as_str()), (mesh, "closed cage of 4 particles"));
    assert!(cage.warnings.is_empty());
}

#[test]
fn cracks_are_welded_and_the_summary_counts_every_fault() {
    let (mut mesh, mut rng) = (unshared_cube().mesh, fastrand::Rng::with_seed(1));
    for point in &mut mesh.positions {
        *point += 1e-6 * Vec3::new(rng.f32(), rng.f32(), rng.f32());
    }
    mesh.positions.push(Vec3::splat(50.0));
    mesh.triangles[3].swap(0, 1);
    mesh.triangles.extend([[2, 1, 0], [0, 1, 2], [4, 4, 5]]);
    assert_eq!(
        exact(&mesh.into()).summary,
        "welded 16 vertices, dropped 1 unused vertex, dropped 1 degenerate face, dropped 2 doubled faces, \
         turned 1 face; closed cage of 8 particles"
    );
}

#[test]
fn an_inside_out_mesh_is_turned_even_with_a_hole_in_it() {
    for missing in [0, 3] {
        let mut mesh = Primitive::Sphere.model(92).mesh;
        mesh.triangles.drain(..missing);
        let outward = mesh.triangles.clone();
        for triangle in &mut mesh.triangles {
            triangle.swap(1, 2);
        }
        let cage = exact(&mesh.into());
        assert_eq!(cage.surface.triangles, outward);
        assert_eq!((cage.closed, cage.warnings.is_empty()), (missing == 0, missing == 0));
    }
}

#[test]
fn closed_parts_that_touch_stay_closed() {
    let cage = exact(&assembly([block([0.0; 3], [1.0; 3]), block([1.0, 1.0, 0.0], [1.0; 3])]));
    assert!(cage.closed && (cage.surface.volume() - 2.0).abs() < 1e-6);
}

#[test]
fn a_flat_face_is_removed_without_opening_the_surface() {
    let positions = vec![Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z, Vec3::X / 2.0];
    let triangles = vec![[0, 2, 1], [0, 4, 3], [4, 1, 3], [0, 1, 4], [0, 3, 2], [1, 2, 3]];
    let cage = exact(&Mesh { positions, triangles }.into());
    assert!(cage.closed && (cage.surface.volume() - 1.0 / 6.0).abs() < 1e-6);
}

#[test]
fn any_tangle_of_faces_is_cut_into_a_manifold() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..300 {
        // Few places on a lattice give many shared edges, doubled vertices and flat faces.
        let positions = (0..12).map(|_| Vec3::from([0; 3].map(|_| rng.u8(0..3) as f32))).collect();
        let triangles = (0..rng.usize(8..40)).map(|_| [0; 3].map(|_| rng.u32(0..12))).collect();
        let model = MeshModel::from(Mesh { positions, triangles });
        let (cage, mut rest) = (exact(&model), Vec::new());
        cage.skin.positions(&cage.surface.positions, &mut rest);
        assert!(rest.iter().zip(&model.mesh.positions).all(|(a, b)| a.distance(*b) < 1e-5));
    }
}

#[test]
fn a_mesh_with_no_area_or_an_absurd_size_is_refused() {
    let triangle =
        |positions: [Vec3; 3]| MeshModel::from(Mesh { positions: positions.into(), triangles: vec![[0, 1, 2]] });
    for (model, cause) in [
        (MeshModel::default(), "no face"),
        (triangle([Vec3::ONE; 3]), "no face"),
        (triangle([Vec3::ZERO, Vec3::X, 2.0 * Vec3::X]), "no face"),
        (triangle([Vec3::ZERO, Vec3::X, Vec3::NAN]), "not finite"),
        (triangle([Vec3::ZERO, 1e30 * Vec3::X, Vec3::Y]), "units across"),
    ] {
        assert!(rigid(&model).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn a_collider_is_welded_but_drawn_with_sharp_edges() {
    let cube = rigid(&unshared_cube()).unwrap();
    assert_eq!((cube.surface.positions.len(), cube.positions.len()), (8, 24));
    assert!(cube.positions.iter().zip(&cube.normals).all(|(point, normal)| point.dot(*normal) == 0.5));
    let ball = rigid(&Primitive::Sphere.model(42)).unwrap();
    assert_eq!(ball.positions.len(), 42);
    assert!(ball.positions.iter().zip(&ball.normals).all(|(point, normal)| point.normalize().dot(*normal) > 0.999));
}
