//! Which way a body meets a collider.

use super::{Collider, ColliderGeometry};
use crate::physics::soft::{Body, Make};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Approach {
    ByCage,
    ByManifold,
    /// A joint holds the two together.
    Never,
}

impl Approach {
    /// For the collider in a `slot`.
    #[inline]
    pub fn of(body: &Body, collider: &Collider, slot: u32) -> Self {
        let make = if matches!(*collider.shape, ColliderGeometry::Mesh { .. }) { Make::Mesh } else { Make::Box };
        match body.exempt.colliders.contains(&slot) {
            true => Self::Never,
            false if body.tuning.make >= Make::Box && body.tuning.make.has_manifold_with(make) => Self::ByManifold,
            false => Self::ByCage,
        }
    }
}
