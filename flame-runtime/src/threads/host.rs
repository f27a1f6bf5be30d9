//! What a library with threads owes the program that has loaded it.

#[cfg(not(all(unix, not(miri))))]
pub(super) use other::*;
#[cfg(all(unix, not(miri)))]
pub(super) use unix::*;

#[cfg(all(unix, not(miri)))]
mod unix {
    use std::mem::MaybeUninit;

    /// A thread raises these itself. Blocked, they would end the process without its handlers.
    const FAULTS: [libc::c_int; 7] = [
        libc::SIGABRT,
        libc::SIGBUS,
        libc::SIGFPE,
        libc::SIGILL,
        libc::SIGSEGV,
        libc::SIGSYS,
        libc::SIGTRAP,
    ];

    pub fn process_id() -> u32 {
        std::process::id()
    }

    /// A thread that `spawn` starts inherits the mask, and so never takes a signal that one of the
    /// program's threads is waiting for.
    pub fn with_signals_blocked<R>(spawn: impl FnOnce() -> R) -> R {
        struct Restore(libc::sigset_t);
        impl Drop for Restore {
            fn drop(&mut self) {
                // SAFETY: the set is initialised, and the old one may be left unasked for.
                unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, std::ptr::null_mut()) };
            }
        }

        let (mut blocked, mut before) = (MaybeUninit::zeroed(), MaybeUninit::zeroed());
        // SAFETY: both pointers are to signal sets, and zeros are a value of that type.
        let _restore = unsafe {
            libc::sigfillset(blocked.as_mut_ptr());
            // A profiler's signal is meant for whichever thread is running.
            for signal in FAULTS.into_iter().chain([libc::SIGPROF]) {
                libc::sigdelset(blocked.as_mut_ptr(), signal);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), before.as_mut_ptr());
            Restore(before.assume_init())
        };
        spawn()
    }

    /// If this code is in a shared library, keeps `dlclose` from unmapping it under its helpers.
    pub fn stay_loaded() {
        #[cfg(all(
            any(target_os = "linux", target_os = "freebsd", target_vendor = "apple"),
            not(target_feature = "crt-static")
        ))]
        // SAFETY: `dladdr` takes any address, and unless it returns 0 it fills `object`, with a C
        // string for its name. With `RTLD_NOLOAD`, `dlopen` loads nothing, and so runs no code.
        unsafe {
            let mut object = MaybeUninit::<libc::Dl_info>::zeroed();
            let flags = libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE;
            if libc::dladdr(stay_loaded as *const libc::c_void, object.as_mut_ptr()) != 0
                && libc::dlopen(object.assume_init().dli_fname, flags).is_null()
            {
                // The code is in the program itself, which must not find this error for its own.
                libc::dlerror();
            }
        }
    }
}

/// There is no `fork`, and there are no signals.
#[cfg(not(all(unix, not(miri))))]
mod other {
    pub fn process_id() -> u32 {
        0
    }

    pub fn with_signals_blocked<R>(spawn: impl FnOnce() -> R) -> R {
        spawn()
    }

    pub fn stay_loaded() {}
}
