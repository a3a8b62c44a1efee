//! The geometry that the edge kernels share.
//!
//! Moving particles in and out of lanes costs more than the arithmetic on them. So edges are grouped
//! into fans, runs of neighbouring spokes about one hub, where each further edge needs one new
//! particle and one new triangle instead of four and two:
//!
//! ```text
//!       r3───r2           spokes   hub-r1, hub-r2, hub-r3
//!      /  \  / \          r0 and r4 serve only as the outer hinges' wings
//!    r4────hub──r1        arm i    from the hub to ri
//!             \ /         face i   between arms i and i + 1
//!              r0
//! ```
//!
//! Each lane walks one fan; sixteen fans of similar length make a block.

use crate::base::wide::{Columns, Float, LaneSet, Lanes, Record, Wide3};

/// Longer fans are rare, and would make the other lanes of their block idle.
pub(crate) const MAX_SPOKES: usize = 6;
/// A floor under a triangle's fullness that averts 0/0. A hinge has faded to nothing by then.
pub(crate) const MIN_FULLNESS: f32 = 1e-8;

/// A value for each arm of a fan.
pub(crate) type ByArm<T> = [T; MAX_SPOKES + 2];

/// One particle for each lane.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Corners {
    /// In the body.
    pub particles: Lanes<u32>,
    /// In the patch's forces.
    pub slots: Lanes<u32>,
}

impl Corners {
    /// Adds a force in N, and six times a volume gradient in m².
    #[inline(always)]
    pub fn add<S: LaneSet>(&self, lanes: S, force: Wide3<S>, gradient: Wide3<S>, forces: &mut [Record]) {
        Columns { first: force, extra: lanes.splat(0.0), second: gradient }.scatter_add(lanes, forces, &self.slots);
    }

    #[inline(always)]
    pub fn add_force<S: LaneSet>(&self, lanes: S, force: Wide3<S>, forces: &mut [Record]) {
        lanes.scatter_add_first([force.x, force.y, force.z], forces, &self.slots);
    }
}

/// A ring particle's position and velocity, both relative to the hub.
#[derive(Clone, Copy)]
pub(crate) struct Arm<S: LaneSet> {
    pub x: Wide3<S>,
    pub v: Wide3<S>,
}

/// The triangle between two arms.
#[derive(Clone, Copy)]
pub(crate) struct Face<S: LaneSet> {
    /// n, twice the vector area.
    pub normal: Wide3<S>,
    /// −1/|n|².
    pub gain: S::Float,
    /// q = min(1, |n|² × the rest data's fullness scale).
    pub fullness: S::Float,
    /// The dot product of the arms.
    pub overlap: S::Float,
    /// n·v of the earlier arm and of the later one.
    pub lift: [S::Float; 2],
}

impl<S: LaneSet> Face<S> {
    #[inline(always)]
    pub fn between(lanes: S, earlier: &Arm<S>, later: &Arm<S>, fullness_scale: &Lanes) -> Self {
        let (normal, scale) = (earlier.x.cross(later.x), fullness_scale.load(lanes));
        let fullness = normal.dot(normal) * scale;
        Self {
            normal,
            gain: -scale / fullness.max(lanes.splat(MIN_FULLNESS)),
            fullness: fullness.min(lanes.splat(1.0)),
            overlap: earlier.x.dot(later.x),
            lift: [normal.dot(earlier.v), normal.dot(later.v)],
        }
    }
}

/// One fan for each lane. It borrows two arrays, since the compiler keeps less of one struct in registers.
pub(crate) struct Fan<'a, S: LaneSet> {
    /// The spokes are arms 1 to `len`.
    pub len: usize,
    pub arms: &'a ByArm<Arm<S>>,
    pub faces: &'a [Face<S>; MAX_SPOKES + 1],
}

/// An edge from the hub, which is its particle 0, to its particle 1.
pub(crate) struct Spoke<'a, S: LaneSet> {
    pub arm: &'a Arm<S>,
    /// L, in m.
    pub length: S::Float,
    pub inverse_length: S::Float,
    /// The arm to particle 2.
    pub next_arm: &'a Arm<S>,
    /// The triangles with the normals nl and nr.
    pub left: &'a Face<S>,
    pub right: &'a Face<S>,
}

impl<S: LaneSet> Spoke<'_, S> {
    /// cos θ and −sin θ of its hinge, up to a common factor.
    #[inline(always)]
    pub fn angle(&self) -> (S::Float, S::Float) {
        (self.left.normal.dot(self.right.normal), self.length * self.right.normal.dot(self.next_arm.x))
    }
}

impl<S: LaneSet> Fan<'_, S> {
    /// `i` is from 1 to `len`.
    #[inline(always)]
    pub fn spoke(&self, lanes: S, i: usize) -> Spoke<'_, S> {
        let (arm, next_arm) = (&self.arms[i], &self.arms[i + 1]);
        let length = arm.x.dot(arm.x).max(lanes.splat(f32::MIN_POSITIVE)).sqrt();
        let inverse_length = lanes.splat(1.0) / length;
        Spoke { arm, length, inverse_length, next_arm, left: &self.faces[i], right: &self.faces[i - 1] }
    }
}
