//! `flame-mpi bench`.

use std::num::NonZeroUsize;
use std::time::Instant;

use flame_mpi::{DistributedLu, DistributedMatrix, Error, Grid, Result};
use flame_runtime::Matrix;

use crate::accuracy::{Surveyed, random_entry};
use crate::memory::Node;

/// What the HPL benchmark allows each of its residuals.
const HPL_BOUND: f64 = 16.0;

/// Factor a random matrix, and report the speed, the residuals and the messages sent
#[derive(clap::Args)]
pub struct Arguments {
    /// The order of the matrix, which each rank generates in place
    #[arg(long, value_name = "N")]
    size: NonZeroUsize,
}

pub fn run(arguments: &Arguments, grid: &Grid, node: Node, block: usize) -> Result<String> {
    let order = arguments.size.get();
    node.require::<f64>((order, 1), 1, grid)?;
    let generate = || DistributedMatrix::from_fn(grid, order, block, random_entry);
    let a = generate()?;
    let share = a.local().nrows() * a.local().ncols() * size_of::<f64>();
    let start = grid.agree(Ok(())).map(|()| Instant::now())?;
    let (lu, traffic) = grid.count(|| DistributedLu::new(a));
    let seconds = start.elapsed().as_secs_f64();

    let b = Matrix::from_fn(order, 1, |i, _| random_entry(i, order));
    // The factors go before the matrix is made again, so that no rank holds both.
    let x = { lu? }.solve(&b)?;
    let a = generate()?;
    let a = Surveyed::new(&a, grid);
    let residual = a.residual(&x, &b)?;
    let (hpl, error) = (a.hpl(&x, &residual), a.backward_error(&x, &b, &residual));
    let residuals = format!("{:.2e} {:.2e} {:.2e}", hpl[0], hpl[1], hpl[2]);
    // The first two residuals presume a well-conditioned matrix of some size; the third judges any.
    if hpl[2] >= HPL_BOUND {
        return Err(Error::Refused(format!(
            "the solution is inaccurate: its HPL residuals are {residuals}"
        )));
    }
    let gflops = 2.0 / 3.0 * (order as f64).powi(3) / seconds / 1e9;
    Ok(format!(
        "order           {order}\ntime            {seconds:.3} s\nGFLOPS          {gflops:.1}\nHPL residuals   {residuals}\n\
         backward error  {error:.2e}\nmessages        {}\nlongest chain   {} messages\nwords           {}\n{}",
        traffic.messages,
        traffic.longest_chain,
        traffic.words,
        memory(share, grid),
    ))
}

/// The line on the rank with the highest peak, where the system tells that.
fn memory(share: usize, grid: &Grid) -> String {
    let ((rows, columns), (row, column)) = (grid.shape(), grid.position());
    let own = [peak_bytes().unwrap_or(0.0), share as f64];
    let mut all = Matrix::from_fn(rows * columns, 2, |rank, k| {
        if rank == row * columns + column {
            own[k]
        } else {
            0.0
        }
    });
    grid.sum(&mut all);
    let highest = (0..all.nrows())
        .map(|rank| (all[(rank, 0)], all[(rank, 1)]))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let line = |(peak, share): (f64, f64)| {
        format!(
            "peak memory     {:.1} MB on a rank whose share is {:.1} MB\n",
            peak / 1e6,
            share / 1e6
        )
    };
    highest
        .filter(|&(peak, _)| peak > 0.0)
        .map(line)
        .unwrap_or_default()
}

fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?
        .trim()
        .strip_suffix("kB")?;
    Some(kibibytes.trim().parse::<f64>().ok()? * 1024.0)
}
