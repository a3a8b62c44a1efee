//! Support points: the points of a model that are furthest in each direction.

use glam::Vec3A;

use crate::geometry::mesh::Primitive;
use crate::geometry::mesh::locator::MeshBvh;

/// A support point: the point of a model that is furthest in some direction.
pub struct SupportPoint {
    pub(super) direction: Vec3A,
    pub(super) point: Vec3A,
}

/// The model's support points in directions spread evenly over a sphere.
pub fn hull(model: &MeshBvh) -> Vec<SupportPoint> {
    let support_point = |direction: Vec3A| {
        let point = std::cell::Cell::new(model.mesh.face(0)[0]);
        let further = |other: Vec3A| (other - point.get()).dot(direction) > 0.0;
        model.tree.visit(
            |bounds| further(Vec3A::select(direction.cmpgt(Vec3A::ZERO), bounds.max, bounds.min)),
            |face| {
                for corner in model.mesh.face(face).into_iter().filter(|&corner| further(corner)) {
                    point.set(corner);
                }
            },
        );
        SupportPoint { direction, point: point.get() }
    };
    let directions = Primitive::Sphere.model(162).mesh.positions;
    directions.into_iter().map(|direction| support_point(direction.normalize().into())).collect()
}
