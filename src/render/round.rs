//! Rigid balls, cylinders and capsules are drawn as colliders of their shapes are, with marks that show their spin.

use glam::{Quat, Vec3};

use super::{Finish, Item};
use crate::geometry::mesh::rigid;
use crate::physics::contact::shape::round::{capsule_mesh, cylinder_mesh, marked};
use crate::physics::rigid::Convex;
use crate::physics::soft::Body;

const SIDES: usize = 32;

/// A body's shape, if it is rigid and round.
pub(super) fn shape_of(body: &Body) -> Option<Convex> {
    body.convex().filter(|shape| shape.is_round())
}

/// Where the centre of such a body is, and how it is turned.
pub(super) fn pose_of(body: &Body) -> Option<(Vec3, Quat)> {
    let pose = shape_of(body).and(body.frames.first())?.pose;
    Some((body.origin + pose.position.as_vec3(), pose.rotation.as_quat()))
}

/// In the shape's own coordinates.
pub(super) fn item_of(shape: Convex) -> Option<Item> {
    let mesh = match shape {
        Convex::Capsule { radius, half_height } => capsule_mesh(radius, half_height, SIDES),
        Convex::Cylinder { radius, half_height } => cylinder_mesh(radius, half_height, SIDES),
        Convex::Box { .. } | Convex::Triangle(_) => return None,
    };
    let look = rigid(&marked(mesh)).ok()?;
    Some(Item {
        colors: look.drawn.colors.as_slice().into(),
        positions: look.positions,
        normals: look.normals,
        finish: Finish::Satin,
        ..Item::new(&look.drawn.triangles)
    })
}
