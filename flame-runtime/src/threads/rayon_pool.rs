//! Helpers as jobs of a rayon pool, which let the pool's other jobs go first.

use std::cell::RefCell;
use std::error::Error;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::time::Duration;

use super::crew::{Crew, Stop};

thread_local! {
    /// While a helper gives way, the other helpers that its thread meets. It is `None` by the time
    /// the thread ends, so it needs no destructor.
    static SET_ASIDE: ManuallyDrop<RefCell<Option<Vec<Job>>>> =
        const { ManuallyDrop::new(RefCell::new(None)) };
}

/// The size of the global pool, which is started if need be; `None` if its threads cannot be.
pub(super) fn start_global() -> Option<usize> {
    match rayon_core::ThreadPoolBuilder::new().build_global() {
        // The source is the system's refusal. Without one, the error is that this is no first try.
        Err(error) if error.source().is_some() => None,
        // rayon tells of an earlier try that failed only by a panic.
        _ => std::panic::catch_unwind(rayon_core::current_num_threads).ok(),
    }
}

/// Queues `count` helpers in the current pool, and returns that count.
pub(super) fn send(crew: &Arc<Crew>, count: usize, lingering: Duration) -> usize {
    for _ in 0..count {
        let crew = Arc::clone(crew);
        Job { crew, lingering }.queue();
    }
    // A thread that was woken on this core must run for a moment, to move to another.
    std::thread::yield_now();
    count
}

struct Job {
    crew: Arc<Crew>,
    lingering: Duration,
}

impl Job {
    fn queue(self) {
        rayon_core::spawn(move || self.run());
    }

    /// Between turns the job goes back to the queue, since the thread may have taken it while it was
    /// waiting in a `join` that can go on by now.
    fn run(self) {
        if SET_ASIDE.with(|jobs| jobs.borrow().is_some()) {
            return SET_ASIDE.with(|jobs| jobs.borrow_mut().get_or_insert_default().push(self));
        }
        if give_way() || self.crew.help(self.lingering, || ()) == Stop::TurnIsOver {
            self.queue();
        }
    }
}

/// Runs one waiting job that is not a helper, and says whether there was one.
///
/// rayon prefers the jobs of its own threads to those from outside. So helpers, which a caller
/// renews without end, would keep those waiting unless they are passed over.
fn give_way() -> bool {
    let count = || SET_ASIDE.with(|jobs| jobs.borrow().as_ref().map_or(0, Vec::len));
    SET_ASIDE.with(|jobs| jobs.replace(Some(Vec::new())));
    let found = loop {
        let before = count();
        if rayon_core::yield_now() != Some(rayon_core::Yield::Executed) {
            break false;
        }
        if count() == before {
            break true;
        }
    };
    let helpers = SET_ASIDE.with(|jobs| jobs.take());
    helpers.into_iter().flatten().for_each(Job::queue);
    found
}
