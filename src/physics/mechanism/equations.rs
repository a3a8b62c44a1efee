//! The equations that each kind of joint sets between two frames.

use std::f64::consts::TAU;

use glam::DVec3;

use super::ends::Ends;
use crate::physics::joint::JointKind;
use crate::physics::rigid::{Pose, Twist};

/// One equation, and how the two frames' velocities change it.
#[derive(Clone, Copy, Default)]
pub(super) struct Equation {
    /// In m, or in rad if `linear` is zero.
    pub value: f64,
    /// For the first frame. The second has the opposite.
    pub linear: DVec3,
    pub angular: [DVec3; 2],
}

impl Equation {
    /// What a motion of the two frames adds to it.
    #[inline]
    pub fn change(&self, [a, b]: [&Twist; 2]) -> f64 {
        let turning = self.angular[0].dot(a.angular.as_dvec3()) + self.angular[1].dot(b.angular.as_dvec3());
        self.linear.dot(a.linear.as_dvec3() - b.linear.as_dvec3()) + turning
    }
}

/// The equations that always hold a joint of this kind. A spring and a tether have none.
pub(super) fn fixed_count(kind: JointKind) -> usize {
    match kind {
        JointKind::Fixed => 6,
        JointKind::Hinge | JointKind::Slider => 5,
        JointKind::Ball => 3,
        JointKind::Spring | JointKind::Tether => 0,
    }
}

/// Writes the equations that always hold, and then the joint's coordinate if there is room. A hinge's is the one nearest to
/// `last`. `frames` are the poses of the two.
#[inline]
pub(super) fn evaluate(kind: JointKind, ends: &Ends, frames: [Pose; 2], last: f64, out: &mut [Equation]) {
    let arms = [frames[0].rotation * ends.poses[0].position, frames[1].rotation * ends.poses[1].position];
    let offset = (frames[0].position - frames[1].position) + (arms[0] - arms[1]);
    let along = |axis: DVec3, far_arm: DVec3| Equation {
        value: offset.dot(axis),
        linear: axis,
        angular: [arms[0].cross(axis), axis.cross(far_arm)],
    };
    if kind.spans() {
        return out.fill(along(offset.normalize_or(DVec3::Y), arms[1]));
    }
    let [a, b] = [frames[0].rotation * ends.poses[0].rotation, frames[1].rotation * ends.poses[1].rotation];
    let about = |axis: DVec3, value: f64| Equation { value, linear: DVec3::ZERO, angular: [axis, -axis] };
    let (own, axes @ [x, y, z], between) = (a * DVec3::X, DVec3::AXES.map(|axis| b * axis), b.conjugate() * a);
    let point = || DVec3::AXES.map(|axis| along(axis, arms[1]));
    let locked = || [0, 1, 2].map(|axis| about(axes[axis], 2.0 * between.xyz()[axis] * between.w.signum()));
    let [first, second] = match kind {
        JointKind::Hinge => {
            let angle = 2.0 * between.x.atan2(between.w);
            let angle = angle + TAU * ((last - angle) / TAU).round();
            [point(), [about(own.cross(y), own.dot(y)), about(own.cross(z), own.dot(z)), about(x, angle)]]
        }
        // The axes turn with the second frame, so its arm reaches to the first end.
        JointKind::Slider => [locked(), [y, z, x].map(|axis| along(axis, arms[1] + offset))],
        JointKind::Ball => [point(), [about(x.cross(own).normalize_or(y), x.cross(own).length().atan2(x.dot(own))); 3]],
        JointKind::Fixed | JointKind::Spring | JointKind::Tether => [point(), locked()],
    };
    for (place, equation) in out.iter_mut().zip(first.into_iter().chain(second)) {
        *place = equation;
    }
}
