//! In place of the window, in a build without it.

use std::path::Path;

use super::options::Options;
use crate::base::error::{Error, Result};

pub(super) fn open(_: Option<&Path>, _: Option<&Path>, _: &Options) -> Result<()> {
    Err(Error::new("this build has no window", "use `squishbox run SCENE`, or build with the `window` feature"))
}
