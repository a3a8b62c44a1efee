//! The kinds of body, by what carries them and how they meet.

use super::{Material, Rest};
use crate::physics::rigid::Skeleton;

/// The last three are rigid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Make {
    Soft,
    Rope,
    Mesh,
    Box,
    Round,
}

impl Make {
    pub fn of(rest: &Rest, material: Material) -> Self {
        match (material, rest.rigid.convex) {
            (Material::Rigid, None) => Self::Mesh,
            (Material::Rigid, Some(convex)) if convex.is_round() => Self::Round,
            (Material::Rigid, Some(_)) => Self::Box,
            _ if rest.rope.is_some() => Self::Rope,
            _ => Self::Soft,
        }
    }

    #[inline]
    pub fn is_rigid(self) -> bool {
        self >= Self::Mesh
    }

    /// Whether the two meet by a manifold. Otherwise their cages do, which is exact unless one of them is round.
    #[inline]
    pub fn has_manifold_with(self, other: Self) -> bool {
        self.min(other) >= Self::Box || self.min(other) == Self::Mesh && self.max(other) == Self::Round
    }

    #[inline]
    pub fn skeleton(self, rest: &Rest) -> Option<&Skeleton> {
        match self {
            Self::Soft => None,
            Self::Rope => rest.rope.as_ref(),
            Self::Mesh | Self::Box | Self::Round => Some(&rest.rigid),
        }
    }
}
