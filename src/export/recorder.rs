//! Choosing a format by a file's extension, and the typed API's way to all of them.

use std::path::Path;
use std::sync::Arc;

use super::target::{check_target, unknown_kind};
use super::{Recording, csv, glb, obj, pc2};
use crate::base::error::{Error, Result};
use crate::formats::files;
use crate::scene::World;

/// The extensions that [`still`] and [`recording`] take.
pub(crate) const STILLS: &[&str] = &["glb", "obj"];
pub(crate) const RECORDINGS: &[&str] = &["glb", "pc2", "csv"];

/// Writes the world as it is. If it `merges`, glTF has scenery as plain meshes and not as instances.
pub(crate) fn still(world: &World, path: &Path, merges: bool) -> Result<()> {
    match files::extension(path).as_str() {
        "obj" => obj::write_world(world, path),
        "glb" => glb::write_still(world, path, merges),
        _ => Err(unknown_kind(path, STILLS)),
    }
}

/// Starts a recording with no frames. `merges` is as for [`still`].
pub(crate) fn recording(world: &World, path: &Path, merges: bool) -> Result<Box<dyn Recording>> {
    Ok(match files::extension(path).as_str() {
        "glb" => Box::new(glb::Animation::new(world, path, merges)),
        "pc2" => Box::new(pc2::PointCache::new(world, path)?),
        "csv" => Box::new(csv::Table::new(world, path)),
        _ => return Err(unknown_kind(path, RECORDINGS)),
    })
}

impl World {
    /// Writes the world as it is now, to a `.glb` or an `.obj` file. `docs/files.md` says what each holds.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<()> {
        check_target(path.as_ref(), STILLS, &[])?;
        still(self, path.as_ref(), false)
    }
}

/// Records a world's motion to a `.glb` animation, a `.pc2` point cache with its `.obj`, or a `.csv` table.
///
/// ```
/// use squishbox::{Recorder, Scene};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("fall.glb");
/// let mut world = Scene::open("cube")?.build()?;
/// let mut recorder = Recorder::new(&world, &path)?;
/// for _ in 0..30 {
///     recorder.add_frame(&mut world)?;
///     world.step();
/// }
/// recorder.finish(&world)?;
/// # Ok::<(), squishbox::Error>(())
/// ```
#[must_use = "nothing is written until it is finished"]
pub struct Recorder {
    recording: Box<dyn Recording>,
    /// The world's, at the start.
    edition: Arc<()>,
    has_frames: bool,
}

impl Recorder {
    /// Starts a recording with no frames, in the format of the path's extension.
    pub fn new(world: &World, path: impl AsRef<Path>) -> Result<Self> {
        check_target(path.as_ref(), RECORDINGS, &[])?;
        Ok(Self {
            recording: recording(world, path.as_ref(), false)?,
            edition: world.cast_edition().clone(),
            has_frames: false,
        })
    }

    /// Adds the world as it is now. It fails once a body or a collider has been added or removed; the recording can
    /// then still be finished, with the frames before. A body that appears by its `at` is no addition.
    pub fn add_frame(&mut self, world: &mut World) -> Result<()> {
        if !Arc::ptr_eq(&self.edition, world.cast_edition()) {
            let cause = "the world has other bodies or colliders than when this recording began";
            return Err(Error::new(cause, "finish it, and start another"));
        }
        self.recording.add_frame(world)?;
        self.has_frames = true;
        Ok(())
    }

    /// Writes the file.
    pub fn finish(self, world: &World) -> Result<()> {
        if !self.has_frames {
            return Err(Error::new("this recording has no frames", "call `add_frame` first"));
        }
        self.recording.finish(world)
    }
}
