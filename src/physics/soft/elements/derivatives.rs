//! The derivatives of a cell's deformation, as [`elasticity`](super::elasticity) defines them.

use crate::base::wide::{LaneSet, Wide3};

/// The derivatives of a trilinear field at the centroid, or the gradient of the energy with respect to them.
#[derive(Clone, Copy)]
pub(super) struct Derivatives<S: LaneSet> {
    pub first: [Wide3<S>; 3],
    pub second: [Wide3<S>; 3],
    pub third: Wide3<S>,
}

impl<S: LaneSet> Derivatives<S> {
    /// From all seven of each coordinate, in the order of the fields.
    #[inline(always)]
    pub fn from_coordinates([x, y, z]: [[S::Float; 7]; 3]) -> Self {
        macro_rules! vectors {
            ($($at:literal)*) => { [$(Wide3 { x: x[$at], y: y[$at], z: z[$at] }),*] };
        }
        Self { first: vectors!(0 1 2), second: vectors!(3 4 5), third: vectors!(6)[0] }
    }

    /// The inverse of [`Self::from_coordinates`].
    #[inline(always)]
    pub fn coordinates(&self) -> [[S::Float; 7]; 3] {
        let Self { first: f, second: q, third } = self;
        macro_rules! coordinates {
            ($($own:ident)*) => { [$([f[0].$own, f[1].$own, f[2].$own, q[0].$own, q[1].$own, q[2].$own, third.$own]),*] };
        }
        coordinates!(x y z)
    }
}
