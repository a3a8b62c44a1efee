//! In place of `squishbox self-check`, in a build that has no GPU backend.

use crate::BackendKind;
use crate::base::error::Result;

pub(super) fn execute() -> Result<()> {
    BackendKind::Gpu.open().map(drop)
}
