//! The library on several ranks: each test runs itself under `mpirun`. Messages are at most 8 words
//! long in this build.

#[path = "../tests/launch/mod.rs"]
mod launch;

use std::process::Output;

use flame_runtime::{Matrix, num_threads, with_threads};
use mpi::Threading;
use mpi::topology::SimpleCommunicator;

use crate::{DistributedLu, DistributedMatrix, Grid};

fn on_ranks(ranks: usize, threading: Threading, test: impl FnOnce(&SimpleCommunicator)) -> Output {
    const MARK: &str = "FLAME_TEST_RANK";
    if std::env::var_os(MARK).is_some() {
        let (universe, granted) = mpi::initialize_with_threading(threading).unwrap();
        assert_eq!(granted, threading);
        test(&universe.world());
        drop(universe);
        println!("the rank is done");
        std::process::exit(0);
    }
    let name = std::thread::current().name().unwrap().to_owned();
    launch::launcher(ranks)
        .arg(std::env::current_exe().unwrap())
        .args([&name, "--exact", "--nocapture", "--test-threads=2"])
        .env(MARK, "1")
        .output()
        .expect("mpirun is installed")
}

#[track_caller]
fn assert_passes(ranks: usize, threading: Threading, test: impl FnOnce(&SimpleCommunicator)) {
    let output = on_ranks(ranks, threading, test);
    let stdout = String::from_utf8_lossy(&output.stdout);
    let done = stdout.matches("the rank is done").count();
    assert!(output.status.success() && done == ranks, "{output:?}");
}

#[track_caller]
fn assert_rank_1_aborts(test: impl FnOnce(&SimpleCommunicator)) {
    let output = on_ranks(3, Threading::Single, test);
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{stderr}");
    assert!(
        stderr.contains("error: rank 1: it has panicked"),
        "{stderr}"
    );
}

/// Solves with a scaled permutation, which needs every kind of message and rounds nothing.
fn solve_exactly(grid: &Grid, order: usize, block: usize) {
    let column = |i: usize| (7 * i + 11) % order;
    let entry = |i, j| if j == column(i) { 2.0 } else { 0.0 };
    let a = DistributedMatrix::from_fn(grid, order, block, entry).unwrap();
    let b = Matrix::from_fn(order, 1, |i, _| 2.0 * column(i) as f64);
    let x = Matrix::from_fn(order, 1, |j, _| j as f64);
    assert_eq!(a.multiply(&x).unwrap(), b);
    assert_eq!(DistributedLu::new(a).unwrap().solve(&b).unwrap(), x);
}

#[test]
fn long_packets_go_in_pieces() {
    assert_passes(4, Threading::Single, |world| {
        let grid = Grid::squarest(world);
        // With the header, some of these fill their last message exactly.
        for length in 0..22 {
            let mut sum = Matrix::from_fn(length, 1, |i, _| i as f64);
            let ((), traffic) = grid.count(|| grid.sum(&mut sum));
            assert_eq!(sum, Matrix::from_fn(length, 1, |i, _| 4.0 * i as f64));
            assert_eq!(traffic.messages, 6 * ((4 + length as u64) / 8 + 1));
        }
        for (rows, columns) in [(2, 2), (4, 1), (1, 4)] {
            solve_exactly(&Grid::new(world, rows, columns).unwrap(), 20, 3);
        }
    });
}

#[test]
fn a_panic_between_calls_ends_every_rank() {
    assert_rank_1_aborts(|world| {
        let grid = Grid::squarest(world);
        assert_ne!(grid.position(), (0, 1));
        solve_exactly(&grid, 20, 3);
    });
}

#[test]
fn a_panic_within_a_call_ends_every_rank_although_it_is_caught() {
    assert_rank_1_aborts(|world| {
        let grid = Grid::squarest(world);
        let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            let entry = |i, j| [1.0][usize::from((i, j) == (0, 1))];
            DistributedLu::new(DistributedMatrix::from_fn(&grid, 9, 1, entry)?).map(drop)
        }));
    });
}

/// How many threads a solve starts, and how many the kernels may use, if two are asked for.
fn threads_used(world: &SimpleCommunicator) -> (usize, usize) {
    let count = || std::fs::read_dir("/proc/self/task").unwrap().count();
    let (grid, before) = (Grid::squarest(world), count());
    with_threads(2, || {
        solve_exactly(&grid, 400, 64);
        (count() - before, grid.compute(num_threads))
    })
}

#[test]
fn no_thread_starts_unless_mpi_allows_it() {
    assert_passes(1, Threading::Single, |world| {
        assert_eq!(threads_used(world), (0, 1))
    });
}

#[test]
fn threads_start_if_mpi_allows_it() {
    assert_passes(1, Threading::Funneled, |world| {
        assert_eq!(threads_used(world), (1, 2))
    });
}
