//! The guarantee: surfaces that start apart never cross, and what keeps them apart is neither glue nor a motor.

mod cases;
mod cloth;
pub mod crossings;
mod thrown;
mod untangling;
