//! Sharing out the columns of a trailing matrix, while one thread looks ahead.

use std::sync::{Mutex, PoisonError};

use flame_runtime::{FlaObj, Result, Scalar, num_threads, parallel_map};

use crate::tuning::tuning;

/// Some columns for one thread.
pub(crate) struct Share<'a, T> {
    pub columns: FlaObj<'a, T>,
    /// How many lie to their left.
    pub first: usize,
    /// Whether the thread is working its way from the left, or from the right.
    pub from_left: bool,
}

/// Runs `ahead` once, and `update` on shares of all the columns.
/// The kernels that they call use one thread.
///
/// Threads take shares from both ends, so that columns tend to stay with one core and its cache.
/// The shares get narrower, so that the threads finish together. Where they are cut varies from run
/// to run, and must not affect the result.
pub(crate) fn share_columns<T: Scalar>(
    columns: FlaObj<'_, T>,
    ahead: impl FnOnce() -> Result<()> + Send,
    update: impl Fn(Share<'_, T>) -> Result<()> + Sync,
) -> Result<()> {
    let mut ahead = Some(ahead);
    share(
        columns,
        &mut || ahead.take().map_or(Ok(()), |ahead| ahead()),
        &update,
    )
}

/// [`share_columns`], compiled once for all its callers.
fn share<T: Scalar>(
    columns: FlaObj<'_, T>,
    ahead: &mut (dyn FnMut() -> Result<()> + Send),
    update: &(dyn Fn(Share<'_, T>) -> Result<()> + Sync),
) -> Result<()> {
    let threads = num_threads().min(1 + columns.ncols());
    if threads == 1 {
        // In this order, the next step finds the panel in the cache.
        update(Share {
            columns,
            first: 0,
            from_left: true,
        })?;
        return ahead();
    }
    let (tuning, remaining) = (tuning(), Mutex::new(Some((0, columns))));
    let take = |from_left: bool| {
        let mut remaining = remaining.lock().unwrap_or_else(PoisonError::into_inner);
        let (first, columns) = remaining.take().filter(|(_, all)| all.ncols() > 0)?;
        let cut = tuning.cut::<T>(columns.ncols(), threads, from_left);
        let (left, right) = columns.split_cols(cut);
        let (left, right) = ((first, left), (first + cut, right));
        let ((first, columns), rest) = if from_left {
            (left, right)
        } else {
            (right, left)
        };
        *remaining = Some(rest);
        Some(Share {
            columns,
            first,
            from_left,
        })
    };
    let mut ahead = Some(ahead);
    let seats = (0..threads).map(|seat| (ahead.take(), seat % 2 == 0));
    let outcomes = parallel_map(seats, |(ahead, from_left)| {
        ahead.map_or(Ok(()), |ahead| ahead())?;
        std::iter::from_fn(|| take(from_left)).try_for_each(update)
    });
    outcomes.into_iter().collect()
}
