//! Keeping the threads of a team on different cores.
//!
//! Linux often starts or wakes a thread on the core of the thread that asked for it, although another
//! is idle, and can take longer than a whole factorization to part them. So a helper is moved by
//! narrowing its affinity for a moment; it is never left pinned. Other systems are left to decide.

#[cfg(all(target_os = "linux", not(miri)))]
pub(super) use linux::Cores;
#[cfg(not(all(target_os = "linux", not(miri))))]
pub(super) use other::Cores;

#[cfg(all(target_os = "linux", not(miri)))]
mod linux {
    use std::os::unix::thread::JoinHandleExt;
    use std::thread::JoinHandle;

    use libc::{c_ulong, pthread_t};

    const BITS: usize = c_ulong::BITS as usize;
    const WORDS: usize = size_of::<libc::cpu_set_t>() / size_of::<c_ulong>();

    /// A set of cores, laid out as `cpu_set_t`.
    #[derive(Clone, Copy, Default)]
    #[repr(C)]
    pub struct Cores([c_ulong; WORDS]);

    impl Cores {
        /// The one that this thread is on, if the system tells.
        pub fn current() -> Self {
            let mut cores = Self::default();
            // SAFETY: the call takes no argument, and has no condition.
            if let Ok(core) = usize::try_from(unsafe { libc::sched_getcpu() })
                && let Some(word) = cores.0.get_mut(core / BITS)
            {
                *word = 1 << (core % BITS);
            }
            cores
        }

        pub fn meets(&self, other: &Self) -> bool {
            self.0
                .iter()
                .zip(other.0)
                .any(|(own, other)| own & other != 0)
        }

        pub fn add(&mut self, other: &Self) {
            self.0 = std::array::from_fn(|k| self.0[k] | other.0[k]);
        }

        /// Moves this thread to a core that is not in the set, if it may use one.
        pub fn leave(&self) {
            // SAFETY: a thread's own handle is valid while it runs.
            if let Some(allowed) = unsafe { self.forbid(libc::pthread_self()) } {
                allowed.allow();
            }
        }

        /// Forbids a thread these cores, unless it has no other, and returns those that it had.
        pub fn keep_off(&self, thread: &JoinHandle<()>) -> Option<Self> {
            // SAFETY: a thread that has a `JoinHandle` is neither joined nor detached.
            unsafe { self.forbid(thread.as_pthread_t() as pthread_t) }
        }

        /// Lets this thread use exactly these cores.
        pub fn allow(&self) {
            // SAFETY: the pointer is to as many bytes as are stated.
            unsafe {
                libc::sched_setaffinity(0, size_of::<Self>(), std::ptr::from_ref(self).cast())
            };
        }

        /// # Safety
        /// `thread` is a valid handle.
        unsafe fn forbid(&self, thread: pthread_t) -> Option<Self> {
            let (mut allowed, size) = (Self::default(), size_of::<Self>());
            // SAFETY: the caller gives a valid handle, and `allowed` has `size` bytes.
            if unsafe { libc::pthread_getaffinity_np(thread, size, (&raw mut allowed).cast()) } != 0
            {
                return None;
            }
            let rest = Self(std::array::from_fn(|k| allowed.0[k] & !self.0[k]));
            if !rest.meets(&allowed) || !self.meets(&allowed) {
                return None;
            }
            // SAFETY: the caller gives a valid handle, and `rest` has `size` bytes.
            let status =
                unsafe { libc::pthread_setaffinity_np(thread, size, (&raw const rest).cast()) };
            (status == 0).then_some(allowed)
        }
    }
}

#[cfg(not(all(target_os = "linux", not(miri))))]
mod other {
    /// Always the empty set.
    #[derive(Clone, Copy, Default)]
    pub struct Cores(());

    impl Cores {
        pub fn current() -> Self {
            Self(())
        }

        pub fn meets(&self, _: &Self) -> bool {
            false
        }

        pub fn add(&mut self, _: &Self) {}

        pub fn leave(&self) {}

        pub fn keep_off(&self, _: &std::thread::JoinHandle<()>) -> Option<Self> {
            None
        }

        pub fn allow(&self) {}
    }
}
