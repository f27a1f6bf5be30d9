//! Facts about the process that are found once, such as the value of an environment variable.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A number that is found on first use.
///
/// Unlike a `LazyLock` it never waits for another thread, which a `fork` may have left behind.
/// Threads that come together each find the number, and all use the first that is stored.
pub(crate) struct Setting(AtomicUsize);

const UNKNOWN: usize = usize::MAX;

/// The number, and a warning if a request for another was ignored.
pub(crate) type Found = (usize, Option<String>);

impl Setting {
    pub const fn new() -> Self {
        Self(AtomicUsize::new(UNKNOWN))
    }

    #[inline]
    pub fn get(&self, find: fn() -> Found) -> usize {
        match self.0.load(Relaxed) {
            UNKNOWN => self.settle(find),
            known => known,
        }
    }

    #[cold]
    fn settle(&self, find: fn() -> Found) -> usize {
        let (value, warning) = find();
        let value = value.min(UNKNOWN - 1);
        if let Err(earlier) = self.0.compare_exchange(UNKNOWN, value, Relaxed, Relaxed) {
            return earlier;
        }
        if let Some(warning) = warning {
            // A setting affects only speed, so a bad one fails no call.
            write_to_stderr(&format!("flame: warning: {warning}\n"));
        }
        value
    }
}

/// Writes without the lock of `std::io::Stderr`, which may be held for ever after a `fork`.
fn write_to_stderr(text: &str) {
    // There is nowhere else to report that stderr is closed.
    #[cfg(unix)]
    // SAFETY: the pointer is to as many bytes as are stated.
    let _ = unsafe { libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len()) };
    #[cfg(not(unix))]
    let _ = std::io::Write::write_all(&mut std::io::stderr(), text.as_bytes());
}
