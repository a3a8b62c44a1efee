//! All finding, reading and writing of files, so that every format gets the same limits and errors.

pub(crate) mod interrupt;
mod paths;
mod read;
mod text;
mod write;

pub(crate) use self::paths::{are_same, beside, extension, find, folder_of};
pub(crate) use self::read::{MOST_BYTES, begins_with, open, read, read_at_most, size_in_words};
pub(crate) use self::text::decode;
pub(crate) use self::write::{Spool, unwritable, write};
