//! Checks that an output can be written, before the work is done.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::files;

/// The files that writing to `path` makes: a point cache comes with a mesh.
pub(crate) fn files_made(path: &Path) -> Vec<PathBuf> {
    [Some(path.into()), (files::extension(path) == "pc2").then(|| path.with_extension("obj"))]
        .into_iter()
        .flatten()
        .collect()
}

/// `extensions` are those that it may have; none means any.
pub(crate) fn check_target(path: &Path, extensions: &[&str], inputs: &[PathBuf]) -> Result<()> {
    if !extensions.is_empty() && !extensions.contains(&files::extension(path).as_str()) {
        return Err(unknown_kind(path, extensions));
    }
    files_made(path).iter().try_for_each(|path| {
        let refuse =
            |kind, cause: String, remedy: &str| Err(Error::new(cause, remedy).of_kind(kind).at(path.display()));
        if !files::folder_of(path).is_dir() {
            refuse(
                ErrorKind::Io,
                format!("there is no folder `{}`", files::folder_of(path).display()),
                "create it first",
            )
        } else if path.is_dir() {
            refuse(ErrorKind::Io, "this is a folder".into(), "name a file inside it")
        } else if inputs.iter().any(|input| files::are_same(input, path)) {
            refuse(ErrorKind::InvalidInput, "this would overwrite the input".into(), "choose another name")
        } else {
            Ok(())
        }
    })
}

pub(super) fn unknown_kind(path: &Path, extensions: &[&str]) -> Error {
    let remedy = format!("end the name in .{}", extensions.join(" or ."));
    Error::new("this kind of file cannot be written", remedy).of_kind(ErrorKind::Format).at(path.display())
}
