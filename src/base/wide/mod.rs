//! Maths on blocks of sixteen numbers. A kernel that is generic over [`LaneSet`] runs on any instruction set, and
//! on plain `f32`s one lane at a time.
//!
//! Everything here is inlined into a function compiled for one instruction set. A call that is left
//! out of line, such as a closure passed to `array::map`, loses that and runs many times slower.

mod dispatch;
#[cfg(target_arch = "x86_64")]
mod half;
mod lane;
mod simd;
mod transpose;
mod vector;

pub(crate) use self::dispatch::{for_lanes, for_wide_lanes};
#[cfg(target_arch = "x86_64")]
pub use self::half::HalfBlock;
pub use self::lane::{Float, LANES, LaneSet, Lanes, OneLane, Record};
pub use self::simd::{Wide, clear};
pub use self::vector::{Columns, Wide3, atan2, indicator};
