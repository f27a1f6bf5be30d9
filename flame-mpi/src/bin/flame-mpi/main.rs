//! The `flame-mpi` command: its arguments, and one voice for all ranks.
#![forbid(unsafe_code)]

mod accuracy;
mod bench;
mod input;
mod memory;
mod solve;

use std::io::Write;
use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use flame_mpi::{Grid, Result};
use mpi::Threading;
use mpi::traits::Communicator;

use memory::Node;

/// Solves linear systems that outgrow one machine, by communication-avoiding LU
#[derive(Parser)]
#[command(
    name = "flame-mpi",
    version,
    after_help = "\
Examples:
  mpirun -np 4 flame-mpi solve A.mtx b.npy --out x.mtx
  mpirun -np 6 flame-mpi bench --size 6000 --grid 2x3

Exit status: 0 done, 1 the input is wrong or has no solution, 2 bad usage."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Process rows and columns, such as 2x3 [default: as square as the ranks allow]
    #[arg(long, global = true, value_name = "PRxPC", value_parser = grid_shape)]
    grid: Option<(usize, usize)>,
    /// The order of the blocks that are dealt out, and the width of a panel
    #[arg(long, global = true, value_name = "N", default_value = "128")]
    block: NonZeroUsize,
    /// Threads for each rank
    #[arg(long, global = true, value_name = "N", default_value = "1")]
    threads: NonZeroUsize,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Arguments),
    Bench(bench::Arguments),
}

fn grid_shape(text: &str) -> std::result::Result<(usize, usize), &'static str> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(rows, columns)| rows.trim().parse().ok().zip(columns.trim().parse().ok()));
    sides.ok_or("expected two whole numbers, such as 2x3")
}

/// Returns the report.
fn run(arguments: &Arguments, world: &impl Communicator) -> Result<String> {
    let grid = match arguments.grid {
        Some((rows, columns)) => Grid::new(world, rows, columns)?,
        None => Grid::squarest(world),
    };
    let is_single = mpi::environment::threading_support() == Threading::Single;
    if is_single && arguments.threads.get() > 1 && world.rank() == 0 {
        eprintln!("warning: this MPI allows no threads, so --threads is ignored");
    }
    let (block, node) = (arguments.block.get(), Node::of(world));
    let report =
        flame_runtime::with_threads(arguments.threads.get(), || match &arguments.command {
            Command::Solve(solve) => solve::run(solve, &grid, node, block),
            Command::Bench(bench) => bench::run(bench, &grid, node, block),
        })?;
    Ok(format!(
        "grid            {} x {}, in blocks of {block}\n{report}",
        grid.shape().0,
        grid.shape().1
    ))
}

fn main() -> ExitCode {
    // Threads other than this one only compute.
    let Some((universe, _)) = mpi::initialize_with_threading(Threading::Funneled) else {
        return ExitCode::FAILURE;
    };
    let world = universe.world();
    let outcome = Arguments::try_parse().map(|arguments| run(&arguments, &world));
    if world.rank() == 0 {
        // A closed pipe is no reason to fail.
        let _ = match &outcome {
            Ok(Ok(report)) => std::io::stdout().write_all(report.as_bytes()),
            Ok(Err(error)) => writeln!(std::io::stderr(), "error: {error}"),
            Err(usage) => usage.print(),
        };
    }
    // `mpirun` ends all ranks when the first one fails, so none leaves before the message is out.
    mpi::traits::CommunicatorCollectives::barrier(&world);
    match outcome {
        Ok(result) => u8::from(result.is_err()).into(),
        Err(usage) => (2 * u8::from(usage.use_stderr())).into(),
    }
}
