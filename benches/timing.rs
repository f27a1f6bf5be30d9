//! How the benchmarks time their work. Their crates are in different workspaces, so each includes
//! this file.
#![allow(dead_code, reason = "no crate uses all of it")]

use std::time::{Duration, Instant};

/// The seconds that `work` takes, and its result.
pub fn timed<R>(work: impl FnOnce() -> R) -> (f64, R) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64(), result)
}

/// The seconds of the fastest of some runs of `work`, and its last result. `prepare` is not timed.
pub fn fastest<I, O, E>(
    runs: usize,
    mut prepare: impl FnMut() -> I,
    mut work: impl FnMut(I) -> Result<O, E>,
) -> Result<(f64, O), E> {
    let mut run = || {
        let input = prepare();
        let (seconds, output) = timed(|| work(input));
        output.map(|output| (seconds, output))
    };
    (1..runs).try_fold(run()?, |(best, _), _| {
        run().map(|(seconds, output)| (seconds.min(best), output))
    })
}

/// Counts at least `fewest` rounds, and goes on until `least` has passed.
pub fn rounds(fewest: usize, least: Duration) -> impl Iterator<Item = usize> {
    let start = Instant::now();
    (0..).take_while(move |&round| round < fewest || start.elapsed() < least)
}

/// The median, if there are any values.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some(values[last / 2].midpoint(values[last.div_ceil(2)]))
}
