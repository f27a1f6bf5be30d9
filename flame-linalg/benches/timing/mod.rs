//! What the benchmarks share.

use std::time::Instant;

use flame_linalg::Result;

/// The seconds of the fastest of some runs of `work`, and its last result. `prepare` is not timed.
pub fn fastest<I, O>(
    runs: usize,
    mut prepare: impl FnMut() -> I,
    mut work: impl FnMut(I) -> Result<O>,
) -> Result<(f64, O)> {
    let mut run = || {
        let (input, start) = (prepare(), Instant::now());
        work(input).map(|output| (start.elapsed().as_secs_f64(), output))
    };
    (1..runs).try_fold(run()?, |(best, _), _| {
        run().map(|(seconds, output)| (seconds.min(best), output))
    })
}
