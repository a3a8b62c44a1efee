//! Reading files, with a limit on their size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::base::error::{Error, ErrorKind, Result};

/// The size limit of any file that is read into memory.
pub(crate) const MOST_BYTES: u64 = 2 << 30;

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    read_at_most(path, MOST_BYTES, "cut out a part of it, or save it with less detail")
}

/// Reads a file of at most `most` bytes. A larger one is an error with this `remedy`.
pub(crate) fn read_at_most(path: &Path, most: u64, remedy: &str) -> Result<Vec<u8>> {
    let (file, mut bytes) = (open(path)?, Vec::new());
    let too_large = || {
        Error::new(format!("`{}` is over the limit of {}", path.display(), size_in_words(most)), remedy)
            .of_kind(ErrorKind::Limit)
    };
    let length = file.metadata().map_or(0, |found| found.len());
    if length > most {
        return Err(too_large());
    }
    bytes.try_reserve_exact(length as usize).map_err(|error| unreadable(path, &error.into()))?;
    // A pipe or a device has no length, and may never end.
    file.take(most + 1).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
    if bytes.len() as u64 > most { Err(too_large()) } else { Ok(bytes) }
}

/// Whether a regular file starts with `magic`. False for a pipe, since peeking would consume it.
pub(crate) fn begins_with<const N: usize>(path: &Path, magic: &[u8; N]) -> bool {
    let mut start = [0; N];
    path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *magic
}

/// Opens a file that may be too large to read whole.
pub(crate) fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(|error| unreadable(path, &error))
}

/// Formats a size that is a whole number of MiB or GiB.
pub(crate) fn size_in_words(bytes: u64) -> String {
    if bytes >= 1 << 30 { format!("{} GiB", bytes >> 30) } else { format!("{} MiB", bytes >> 20) }
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    let remedy = match error.kind() {
        io::ErrorKind::NotFound => "check the spelling; a path in a scene is relative to the scene file",
        io::ErrorKind::IsADirectory => "name a file inside that folder",
        io::ErrorKind::OutOfMemory => "close other programs, or use a smaller file",
        _ => "check that you are allowed to read it",
    };
    Error::new(format!("cannot read `{}`: {error}", path.display()), remedy).of_kind(ErrorKind::Io)
}
