//! Handling of SIGINT and SIGTERM. Either ends the command at once, unless a [`Delay`] is waiting to clean up first.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

static DELAYS: Mutex<usize> = Mutex::new(0);
/// True while no [`Delay`] exists. It is an atomic because signal handlers cannot lock.
static IS_FREE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));
/// The signal that waits for the delays to end, or 0.
static PENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Installs the signal handlers. Only the command calls it, so a program that uses the library keeps its own.
pub(crate) fn listen() {
    // If this fails, a signal still ends the program, and at worst leaves a temporary file behind.
    for signal in [SIGINT, SIGTERM] {
        let _ = flag::register_conditional_default(signal, IS_FREE.clone())
            .and_then(|_| flag::register_usize(signal, PENDING.clone(), signal as usize));
    }
    // A write past a quota on file size then fails, as on a full disk, instead of killing the program.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

pub(crate) fn is_pending() -> bool {
    PENDING.load(SeqCst) != 0
}

/// Defers signals for as long as it lives. A deferred signal ends the program when the last `Delay` is dropped.
pub(crate) struct Delay(());

impl Delay {
    pub fn new() -> Self {
        let mut delays = DELAYS.lock().unwrap_or_else(PoisonError::into_inner);
        *delays += 1;
        IS_FREE.store(false, SeqCst);
        Self(())
    }

    /// Blocks until a signal comes, and leaves it to the caller to end the program. A later one is not delayed.
    pub fn wait_and_take_over(self) {
        // A handler can do no more than set a flag.
        while PENDING.swap(0, SeqCst) == 0 {
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
    }
}

impl Drop for Delay {
    fn drop(&mut self) {
        let mut delays = DELAYS.lock().unwrap_or_else(PoisonError::into_inner);
        *delays -= 1;
        IS_FREE.store(*delays == 0, SeqCst);
        if *delays == 0 && is_pending() {
            // Dying of the signal itself is what tells a shell to stop its script too.
            let _ = low_level::emulate_default_handler(PENDING.load(SeqCst) as i32);
        }
    }
}
