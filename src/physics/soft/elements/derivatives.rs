//! The derivatives of a cell's deformation, as [`elasticity`](super::elasticity) defines them.

use crate::base::wide::{LaneSet, Wide3};

/// The derivatives of a trilinear field at the centroid, or the gradient of the energy with respect to them.
#[derive(Clone, Copy)]
pub(super) struct Derivatives<S: LaneSet> {
    pub first: [Wide3<S>; 3],
    pub second: [Wide3<S>; 3],
    pub third: Wide3<S>,
}
