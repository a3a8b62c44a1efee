//! What every other layer uses: errors, parameters, wide maths and the graphics device.

pub(crate) mod arena;
#[cfg(feature = "gpu")]
pub(crate) mod device;
pub(crate) mod error;
pub(crate) mod ledger;
pub(crate) mod param;
pub(crate) mod wide;
