//! The one error type: where, why, and what to do about it.

use std::fmt;
use std::path::Path;

/// The result of anything that bad input can make fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What sort of thing went wrong, for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A value is out of range, or does not suit the others.
    InvalidInput,
    /// A name or a key is unknown, or a handle is of something that has been removed.
    NotFound,
    /// A file cannot be opened, read or written.
    Io,
    /// A file is damaged, or in a format or a version that is not read.
    Format,
    /// Something is past one of the limits in `docs/limits.md`, such as the substeps that a stiff body needs.
    Limit,
    /// There is no graphics adapter, or it has failed.
    Device,
}

/// A failure that a user can act on. It prints as `place: cause`, then a `help:` line.
///
/// ```
/// use squishbox::{ErrorKind, Scene};
///
/// let error = Scene::parse("[body.ball]\nmas = 2", "typo.toml").err().expect("the key is misspelt");
/// assert_eq!((error.kind(), error.place()), (ErrorKind::NotFound, Some("typo.toml:2")));
/// assert!(error.remedy().contains("mass"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// `None` until something that knows better than the default has said.
    kind: Option<ErrorKind>,
    place: Option<String>,
    cause: String,
    remedy: String,
    /// The scene key at fault, by which a caller that knows the file can find the line.
    key: Option<String>,
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { kind: None, place: None, cause: cause.into(), remedy: remedy.into(), key: None }
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind.unwrap_or(ErrorKind::InvalidInput)
    }

    /// The file and line, or the key, at fault.
    pub fn place(&self) -> Option<&str> {
        self.place.as_deref()
    }

    /// Why it failed.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// What to do about it.
    pub fn remedy(&self) -> &str {
        &self.remedy
    }

    /// Sets the kind, unless code nearer to the cause has set it already.
    pub(crate) fn of_kind(mut self, kind: ErrorKind) -> Self {
        self.kind.get_or_insert(kind);
        self
    }

    /// Names the place, unless a more exact one is known already.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.place.get_or_insert_with(|| place.to_string());
        self
    }

    pub(crate) fn about(mut self, key: &str) -> Self {
        self.key.get_or_insert_with(|| key.into());
        self
    }

    /// Blames `key`, in place of any key that was blamed before.
    pub(crate) fn instead_about(self, key: &str) -> Self {
        Self { key: Some(key.into()), ..self }
    }

    pub(crate) fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// Adds another way out.
    pub(crate) fn or_else_do(self, remedy: &str) -> Self {
        Self { remedy: format!("{}; {remedy}", self.remedy), ..self }
    }

    /// Says which of several things the cause concerns.
    pub(crate) fn within(self, subject: impl fmt::Display) -> Self {
        Self { cause: format!("{subject}: {}", self.cause), ..self }
    }

    /// Names a line of a file, counted from 1.
    pub(crate) fn at_line(self, file: &Path, line: usize) -> Self {
        self.at(format_args!("{}:{line}", file.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        write!(f, "{}\n  help: {}", self.cause, self.remedy)
    }
}

impl std::error::Error for Error {}
