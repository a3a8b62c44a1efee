//! What every format of recording can do.

use crate::base::error::Result;
use crate::scene::World;
