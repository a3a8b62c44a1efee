//! Turns winit's panics into errors. It panics when its display goes away, or when a system library that it loads is
//! missing, and neither is a bug.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, OnceLock};

use crate::base::error::{Error, Result};

/// The crates that talk to the window system, as their folders begin.
const WINDOW_SYSTEM: [&str; 2] = ["winit-", "xkbcommon-dl-"];

/// Runs `work`. A panic from within the window system becomes an error, and any other goes on.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let complaint = Arc::new(OnceLock::new());
    let (noted, report) = (complaint.clone(), panic::take_hook());
    panic::set_hook(Box::new(move |panic| {
        let mut folders = panic.location().map_or("", |location| location.file()).split(['/', '\\']);
        if folders.any(|folder| WINDOW_SYSTEM.iter().any(|name| folder.starts_with(name))) {
            noted.get_or_init(|| panic.payload_as_str().unwrap_or_default().to_owned());
        } else {
            report(panic);
        }
    }));
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| match complaint.get() {
        Some(complaint) => Err(no_window(format!("the window system failed: {complaint}"))),
        None => panic::resume_unwind(payload),
    })
}

pub(super) fn no_window(cause: String) -> Error {
    Error::new(cause, "`squishbox run SCENE` simulates without a window, and its `--screenshot` takes a picture")
}
