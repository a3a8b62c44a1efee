use glam::{Affine3A, Quat};

use super::*;
use crate::mesh::{Cage, Form, Primitive, Resolution};

#[test]
fn a_rigid_motion_of_the_cage_moves_the_skin_rigidly() {
    let model = Primitive::Cube.model(26);
    let cage = Cage::new(&model, Resolution::Exact, Form::Solid).unwrap();
    let motion = Affine3A::from_rotation_translation(Quat::from_scaled_axis(Vec3::new(1.0, 2.0, 0.5)), Vec3::X);
    let moved: Vec<_> = cage.surface.positions.iter().map(|&point| motion.transform_point3(point)).collect();
    let (mut positions, mut normals) = (Vec::new(), Vec::new());
    cage.skin.pose(&moved, &mut positions, &mut normals);
    assert_eq!(positions.len(), 54);
    for ((position, normal), &vertex) in positions.iter().zip(&normals).zip(&cage.skin.drawn().source) {
        assert_eq!(*position, moved[vertex as usize]);
        assert!(
            (motion.inverse().transform_vector3(*normal).dot(model.mesh.positions[vertex as usize]) - 0.5).abs() < 1e-5
        );
    }
}
