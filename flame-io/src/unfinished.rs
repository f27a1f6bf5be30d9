//! The files and directories of outputs that are not complete, which a signal must not leave behind.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// In the order in which they were made.
static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The list of unfinished paths. A signal waits while it is held, so hold it to make a path and
/// list it, or to rename several files together, and never while writing.
pub(super) fn hold() -> MutexGuard<'static, Vec<PathBuf>> {
    #[cfg(unix)]
    signals::watch();
    let mut paths = PATHS.lock().unwrap_or_else(PoisonError::into_inner);
    paths.retain(|path| path.exists());
    paths
}

#[cfg(unix)]
mod signals {
    use std::ffi::c_int;
    use std::sync::{Once, PoisonError, mpsc};
    use std::{fs, thread};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    pub fn watch() {
        static STARTED: Once = Once::new();
        STARTED.call_once(|| {
            let (ready, waiting) = mpsc::channel::<()>();
            // The thread takes the signals itself, so if it cannot start they act as usual.
            let _ = thread::Builder::new().spawn(move || {
                let ending = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ];
                let signals =
                    Signals::new(ending.into_iter().filter(|&signal| !is_ignored(signal)));
                drop(ready);
                if let Ok(mut signals) = signals {
                    // Once SIGXFSZ is caught, a write beyond `ulimit -f` fails like any other.
                    signals
                        .forever()
                        .filter(|&signal| signal != SIGXFSZ)
                        .for_each(end);
                }
            });
            let _ = waiting.recv();
        });
    }

    /// Removes what is unfinished, and lets the signal end the process.
    fn end(signal: c_int) {
        let paths = super::PATHS.lock().unwrap_or_else(PoisonError::into_inner);
        for path in paths.iter().rev() {
            // A directory stays if someone else has put a file there.
            let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
        }
        let _ = emulate_default_handler(signal);
    }

    /// Whether the parent, such as `nohup`, has told this process to ignore a signal. Where the
    /// system does not say, SIGHUP is assumed to be ignored.
    fn is_ignored(signal: c_int) -> bool {
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        let mask = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
        mask.map_or(signal == SIGHUP, |mask| mask >> (signal - 1) & 1 == 1)
    }
}
