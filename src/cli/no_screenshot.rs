//! In place of `--screenshot`, in a build that cannot draw.

use std::path::Path;

use crate::error::{Error, Result};
use crate::{Scene, World};

pub(super) fn take(_: &Scene, _: &World, _: [u32; 2], _: bool, _: &Path) -> Result<()> {
    Err(Error::new("this build cannot draw", "build with the `gpu` feature"))
}
