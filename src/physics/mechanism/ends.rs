//! The two ends of a joint, on frames of an island.

use glam::DVec3;

use crate::physics::rigid::Pose;

#[derive(Clone, Copy, Default)]
pub(super) struct Ends {
    pub frames: [usize; 2],
    /// Each in its frame's own coordinates.
    pub poses: [Pose; 2],
}

/// Where a joint is stored: its owner's place in the island, and its own among that body's joints.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct JointPlace {
    pub seat: usize,
    pub index: usize,
}

/// What has acted on the first end of a joint in the step so far, in N·s and in N·m·s about that end.
pub(super) type Impulse = [DVec3; 2];
