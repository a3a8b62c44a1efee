//! Where a body's particles are expected to be during the next few substeps.
//!
//! Each is given a straight path, and a *tube* around it. Pairs that may touch are listed from the tubes, and that list
//! is complete for as long as every particle keeps inside. This is the conservative bound of Chen et al. 2025, but
//! about a moving point, so it costs nothing to fly fast. And a particle that leaves its tube is not held back: its
//! cluster gets new tubes, and is searched again.

use glam::Vec3A;

use super::Clusters;
use crate::base::wide::{LANES, Lanes, Record};
use crate::geometry::mesh::{Bounds, Bvh};

/// The paths of one cluster's particles. Times are in seconds from the start of the step.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tube {
    /// At time 0, from the body's origin.
    pub start: [Lanes; 3],
    pub velocity: [Lanes; 3],
    /// Around all of it until the window ends, in the frame that moves at [`Tubes::drift`].
    pub bounds: Bounds,
    /// The mean velocity.
    pub drift: Vec3A,
    /// The mean normal, and a direction along the surface.
    pub axes: [Vec3A; 2],
    /// The cosine of the widest angle between the mean normal and a triangle's, and the least altitude of a triangle
    /// in m. Both hold until the window ends, and are only found for a body that collides with itself.
    pub flatness: f32,
    pub altitude: f32,
    /// Whether it has yet to be searched.
    pub is_new: bool,
    /// In m.
    pub radius: f32,
}

impl Tube {
    #[inline]
    pub fn at(&self, lane: usize, time: f32) -> Vec3A {
        let vector = |[x, y, z]: &[Lanes; 3]| Vec3A::new(x.0[lane % LANES], y.0[lane % LANES], z.0[lane % LANES]);
        vector(&self.start) + vector(&self.velocity) * time
    }
}

/// How far a cluster's particles have gone, in m.
#[derive(Clone, Copy, Default)]
pub(crate) struct Deviation {
    /// The farthest that one has been from its path.
    pub from_path: f32,
    /// The farthest that one has moved between the last two looks.
    pub since_look: f32,
}

#[derive(Clone, Default)]
pub(crate) struct Tubes {
    /// One for each cluster; none while the body has blown up.
    pub all: Vec<Tube>,
    /// Over their bounds.
    pub tree: Bvh,
    /// The start and the velocity of each lane of each.
    pub paths: Vec<Record>,
    /// For each.
    pub deviations: Vec<Deviation>,
    /// Where the particles of each were when they were last looked at.
    pub seen: Vec<[Lanes; 3]>,
    /// Of the whole body, in m/s.
    pub drift: Vec3A,
    /// How many are new.
    pub new_count: usize,
    /// Whether the solver has moved a particle since they were last looked at.
    pub is_pushed: bool,
    /// Whether any particle had moved when they were last looked at.
    pub has_moved: bool,
}

impl std::fmt::Debug for Tubes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} tubes", self.all.len())
    }
}

impl Tubes {
    /// Pages that are never written cost no memory.
    pub fn with_room_for(clusters: &Clusters) -> Self {
        let count = clusters.all.len();
        Self {
            all: Vec::with_capacity(count),
            paths: Vec::with_capacity(LANES * count),
            deviations: Vec::with_capacity(count),
            seen: Vec::with_capacity(count),
            tree: clusters.tree.room_for_copy(),
            ..Self::default()
        }
    }
}
