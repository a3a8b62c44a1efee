//! Keyframed rigid motion, as glTF defines it for a node and its parents.

use glam::{DAffine3, DQuat, DVec3, DVec4};

/// A loop whose ends are nearer than this has no seam: in rad, and as a share of the farthest that it goes.
const SEAM: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Interpolation {
    Step,
    Linear,
    CubicSpline,
}

/// The keys of a translation, whose w is unused, or of a quaternion.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Channel {
    pub interpolation: Interpolation,
    /// In seconds, ascending.
    pub times: Vec<f64>,
    /// One for each time; or for a spline three: the tangent in, the value and the tangent out.
    pub values: Vec<DVec4>,
}

impl Channel {
    pub fn constant(value: DVec4) -> Self {
        Self { interpolation: Interpolation::Step, times: vec![0.0], values: vec![value] }
    }

    pub fn is_whole(&self) -> bool {
        let each = if self.interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        !self.times.is_empty()
            && self.values.len() == each * self.times.len()
            && self.times.is_sorted()
            && self.times.iter().all(|time| time.is_finite())
            && self.values.iter().all(|value| value.is_finite())
    }

    /// Its value at `time`; or if it moves in steps, at `step_time`.
    fn sample(&self, [time, step_time]: [f64; 2], is_rotation: bool) -> DVec4 {
        let time = if self.interpolation == Interpolation::Step { step_time } else { time };
        let is_spline = self.interpolation == Interpolation::CubicSpline;
        let value = |key: usize| self.values[if is_spline { 3 * key + 1 } else { key }];
        let next = self.times.partition_point(|&own| own <= time);
        if next == 0 || next == self.times.len() {
            return value(next.saturating_sub(1));
        }
        let (from, to, span) = (value(next - 1), value(next), self.times[next] - self.times[next - 1]);
        let t = (time - self.times[next - 1]) / span;
        match self.interpolation {
            Interpolation::Step => from,
            Interpolation::Linear if is_rotation => quaternion(from).slerp(quaternion(to), t).into(),
            Interpolation::Linear => from.lerp(to, t),
            Interpolation::CubicSpline => {
                let (leaving, arriving) = (self.values[3 * next - 1], self.values[3 * next]);
                from.lerp(to, t * t * (3.0 - 2.0 * t)) + span * t * (1.0 - t) * ((1.0 - t) * leaving - t * arriving)
            }
        }
    }
}

fn quaternion(parts: DVec4) -> DQuat {
    parts.try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4)
}

/// An animated node. Within its parent's, its frame is `before`, then the translation, then the rotation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AnimatedNode {
    /// All that is fixed since the animated node above it.
    pub before: DAffine3,
    pub translation: Channel,
    pub rotation: Channel,
}

/// The motion of a model from the pose that it was read in.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Animation {
    /// From the root down.
    pub nodes: Vec<AnimatedNode>,
    /// From the model's coordinates to the frame of the last node.
    pub unbind: DAffine3,
    /// In seconds.
    pub duration: f64,
}

impl Animation {
    pub fn is_whole(&self) -> bool {
        let is_whole =
            |node: &AnimatedNode| node.before.is_finite() && node.translation.is_whole() && node.rotation.is_whole();
        self.nodes.iter().all(is_whole) && self.unbind.is_finite() && (0.0..f64::INFINITY).contains(&self.duration)
    }

    /// The times of all keys, in no order.
    pub fn key_times(&self) -> impl Iterator<Item = f64> {
        self.nodes.iter().flat_map(|node| node.translation.times.iter().chain(&node.rotation.times)).copied()
    }

    /// Whether it turns under a parent that is stretched unevenly, and so changes its shape.
    pub fn shears(&self) -> bool {
        self.key_times().any(|time| {
            let linear = self.transform([time; 2]).matrix3;
            !(linear * linear.transpose()).abs_diff_eq(glam::DMat3::IDENTITY, 1e-2)
        })
    }

    /// `times` are as in [`Channel::sample`].
    fn transform(&self, times: [f64; 2]) -> DAffine3 {
        let own = |node: &AnimatedNode| {
            let (rotation, translation) = (node.rotation.sample(times, true), node.translation.sample(times, false));
            node.before * DAffine3::from_rotation_translation(quaternion(rotation), translation.truncate())
        };
        self.nodes.iter().fold(DAffine3::IDENTITY, |above, node| above * own(node)) * self.unbind
    }
}

/// An animation as it moves a model that has been centred and scaled. Times count from when it began to play, in s,
/// and a pose is a shift and a turn in that model's frame.
#[derive(Clone, Debug)]
pub(crate) struct Playback {
    animation: Animation,
    /// In the model's own coordinates.
    center: DVec3,
    scale: DVec3,
    loops: bool,
    /// Whether it ends in another pose than it starts in.
    has_seam: bool,
}

impl Playback {
    pub fn new(animation: Animation, center: DVec3, scale: DVec3, loops: bool) -> Self {
        let mut own = Self { loops: loops && animation.duration > 0.0, animation, center, scale, has_seam: false };
        let [first, last] = [0.0, own.animation.duration].map(|time| own.sample([time; 2]));
        let reach = own.animation.key_times().map(|time| own.sample([time; 2]).0.length()).fold(1.0, f64::max);
        own.has_seam = first.0.distance(last.0) > SEAM * reach || (first.1 * last.1.inverse()).xyz().length() > SEAM;
        own
    }

    pub fn is_over(&self, time: f64) -> bool {
        !self.loops && time >= self.animation.duration
    }

    pub fn pose(&self, time: f64) -> (DVec3, DQuat) {
        self.sample([self.within(time); 2])
    }

    /// If it jumps between two times, by a step or at the seam of a loop, the pose from which the rest of its motion
    /// between them is smooth.
    pub fn pose_after_jump(&self, start: f64, end: f64) -> Option<(DVec3, DQuat)> {
        let (seconds, start, end) = (end - start, self.within(start), self.within(end));
        if end < start && self.has_seam {
            // Its motion after the seam, carried on backwards, so that it does not pause there.
            let [(shift, turn), next] = [end, end + seconds].map(|time| self.sample([time, end]));
            return Some((2.0 * shift - next.0, (turn * next.1.inverse() * turn).normalize()));
        }
        Some(self.sample([start, end])).filter(|pose| *pose != self.sample([start; 2]))
    }

    fn within(&self, time: f64) -> f64 {
        if self.loops { time % self.animation.duration } else { time }
    }

    fn sample(&self, times: [f64; 2]) -> (DVec3, DQuat) {
        let transform = self.animation.transform(times);
        // Gram–Schmidt, which leaves a rotation as it is, and makes one of anything else.
        let x = transform.matrix3.x_axis.normalize_or(DVec3::X);
        let y = transform.matrix3.y_axis.reject_from_normalized(x).normalize_or(x.any_orthonormal_vector());
        let turn = DQuat::from_mat3(&glam::DMat3::from_cols(x, y, x.cross(y))).normalize();
        (self.scale * (transform.transform_point3(self.center) - self.center), turn)
    }
}
