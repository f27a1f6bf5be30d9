//! How many threads a kernel may use, and how it shares work among them.

use std::any::Any;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crate::context::{self, Context};

/// How long a caller polls for its helpers before it sleeps: about the cost of a few wake-ups.
const POLLING: Duration = Duration::from_micros(500);

/// How long a helper polls for its caller's next call before it goes back to the pool.
const LINGERING: Duration = Duration::from_millis(1);

static FROM_ENVIRONMENT: LazyLock<Option<NonZeroUsize>> = LazyLock::new(|| {
    let request = std::env::var_os("FLAME_NUM_THREADS").unwrap_or_default();
    parse_count(&request.to_string_lossy()).unwrap_or_else(|problem| {
        context::warn(&problem);
        None
    })
});

/// The most threads that a kernel called from here would use.
///
/// That is the count of the innermost [`with_threads`], or else the environment variable
/// `FLAME_NUM_THREADS`, or else the size of the current rayon pool. Small problems use fewer.
#[must_use]
pub fn num_threads() -> usize {
    let chosen = Context::current().threads.or_else(|| *FROM_ENVIRONMENT);
    chosen.map_or_else(rayon::current_num_threads, NonZeroUsize::get)
}

/// Runs `work`; the kernels that it calls on this thread use at most `count` threads.
///
/// The calling thread is one of them, and the rest come from the current rayon pool. A count of 0
/// restores the default. At a given count, results are the same from run to run.
///
/// ```
/// use flame_runtime::{num_threads, with_threads};
///
/// assert_eq!(with_threads(1, num_threads), 1);
/// ```
pub fn with_threads<R>(count: usize, work: impl FnOnce() -> R) -> R {
    let mut context = Context::current();
    context.threads = NonZeroUsize::new(count);
    context.run(work)
}

/// Calls `work` on each item, on up to [`num_threads`] threads, and returns the results in order.
///
/// Items are begun in order, so put the longest first. The kernels that `work` calls use one
/// thread each, unless there is only one item.
///
/// ```
/// use flame_runtime::{Matrix, matrix, parallel_map};
///
/// let mut a = Matrix::zeros(1, 3);
/// let (left, right) = a.obj().split_cols(1);
/// parallel_map([(left, 1.0), (right, 2.0)], |(mut part, value)| part.fill(value));
/// assert_eq!(a, matrix![1.0, 2.0, 2.0]);
/// ```
pub fn parallel_map<I: Send, O: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> O + Sync,
) -> Vec<O> {
    let items: Vec<I> = items.into_iter().collect();
    if items.len() < 2 {
        return items.into_iter().map(work).collect();
    }
    let slot = |item| Mutex::new((Some(item), None));
    let slots: Vec<_> = items.into_iter().map(slot).collect();
    for_each_task(num_threads(), slots.len(), &|index| {
        let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(&work);
    });
    let result = |slot: Mutex<_>| slot.into_inner().ok().and_then(|(_, result)| result);
    slots.into_iter().filter_map(result).collect()
}

/// What a value of `FLAME_NUM_THREADS` asks for.
fn parse_count(text: &str) -> Result<Option<NonZeroUsize>, String> {
    match text.trim() {
        "" => Ok(None),
        text => text.parse().map(NonZeroUsize::new).map_err(|_| {
            format!("FLAME_NUM_THREADS={text} is ignored: expected a whole number, such as 4")
        }),
    }
}

type Task<'a> = dyn Fn(usize) + Sync + 'a;

/// Calls `task(i)` once for each `i` in `0..count`, on up to `threads` threads, this one included.
///
/// Tasks start in order, and the kernels that they call are sequential. The caller takes tasks
/// too, and waits only for those that another thread has begun. So it never runs foreign rayon
/// jobs meanwhile, and finishes even if the pool is busy, or gone after a `fork`.
pub(crate) fn for_each_task(threads: usize, count: usize, task: &Task<'_>) {
    let helpers = threads.min(count).saturating_sub(1);
    let mut context = Context::current();
    context.threads = NonZeroUsize::new(1);
    if helpers == 0 {
        return context.run(|| (0..count).for_each(task));
    }
    let team = Arc::new(Team {
        // SAFETY: only the lifetime changes. The pointer is used only while a task is unfinished,
        // and this function neither returns nor unwinds until all are finished.
        task: unsafe { std::mem::transmute::<*const Task<'_>, *const Task<'static>>(task) },
        count,
        begun: AtomicUsize::new(0),
        finished: AtomicUsize::new(0),
        panic: Mutex::new(None),
        caller: thread::current(),
        context,
    });
    // A thread that is ending does the work alone.
    let _ = CREW.try_with(|crew| crew.post(&team, helpers.min(rayon::current_num_threads())));
    team.work();
    let start = Instant::now();
    while team.finished.load(Ordering::Acquire) < count {
        if start.elapsed() < POLLING {
            thread::yield_now();
        } else {
            thread::park();
        }
    }
    if let Some(panic) = team
        .panic
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .take()
    {
        resume_unwind(panic);
    }
}

