//! All reading and writing of files, so that every format gets the same care.

use std::borrow::Cow;
use std::io::{self, BufWriter, ErrorKind, Seek, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// Reads a whole file.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|error| unreadable(path, &error))
}

/// Opens a file that may be too large to read whole.
pub(crate) fn open(path: &Path) -> Result<std::fs::File> {
    std::fs::File::open(path).map_err(|error| unreadable(path, &error))
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    let remedy = match error.kind() {
        ErrorKind::NotFound => "check the spelling; a path in a scene is relative to the scene file",
        ErrorKind::IsADirectory => "name a file inside that folder",
        _ => "check that you are allowed to read it",
    };
    Error::new(format!("cannot read `{}`: {error}", path.display()), remedy)
}

/// Text as editors save it: UTF-8 or UTF-16 with or without a byte-order mark, else Windows-1252.
/// Every line of the result ends in `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let encoding: &'static Encoding = match bytes {
        // Our formats all begin with ASCII, which UTF-16 pads with a zero byte.
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrides the guess and is dropped.
    let (text, ..) = encoding.decode(bytes);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text }
}

/// The file name's extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Writes a file that appears whole or not at all: it is built beside `path`, then renamed.
pub(crate) fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        // Follow links, so that the file is replaced and the link kept.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            // A device or a pipe must be written to, never replaced.
            let mut out = BufWriter::new(std::fs::File::create(&path)?);
            return fill(&mut out).and_then(|()| out.flush());
        }
        // `File::create` gives the usual permissions; a temporary file's own are private.
        let draft = tempfile::Builder::new().make_in(folder_of(&path), |name| std::fs::File::create_new(name))?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        let mut out = BufWriter::new(draft.as_file());
        fill(&mut out)?;
        out.into_inner()?.sync_all()?;
        draft.persist(&path)?;
        Ok(())
    };
    attempt().map_err(|error| unwritable(path, &error))
}

pub(crate) fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::new(
        format!("cannot write `{}`: {error}", path.display()),
        "check that the folder exists, is writable and has room",
    )
}

/// Holds the bulk of a file until its header can be written. What is large goes to a nameless file beside `path`.
pub(crate) struct Spool(BufWriter<tempfile::SpooledTempFile>);

impl Spool {
    pub fn beside(path: &Path) -> Self {
        Self(BufWriter::new(tempfile::spooled_tempfile_in(16 << 20, folder_of(path))))
    }

    pub fn add(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    pub fn pour_into(self, out: &mut dyn Write) -> io::Result<()> {
        let mut held = self.0.into_inner().map_err(io::IntoInnerError::into_error)?;
        held.rewind()?;
        io::copy(&mut held, out).map(drop)
    }
}

/// Whether both name one file that exists.
pub(crate) fn are_same(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// The folder that holds `path`; `.` for a bare name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_reads_as_the_same_text() {
        let text = "# café\nv 1\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            [b"\xFE\xFF", &big[..]].concat(),
            little,
            big,
            b"# caf\xE9\r\nv 1\r".to_vec(),
        ] {
            assert_eq!(decode(&bytes), text);
        }
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        write(&path, |out| out.write_all(b"old")).unwrap();
        let failed = write(&path, |out| out.write_all(b"new").and(Err(io::Error::other("disk full"))));
        assert!(failed.unwrap_err().to_string().contains("disk full"));
        assert_eq!(read(&path).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
