//! What every other layer uses: errors, parameters, progress, wide maths and the graphics device.

pub(crate) mod arena;
pub(crate) mod change_log;
#[cfg(feature = "gpu")]
pub(crate) mod device;
pub(crate) mod error;
pub(crate) mod param;
pub(crate) mod prefetch;
pub(crate) mod progress;
pub(crate) mod wide;
