//! The one error type: where, why, and what to do about it.

use std::fmt;
use std::path::Path;

/// The result of anything that bad input can make fail.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure that a user can act on. It prints as `place: cause`, then a `help:` line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    place: Option<String>,
    cause: String,
    remedy: String,
    /// The scene key at fault, by which a caller that knows the file can find the line.
    key: Option<String>,
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { place: None, cause: cause.into(), remedy: remedy.into(), key: None }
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

    /// The same, in place of any key that was blamed before.
    pub(crate) fn instead_about(self, key: &str) -> Self {
        Self { key: Some(key.into()), ..self }
    }

    pub(crate) fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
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
