//! A world, written out: as it is, or as it moves.

mod csv;
mod finish;
mod glb;
mod obj;
mod pattern;
mod pc2;
mod piece;
mod report;
mod target;

use std::path::Path;

pub(crate) use report::report;
pub(crate) use target::{check_target, files_made};

use crate::base::error::{Error, Result};
use crate::formats::files;
use crate::world::World;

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

/// Frames of one world, which must keep its bodies, colliders and terrain throughout.
pub(crate) trait Recording: Send {
    /// After a failure it may still be finished, with the frames before.
    fn add_frame(&mut self, world: &mut World) -> Result<()>;
    fn finish(self: Box<Self>, world: &World) -> Result<()>;
}

/// It has no frame yet. It `merges` as a [`still`] does.
pub(crate) fn recording(world: &World, path: &Path, merges: bool) -> Result<Box<dyn Recording>> {
    Ok(match files::extension(path).as_str() {
        "glb" => Box::new(glb::Animation::new(world, path, merges)),
        "pc2" => Box::new(pc2::PointCache::new(world, path)?),
        "csv" => Box::new(csv::Table::new(path)),
        _ => return Err(unknown_kind(path, RECORDINGS)),
    })
}

fn unknown_kind(path: &Path, extensions: &[&str]) -> Error {
    let remedy = format!("end the name in .{}", extensions.join(" or ."));
    Error::new("this kind of file cannot be written", remedy).at(path.display())
}
