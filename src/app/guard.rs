//! Turns the panics of libraries into errors. winit panics when its display goes away, or when a system library that it
//! loads is missing; wgpu and egui do when their device is lost in the middle of a frame. None of these is a bug.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, OnceLock};

use crate::base::error::{Error, Result};

/// The crates that talk to the window system, as their folders begin.
const WINDOW_SYSTEM: [&str; 2] = ["winit-", "xkbcommon-dl-"];
/// Those that talk to the graphics device.
const GRAPHICS: [&str; 2] = ["wgpu-", "egui-wgpu-"];

thread_local! {
    /// Whether [`on_device`] is running, and whether a panic within it has come from one of [`GRAPHICS`].
    static IS_DRAWING: Cell<bool> = const { Cell::new(false) };
    static IS_FROM_GRAPHICS: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`. A panic from within the window system becomes an error, and any other goes on.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let complaint = Arc::new(OnceLock::new());
    let (noted, report) = (complaint.clone(), panic::take_hook());
    panic::set_hook(Box::new(move |panic| {
        let folders = panic.location().map_or("", |location| location.file()).split(['/', '\\']);
        let is_from =
            |crates: [&str; 2]| folders.clone().any(|folder| crates.iter().any(|name| folder.starts_with(name)));
        if IS_DRAWING.get() && is_from(GRAPHICS) {
            IS_FROM_GRAPHICS.set(true);
        } else if is_from(WINDOW_SYSTEM) {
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

/// Runs `work`, within [`guarded`]. A panic from within the graphics libraries gives its message, and any other goes on.
pub(super) fn on_device<T>(work: impl FnOnce() -> T) -> std::result::Result<T, String> {
    IS_DRAWING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_DRAWING.set(false);
    outcome.map_err(|payload| {
        if !IS_FROM_GRAPHICS.take() {
            panic::resume_unwind(payload);
        }
        let complaint =
            payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        complaint.unwrap_or("it could not draw").into()
    })
}

pub(super) fn no_window(cause: String) -> Error {
    Error::new(cause, "`squishbox run SCENE` simulates without a window, and its `--screenshot` takes a picture")
}
