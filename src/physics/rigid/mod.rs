//! Rigid frames, and the shapes that they carry. A rigid body is one frame, and a rope a row of them.
//! `docs/rigid.md` explains the scheme.

mod bending;
mod boxes;
mod clip;
mod convex;
mod distance;
mod frame;
mod inertia;
mod manifold;
mod narrow_phase;
mod relaxation;
mod skeleton;
mod table;

pub(crate) use bending::Bending;
pub(crate) use convex::{Convex, PlacedConvex};
pub(crate) use frame::{Frame, Pose};
pub(crate) use inertia::{MassProperties, about_point, outer};
pub(crate) use manifold::{ContactPoint, MOST_POINTS, Manifold};
pub(crate) use narrow_phase::Query;
pub(crate) use relaxation::{Budget, Relaxation, Residual, converge};
pub(crate) use skeleton::{Skeleton, Whole};
pub(crate) use table::{Entry, FrameTable, Mobility, Twist, WORLD};
