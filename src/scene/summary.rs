//! Rigid bodies, ropes and joints in words, for `squishbox check` and the inspector.

use std::f64::consts::TAU;

use glam::DMat3;

use super::{BodyView, JointView, World};
use crate::base::param::{Field, rounded};
use crate::physics::joint::{Holder, JointKind};
use crate::physics::rigid::Convex;

impl BodyView<'_> {
    /// What a rigid body or a rope is; `None` for a soft body.
    pub(crate) fn summary_of_frames(&self) -> Option<String> {
        let skeleton = self.body.skeleton()?;
        if skeleton.is_rope() {
            let segments = skeleton.poses.len() - 1;
            let (length, thickness) = (rounded(skeleton.spacing * segments as f64), rounded(skeleton.width));
            return Some(format!("a rope {length} m long and {thickness} m thick, in {segments} segments"));
        }
        let shape = match skeleton.convex {
            Some(Convex::Box { .. }) => "an exact box".into(),
            Some(Convex::Capsule { half_height: 0.0, .. }) => "an exact sphere".into(),
            Some(Convex::Capsule { .. }) => "an exact capsule".into(),
            Some(Convex::Cylinder { .. }) => "an exact cylinder".into(),
            Some(Convex::Triangle(_)) | None => {
                format!("a mesh of {} triangles", self.body.rest.surface.triangles.len())
            }
        };
        let [a, b, c] = eigenvalues(skeleton.inertia * f64::from(self.mass())).map(rounded);
        Some(format!("collides as {shape}; principal inertia {a}, {b}, {c} kg·m²"))
    }
}

impl JointView<'_> {
    /// Such as `hinge between wheel and cart`.
    pub(crate) fn summary(&self, world: &World) -> String {
        let [first, second] = self.joint.ends.each_ref().map(|end| match end.holder {
            Holder::Body(id) => world.get_body(id).map_or("", |body| body.name()),
            Holder::Collider(id) => world.get_collider(id).map_or("", |collider| collider.name()),
            Holder::World => "the world",
        });
        format!("{} between {first} and {second}", self.kind().value().unquoted())
    }

    /// The name and the unit of [`Self::coordinate`]; `None` for a fixed joint.
    pub(crate) fn coordinate_label(&self) -> Option<[&'static str; 2]> {
        match self.kind() {
            JointKind::Fixed => None,
            JointKind::Ball => Some(["swing", "°"]),
            JointKind::Hinge => Some(["angle", "°"]),
            JointKind::Slider => Some(["travel", "m"]),
            JointKind::Spring | JointKind::Tether => Some(["length", "m"]),
        }
    }
}

/// Those of a symmetric matrix, from the least, by the trigonometric solution of its cubic.
fn eigenvalues(matrix: DMat3) -> [f64; 3] {
    let mean = (matrix.x_axis.x + matrix.y_axis.y + matrix.z_axis.z) / 3.0;
    let deviation = matrix - DMat3::IDENTITY * mean;
    let spread = (deviation.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>() / 6.0).sqrt();
    if spread <= 1e-12 * mean {
        return [mean; 3];
    }
    let angle = (0.5 * (deviation / spread).determinant()).clamp(-1.0, 1.0).acos() / 3.0;
    [1.0, 2.0, 0.0].map(|turn| mean + 2.0 * spread * (angle + turn * TAU / 3.0).cos())
}

#[cfg(test)]
mod tests {
    use glam::{DVec3, dvec3};

    use super::*;

    #[test]
    fn principal_moments_do_not_depend_on_the_axes() {
        let turn = DMat3::from_axis_angle(dvec3(1.0, 2.0, 3.0).normalize(), 0.8);
        for moments in [dvec3(1.0, 2.0, 5.0), dvec3(1.0, 4.0, 4.0), DVec3::ONE] {
            let found = eigenvalues(turn * DMat3::from_diagonal(moments) * turn.transpose());
            assert!(DVec3::from(found).abs_diff_eq(moments, 1e-6), "{found:?}");
        }
    }
}
