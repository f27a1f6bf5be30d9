//! The first calls of a new process, which start threads and touch buffers for the first time.

use std::time::Duration;

use anyhow::Result;

use crate::case::Case;
use crate::library::Library;
use crate::timing::median;
use crate::worker::Worker;

/// How many calls a new process makes.
pub const CALLS: usize = 3;

/// The time between them, as if the program did something else. Helpers may fall asleep in it.
pub const PAUSE: Duration = Duration::from_millis(5);

/// A library's GFLOPS, as medians over new processes.
#[derive(Clone, Copy)]
pub struct FirstCalls {
    pub first: f64,
    /// Over all [`CALLS`], the first included.
    pub all: f64,
}

/// Starts so many processes of each library in turn. A library that lacks the routine has no rates.
pub fn measure(
    case: &Case,
    threads: usize,
    libraries: &[Library],
    processes: usize,
) -> Result<Vec<Option<FirstCalls>>> {
    let mut runs = vec![Vec::new(); libraries.len()];
    for _ in 0..processes {
        for (library, runs) in libraries.iter().zip(&mut runs) {
            runs.extend(Worker::start(library, threads)?.first_calls(case)?);
        }
    }
    let summary = |runs: &Vec<Vec<f64>>| {
        let rate = |calls: usize| {
            let seconds = median(runs.iter().map(|seconds| seconds[..calls].iter().sum()))?;
            Some(calls as f64 * case.flops() / seconds / 1e9)
        };
        Some(FirstCalls {
            first: rate(1)?,
            all: rate(CALLS)?,
        })
    };
    Ok(runs.iter().map(summary).collect())
}
