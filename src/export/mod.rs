//! Exports of a world: stills and recordings.

mod cast;
mod csv;
mod finish;
mod glb;
mod obj;
mod pattern;
mod pc2;
mod piece;
mod recorder;
mod recording;
mod report;
mod target;

pub(crate) use report::report;
pub(crate) use target::{check_target, files_made};

pub use recorder::Recorder;
pub(crate) use recorder::{RECORDINGS, STILLS, recording, still};
pub(crate) use recording::Recording;
