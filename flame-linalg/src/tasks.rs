//! Sharing out the blocks of a matrix so that each tends to stay with one core, and in its cache.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use flame_runtime::{Result, num_threads, parallel_map};

/// Runs every task, and returns an error if one has it. The kernels in a task use one thread.
///
/// Each thread starts on a run of neighbouring tasks, the caller on the first, which counts for
/// `first_weight` of the others. A thread that has finished takes from the ends of other runs.
pub(crate) fn share_out<I: Send>(
    tasks: Vec<I>,
    first_weight: usize,
    work: impl Fn(I) -> Result<()> + Sync,
) -> Result<()> {
    let threads = num_threads().min(tasks.len());
    let total = tasks.len() + first_weight - 1;
    let mut runs: Vec<_> = (0..threads).map(|_| VecDeque::new()).collect();
    for (index, task) in tasks.into_iter().enumerate() {
        let place = if index == 0 {
            0
        } else {
            index + first_weight - 1
        };
        // Runs end where they meet in pairs, so the tasks that change hands are the same each time.
        match place * threads / total {
            even if even % 2 == 0 => runs[even].push_back(task),
            odd => runs[odd].push_front(task),
        }
    }
    let runs = Mutex::new(runs);
    let next = |own: usize| {
        let mut runs = runs.lock().unwrap_or_else(PoisonError::into_inner);
        let own = runs[own].pop_front();
        own.or_else(|| runs.iter_mut().max_by_key(|run| run.len())?.pop_back())
    };
    let outcomes = parallel_map(0..threads, |own| {
        std::iter::from_fn(|| next(own)).try_for_each(&work)
    });
    outcomes.into_iter().collect()
}
