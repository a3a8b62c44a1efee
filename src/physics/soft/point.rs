//! Points of a body's material, and how the material around one is posed.

use glam::{DMat3, DVec3, Vec3};

use super::{Body, Moments, RigidFit};
use crate::base::error::{Error, Result};
use crate::base::param::rounded;
use crate::geometry::mesh::Bounds;
use crate::physics::rigid::{Pose, outer};

/// The pose at a point of a soft body is that of so many of its nearest masses.
const NEAREST: usize = 12;

/// A point that goes with a body's material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MaterialPoint {
    /// In the body's rest coordinates.
    pub at_rest: Vec3,
}

impl Body {
    /// What takes its rest coordinates to the world, around a `point` of the world.
    pub fn pose_near(&self, point: Vec3) -> Pose {
        let point = point - self.origin;
        let own = if let Some(skeleton) = self.skeleton() {
            let index = nearest(self.frames.iter().map(|frame| frame.pose.position.as_vec3()), point)[0];
            self.frames[index].pose.of(&skeleton.poses[index].inverse())
        } else {
            let (masses, mut rotation) = (self.masses(), self.orientation);
            let near = nearest(masses.particles.iter().map(|own| own.position), point).into_iter().take(NEAREST);
            let of = |i: usize| {
                Moments::of_particle(1.0, masses.particles[i].position, Vec3::ZERO, masses.rest_positions[i])
            };
            let fit = RigidFit::new(&near.fold(Moments::ZERO, |sum, i| sum.plus(&of(i))), &mut rotation);
            Pose { position: fit.goal(Vec3::ZERO).as_dvec3(), rotation }
        };
        Pose { position: own.position + self.origin.as_dvec3(), ..own }
    }

    /// The frame of a rope or a rigid body that is nearest to a point of its rest coordinates.
    pub fn frame_at(&self, at_rest: Vec3) -> Option<usize> {
        Some(nearest(self.skeleton()?.poses.iter().map(|pose| pose.position.as_vec3()), at_rest)[0])
    }

    /// How far a point of its rest coordinates lies outside it as it was made, in m.
    pub fn distance_at_rest(&self, point: Vec3) -> f32 {
        self.rest.whole().distance_to(point)
    }

    /// Those of [`Self::masses`] within `radius` of a point of its rest coordinates, and enough more to have a pose.
    pub fn masses_around(&self, point: Vec3, radius: f32) -> Vec<u32> {
        let at_rest = self.masses().rest_positions;
        let mut all = nearest(at_rest.iter().copied(), point);
        let least = if self.solid.is_some() { 8 } else { 4 };
        // Those that are as near as the last are taken too, or a symmetric body would be held askew.
        let radius = radius.max(1.001 * at_rest[all[least.min(all.len()) - 1]].distance(point));
        all.retain(|&index| at_rest[index].distance(point) <= radius);
        all.sort_unstable();
        all.into_iter().map(|index| index as u32).collect()
    }
}

impl MaterialPoint {
    /// It is refused if it lies far outside a body that deforms, which has this `name`.
    pub fn on(body: &Body, name: &str, at_rest: Vec3) -> Result<Self> {
        let is_near = Bounds::of(body.rest.whole().surface.positions.iter().copied())
            .grown(body.rest.spacing)
            .distance_squared(at_rest.into())
            == 0.0;
        if is_near || body.tuning.make.is_rigid() {
            return Ok(Self { at_rest });
        }
        let cause = format!("`position` is {} m from body `{name}`", rounded(body.distance_at_rest(at_rest)));
        Err(Error::new(cause, "put it on the body, in world coordinates").about("position"))
    }

    /// Its position in the world and its velocity.
    ///
    /// In a soft body they are interpolated by moving least squares (Lancaster and Salkauskas 1981), which is exact for
    /// any even strain.
    pub fn state(self, body: &Body) -> [Vec3; 2] {
        let point = self.at_rest.as_dvec3();
        let [position, velocity] = match body.skeleton().zip(body.frame_at(self.at_rest)) {
            Some((skeleton, index)) => {
                let frame = &body.frames[index];
                let arm = frame.pose.rotation * skeleton.poses[index].inverse().point(point);
                [frame.pose.position + arm, frame.velocity + skeleton.spin(frame).cross(arm)]
            }
            None => {
                let (masses, scale) = (body.masses(), f64::from(body.rest.size).recip());
                let offsets = masses.rest_positions.iter().map(|at| (at.as_dvec3() - point) * scale);
                let weighted = offsets.map(|offset| ((offset.length_squared() + 1e-5).powi(-3), offset));
                let total: f64 = weighted.clone().map(|own| own.0).sum();
                let mean = weighted.clone().map(|(weight, offset)| offset * weight).sum::<DVec3>() / total;
                let spread: DMat3 =
                    weighted.clone().map(|(weight, at)| outer(at - mean, at - mean) * (weight / total)).sum();
                // A sheet has no spread along its normal, so a point beside it is taken onto it.
                let least = 1e-4 * (spread.x_axis.x + spread.y_axis.y + spread.z_axis.z);
                let tilt = (spread + DMat3::from_diagonal(DVec3::splat(least))).inverse_or_zero() * mean;
                weighted.zip(masses.particles).fold([DVec3::ZERO; 2], |[x, v], ((weight, offset), own)| {
                    let share = weight / total * (1.0 - tilt.dot(offset - mean));
                    [x + share * own.position.as_dvec3(), v + share * own.velocity.as_dvec3()]
                })
            }
        };
        [(body.origin.as_dvec3() + position).as_vec3(), velocity.as_vec3()]
    }
}

/// The indices of `points`, nearest first.
fn nearest(points: impl Iterator<Item = Vec3>, to: Vec3) -> Vec<usize> {
    let mut all: Vec<_> = points.map(|point| point.distance_squared(to)).zip(0..).collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all.into_iter().map(|own| own.1).collect()
}
