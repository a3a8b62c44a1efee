//! Atomic file writes.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use super::{folder_of, interrupt};
use crate::base::error::{Error, ErrorKind, Result};

/// Writes a file atomically: to a temporary file beside `path`, which is then renamed.
pub(crate) fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        // Follow links, so that the file is replaced and the link kept.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            // A device or a pipe must be written to, never replaced.
            let mut out = BufWriter::new(File::create(&path)?);
            return fill(&mut out).and_then(|()| out.flush());
        }
        let _until_the_draft_is_gone = interrupt::Delay::new();
        // `File::create` gives the usual permissions; a temporary file's own are private.
        let draft = tempfile::Builder::new().make_in(folder_of(&path), |name| File::create_new(name))?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        let mut out = BufWriter::new(Interruptible(draft.as_file()));
        fill(&mut out)?;
        out.into_inner()?.0.sync_all()?;
        draft.persist(&path)?;
        Ok(())
    };
    attempt().map_err(|error| unwritable(path, &error))
}

struct Interruptible<'a>(&'a File);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if interrupt::is_pending() { Err(io::Error::other("interrupted")) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub(crate) fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::new(
        format!("cannot write `{}`: {error}", path.display()),
        "check that the folder exists, is writable and has room",
    )
    .of_kind(ErrorKind::Io)
}

/// Buffers the body of a file until its header can be written. Past 16 MiB it spills to a temporary file beside `path`.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        write(&path, |out| out.write_all(b"old")).unwrap();
        let failed = write(&path, |out| out.write_all(b"new").and(Err(io::Error::other("disk full"))));
        assert!(failed.unwrap_err().to_string().contains("disk full"));
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