thread_local! {
    static CREW: Arc<Crew> = Arc::new(Crew {
        // Inside a pool, the caller's siblings may be waiting for the thread that helps.
        lingering: LINGERING / if rayon::current_thread_index().is_some() { 16 } else { 1 },
        ..Crew::default()
    });
}

/// The helpers of one calling thread. They outstay a call by [`LINGERING`]: an algorithm makes
/// many calls in a row, and a thread that has slept comes late, often on the caller's own core.
#[derive(Default)]
struct Crew {
    lingering: Duration,
    board: Mutex<Board>,
    /// How many teams have been posted, so that polling takes no lock.
    posts: AtomicUsize,
}

#[derive(Default)]
struct Board {
    team: Option<Arc<Team>>,
    /// How many more helpers may join that team.
    seats: usize,
    /// The helpers that have been sent for, and have not left.
    helpers: usize,
}

impl Crew {
    fn post(self: &Arc<Self>, team: &Arc<Team>, seats: usize) {
        // After a `fork`, a helper that no longer exists may hold the lock for ever.
        let attempt = |_| {
            self.board
                .try_lock()
                .inspect_err(|_| thread::yield_now())
                .ok()
        };
        let Some(mut board) = (0..64).find_map(attempt) else {
            return;
        };
        let missing = seats.saturating_sub(board.helpers);
        (board.team, board.seats) = (Some(Arc::clone(team)), seats);
        board.helpers += missing;
        drop(board);
        self.posts.fetch_add(1, Ordering::Release);
        for _ in 0..missing {
            let crew = Arc::clone(self);
            rayon::spawn(move || crew.help());
        }
    }

    fn help(&self) {
        let mut idle_since = Instant::now();
        loop {
            let seen = self.posts.load(Ordering::Acquire);
            let mut board = lock(&self.board);
            if let Some(team) = board
                .team
                .clone()
                .filter(|team| board.seats > 0 && team.has_tasks())
            {
                board.seats -= 1;
                drop(board);
                team.work();
                idle_since = Instant::now();
                continue;
            }
            if idle_since.elapsed() >= self.lingering {
                board.helpers -= 1;
                return;
            }
            drop(board);
            while self.posts.load(Ordering::Acquire) == seen
                && idle_since.elapsed() < self.lingering
            {
                thread::yield_now();
            }
        }
    }
}

/// No code that can panic runs under these locks.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The threads at work on one call of [`for_each_task`].
struct Team {
    task: *const Task<'static>,
    count: usize,
    begun: AtomicUsize,
    finished: AtomicUsize,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
    caller: Thread,
    context: Context,
}

// SAFETY: the pointer stands for a shared reference to a `Sync` closure.
unsafe impl Send for Team {}
// SAFETY: as for `Send`.
unsafe impl Sync for Team {}

impl Team {
    fn has_tasks(&self) -> bool {
        self.begun.load(Ordering::Relaxed) < self.count
    }

    fn work(&self) {
        loop {
            let index = self.begun.fetch_add(1, Ordering::Relaxed);
            if index >= self.count {
                return;
            }
            // SAFETY: this task is unfinished, so the caller still lends the closure.
            let task = AssertUnwindSafe(|| self.context.run(|| unsafe { (*self.task)(index) }));
            if let Err(panic) = catch_unwind(task) {
                self.panic
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .get_or_insert(panic);
            }
            if self.finished.fetch_add(1, Ordering::Release) + 1 == self.count {
                self.caller.unpark();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Isa;

    #[test]
    fn each_task_runs_once_under_the_callers_settings() {
        for (isa, threads) in Isa::available().into_iter().zip(1..) {
            let seen = Mutex::new(Vec::new());
            let task = |i| {
                seen.lock()
                    .unwrap()
                    .push((i, Isa::current(), num_threads()))
            };
            isa.run(|| for_each_task(threads, 50, &task));
            let mut seen = seen.into_inner().unwrap();
            seen.sort_by_key(|&(i, ..)| i);
            assert_eq!(seen, (0..50).map(|i| (i, isa, 1)).collect::<Vec<_>>());
        }
    }

    #[test]
    fn a_panic_reaches_the_caller_and_restores_the_count() {
        with_threads(7, || {
            assert!(catch_unwind(|| for_each_task(3, 9, &|i| assert_ne!(i, 5))).is_err());
            assert_eq!(num_threads(), 7);
        });
    }

    #[test]
    fn counts_are_whole_numbers() {
        assert_eq!(parse_count(" 3 "), Ok(NonZeroUsize::new(3)));
        assert_eq!(parse_count("0"), Ok(None));
        assert!(
            parse_count("-1")
                .unwrap_err()
                .contains("FLAME_NUM_THREADS=-1")
        );
    }
}
