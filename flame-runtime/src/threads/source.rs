//! Where helpers come from, and how many threads there are by default.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

use super::crew::{Crew, LINGERING};
use super::own_pool::OwnPool;
use super::{host, rayon_pool};
use crate::setting::Setting;

static AVOIDS_GLOBAL_POOL: AtomicBool = AtomicBool::new(false);
static GLOBAL_POOL_RUNS: AtomicBool = AtomicBool::new(false);

/// Keeps the kernels from starting rayon's global pool. It is for a shared library, whose copy of
/// rayon no program can configure or use.
#[inline]
pub fn use_own_threads() {
    // Every call of such a library comes here, and a store would contend for the cache line.
    if !AVOIDS_GLOBAL_POOL.load(Ordering::Relaxed) {
        AVOIDS_GLOBAL_POOL.store(true, Ordering::Relaxed);
    }
}

/// The threads of one process. The child of a `fork` has none of them, and may find their locks
/// held, so it starts afresh.
pub(super) struct Process {
    id: u32,
    is_forked: bool,
    pool: OwnPool,
}

impl Process {
    /// Call it before any use of a pool, so that a child forked during that use knows itself for one.
    pub fn current() -> &'static Self {
        static LATEST: AtomicPtr<Process> = AtomicPtr::new(std::ptr::null_mut());
        let id = host::process_id();
        loop {
            let latest = LATEST.load(Ordering::Acquire);
            // SAFETY: the pointer is null, or was stored below from a box that is never freed.
            if let Some(process) = unsafe { latest.as_ref() }.filter(|process| process.id == id) {
                return process;
            }
            if latest.is_null() {
                host::stay_loaded();
            }
            let fresh = Box::into_raw(Box::new(Self {
                id,
                is_forked: !latest.is_null(),
                pool: OwnPool::default(),
            }));
            let exchange =
                LATEST.compare_exchange(latest, fresh, Ordering::AcqRel, Ordering::Acquire);
            if exchange.is_err() {
                // SAFETY: the box was made just above, and no other thread has seen it.
                drop(unsafe { Box::from_raw(fresh) });
            }
        }
    }
}

pub(super) enum Source {
    /// The rayon pool of which the caller is a thread.
    CallersPool,
    GlobalPool,
    Own(&'static OwnPool),
}

impl Source {
    /// rayon starts its global pool all at once, so that serves only if it is known to be running.
    pub fn current(process: &'static Process) -> Self {
        if process.is_forked {
            Self::Own(&process.pool)
        } else if rayon_core::current_thread_index().is_some() {
            Self::CallersPool
        } else if GLOBAL_POOL_RUNS.load(Ordering::Acquire) {
            Self::GlobalPool
        } else {
            Self::Own(&process.pool)
        }
    }

    pub fn most_helpers(&self) -> usize {
        match self {
            Self::CallersPool => rayon_core::current_num_threads() - 1,
            Self::GlobalPool => rayon_core::current_num_threads(),
            Self::Own(_) => usual_pool_size(),
        }
    }

    /// Sends for `count` helpers, and returns how many may come.
    pub fn send(&self, crew: &Arc<Crew>, count: usize) -> usize {
        match self {
            // The caller's siblings may be waiting for the thread that helps.
            Self::CallersPool => rayon_pool::send(crew, count, LINGERING / 16),
            Self::GlobalPool => rayon_pool::send(crew, count, LINGERING),
            Self::Own(pool) => pool.send(crew, count),
        }
    }
}

/// The size of the current rayon pool or, if there is none to use, the size that one would have.
pub(super) fn default_count() -> usize {
    static OUTSIDE_POOLS: Setting = Setting::new();
    if rayon_core::current_thread_index().is_some() {
        return rayon_core::current_num_threads();
    }
    OUTSIDE_POOLS.get(|| {
        let may_start =
            !AVOIDS_GLOBAL_POOL.load(Ordering::Relaxed) && !Process::current().is_forked;
        let size = may_start.then(rayon_pool::start_global).flatten();
        if size.is_some() {
            GLOBAL_POOL_RUNS.store(true, Ordering::Release);
        }
        (size.unwrap_or_else(usual_pool_size), None)
    })
}

/// The size that rayon gives a pool: `RAYON_NUM_THREADS`, or else the number of cores.
pub(super) fn usual_pool_size() -> usize {
    static SIZE: Setting = Setting::new();
    SIZE.get(|| {
        let request = std::env::var("RAYON_NUM_THREADS").ok();
        let request = request.and_then(|text| text.parse().ok());
        let size = request.or_else(|| std::thread::available_parallelism().ok());
        (
            size.map_or(1, usize::from)
                .min(rayon_core::max_num_threads()),
            None,
        )
    })
}
