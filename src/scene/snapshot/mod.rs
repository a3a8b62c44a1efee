//! Snapshots: a scene, its models and cages, and its world at one moment, in one file.
//!
//! [`envelope`] packs and checks the file. Its contents are the records of [`format1`] and [`schema`], which
//! [`world`] and [`parts`] convert to and from live types, by means of [`convert`].

mod convert;
mod envelope;
mod format1;
mod parts;
mod schema;
mod world;

use std::path::Path;
use std::sync::Arc;

pub(super) use self::envelope::MAGIC;
use super::Scene;
use crate::base::error::Result;
use crate::world::{World, WorldState};

/// What a scene from a snapshot starts from: the world, and the scene that it was made from.
pub(super) struct Saved {
    pub scene: Scene,
    pub moment: WorldState,
}

impl Scene {
    /// Writes `world`, which must have been built from this scene, to a file that needs no other. [`Self::open`]
    /// reads it, and the world that is then built goes on exactly as this one does. A [`Process`](crate::Process)
    /// of yours is not saved.
    ///
    /// It needs `&mut` only to fetch what a graphics device holds.
    pub fn save_snapshot(&self, world: &mut World, path: impl AsRef<Path>) -> Result<()> {
        envelope::write(&world::store(self, world.capture(), path.as_ref())?, path.as_ref())
    }
}

pub(super) fn read(bytes: &[u8], path: &Path) -> Result<Scene> {
    let loaded = envelope::unpack(bytes).and_then(|contents| world::load(contents, path));
    let (scene, moment) = loaded.map_err(|error| error.at(path.display()))?;
    Ok(Scene { saved: Some(Arc::new(Saved { scene: scene.clone(), moment })), ..scene })
}
