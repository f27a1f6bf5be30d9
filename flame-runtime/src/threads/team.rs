//! The tasks of one call, which its caller and any helpers take in order.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use super::float_mode::FloatMode;
use super::lock;
use crate::context::Context;

/// How long a thread polls for the last tasks of a team before it sleeps. It is a few of the
/// scheduler's time slices, because a thread may lose one when it is woken on a busy core.
pub(super) const POLLING: Duration = Duration::from_millis(10);

pub(crate) type Task<'a> = dyn Fn(usize) + Sync + 'a;

type Panic = Box<dyn Any + Send>;

pub(super) struct Team {
    task: *const Task<'static>,
    count: usize,
    begun: AtomicUsize,
    finished: AtomicUsize,
    /// The first panic of a task. The caller sleeps on this lock too.
    panic: Mutex<Option<Panic>>,
    /// Parking the caller instead could swallow a wake-up that its own program has sent.
    all_finished: Condvar,
    context: Context,
    float_mode: FloatMode,
}

// SAFETY: all fields but `task` are `Send`, and that stands for a shared reference to a `Sync` closure.
unsafe impl Send for Team {}
// SAFETY: all fields but `task` are `Sync`, and that stands for a shared reference to a `Sync` closure.
unsafe impl Sync for Team {}

impl Team {
    /// Runs the tasks under `context`, on this thread and those to which `post` offers the team.
    pub fn run(count: usize, task: &Task<'_>, context: Context, post: impl FnOnce(&Arc<Self>)) {
        struct Finish<'a>(&'a Team);
        impl Drop for Finish<'_> {
            fn drop(&mut self) {
                self.0.work();
                self.0.wait();
            }
        }

        let team = Arc::new(Self {
            // SAFETY: only the lifetime changes. The pointer is followed only while a task is
            // unfinished, and `Finish` keeps this function from returning or unwinding until none is.
            task: unsafe { std::mem::transmute::<*const Task<'_>, *const Task<'static>>(task) },
            count,
            begun: AtomicUsize::new(0),
            finished: AtomicUsize::new(0),
            panic: Mutex::new(None),
            all_finished: Condvar::new(),
            context,
            float_mode: FloatMode::current(),
        });
        let finish = Finish(&team);
        post(&team);
        drop(finish);
        let panic = lock(&team.panic).take();
        if let Some(panic) = panic {
            resume_unwind(panic);
        }
    }

    pub fn is_finished(&self) -> bool {
        self.finished.load(Ordering::Acquire) == self.count
    }

    /// Takes tasks on a thread other than the caller's, and rounds as the caller does.
    pub fn help(&self) {
        self.float_mode.run(&|| self.work());
    }

    /// Takes tasks until none is left. It never unwinds.
    fn work(&self) {
        loop {
            let index = self.begun.fetch_add(1, Ordering::Relaxed);
            if index >= self.count {
                return;
            }
            // SAFETY: this task is unfinished, so the caller still lends the closure.
            let task = unsafe { &*self.task };
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| self.context.run(|| task(index))))
            {
                self.keep(panic);
            }
            if self.finished.fetch_add(1, Ordering::Release) + 1 == self.count {
                // With the lock, the caller cannot be between its last look and its sleep.
                drop(lock(&self.panic));
                self.all_finished.notify_one();
            }
        }
    }

    /// Keeps the first panic. Dropping a later one runs foreign code, which may panic in turn.
    #[cold]
    fn keep(&self, panic: Panic) {
        let mut first = lock(&self.panic);
        if first.is_none() {
            *first = Some(panic);
            return;
        }
        drop(first);
        std::mem::forget(catch_unwind(AssertUnwindSafe(|| drop(panic))));
    }

    fn wait(&self) {
        if !poll(Instant::now() + POLLING, || self.is_finished()) {
            let unfinished = |_: &mut _| !self.is_finished();
            drop(self.all_finished.wait_while(lock(&self.panic), unfinished));
        }
    }
}

/// Whether `has_happened` becomes true by the deadline. Any other thread may have the core meanwhile.
pub(super) fn poll(deadline: Instant, has_happened: impl Fn() -> bool) -> bool {
    while !has_happened() {
        if Instant::now() >= deadline {
            return false;
        }
        std::thread::yield_now();
    }
    true
}
