//! What every format of recording can do.

use crate::base::error::Result;
use crate::scene::World;

/// Frames of one world, which must keep its bodies, colliders and terrain throughout. Bodies may appear on time.
pub(crate) trait Recording: Send {
    /// After a failure it may still be finished, with the frames before.
    fn add_frame(&mut self, world: &mut World) -> Result<()>;
    fn finish(self: Box<Self>, world: &World) -> Result<()>;
}
