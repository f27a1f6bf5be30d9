//! Whether LU in place keeps its rate on a large matrix, and needs little memory beside it.

use flame_linalg::lu_in_place;
use flame_runtime::{Matrix, num_threads};

use crate::measure::{Goal, Outcome, check_lu, lu_flops, print_row, random_entry};
use crate::timing::timed;

const LARGE: usize = 10_000;
const USUAL: usize = 4096;

fn gflops(n: usize) -> Outcome<f64> {
    let (mut a, mut pivots) = (Matrix::from_fn(n, n, random_entry), vec![0; n]);
    let (seconds, outcome) = timed(|| lu_in_place(&mut a, &mut pivots));
    outcome?;
    let rate = lu_flops(n) / seconds / 1e9;
    check_lu(random_entry, &a, &pivots)?;
    Ok(rate)
}

/// The most bytes that this process has held, as Linux counts them.
fn peak_memory() -> Outcome<f64> {
    let status = std::fs::read_to_string("/proc/self/status")
        .map_err(|error| format!("peak memory is read from /proc/self/status: {error}"))?;
    let field = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    Ok(field
        .ok_or("/proc/self/status has no VmHWM")?
        .trim()
        .parse::<f64>()?
        * 1024.0)
}

pub fn run() -> Outcome {
    // Before and after, since a machine's speed drifts.
    let (before, large, after) = (gflops(USUAL)?, gflops(LARGE)?, gflops(USUAL)?);
    let title = format!("`lu_in_place`, n = {LARGE}, {} threads", num_threads());
    let rates = [large, before.midpoint(after)];
    print_row(
        &format!("{title}, against n = {USUAL}"),
        rates,
        "GFLOPS",
        Goal::AtLeast(0.95),
    );
    let bytes = [peak_memory()?, (LARGE * LARGE * size_of::<f64>()) as f64];
    let title = "the process's peak memory meanwhile, against the matrix";
    print_row(
        title,
        bytes.map(|bytes| bytes / 1e6),
        "MB",
        Goal::AtMost(1.1),
    );
    Ok(())
}
