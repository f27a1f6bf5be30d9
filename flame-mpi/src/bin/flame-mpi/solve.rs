//! `flame-mpi solve`.

use std::path::PathBuf;
use std::time::Instant;

use flame_io::{AnyMatrix, Entries, Format, write_matrix};
use flame_mpi::{DistributedLu, Error, Grid, Result};
use flame_runtime::{FlaRef, Matrix};

use crate::accuracy::{Double, Surveyed, UNIT_ROUNDOFF, infinity_norm, random_entry};
use crate::input;
use crate::memory::Node;

/// As many steps as LAPACK's refinement takes at most.
const REFINEMENTS: usize = 5;

/// Solve A X = B, and say how accurate the answer is
#[derive(clap::Args)]
pub struct Arguments {
    /// The square matrix: Matrix Market, .npy or delimited text, in a file that every rank can read
    a: PathBuf,
    /// The right-hand sides, one in each column
    b: PathBuf,
    /// Write X to this file, in the format of its extension
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, grid: &Grid, node: Node, block: usize) -> Result<String> {
    grid.agree(
        arguments
            .out
            .as_deref()
            .map(Format::of)
            .transpose()
            .map_err(|error| error.to_string()),
    )?;
    let layout = input::layout(&arguments.a, grid)?;
    let b = input::right_sides(&arguments.b, grid)?;
    let (order, (rows, columns)) = (layout.rows, b.shape());
    if rows != order {
        let (a, b) = (arguments.a.display(), arguments.b.display());
        return Err(Error::Refused(format!(
            "{a} is {order} x {order}, but {b} is {rows} x {columns}: it needs {order} rows"
        )));
    }
    match b {
        AnyMatrix::Real(b) if !layout.complex => solve(arguments, &b, grid, node, block),
        b => solve(arguments, &b.into_complex(), grid, node, block),
    }
}

fn solve<T: Double>(
    arguments: &Arguments,
    b: &Matrix<T>,
    grid: &Grid,
    node: Node,
    block: usize,
) -> Result<String>
where
    for<'a> Entries<'a>: From<FlaRef<'a, T>>,
{
    let order = b.nrows();
    node.require::<T>(b.shape(), 2, grid)?;
    let a = input::matrix::<T>(&arguments.a, order, block, grid)?;
    let start = Instant::now();
    let lu = DistributedLu::new(a.clone()).map_err(|error| match error {
        Error::Singular { index } => Error::Refused(format!(
            "{}: the matrix is singular: column {} has no pivot",
            arguments.a.display(),
            index + 1
        )),
        other => other,
    })?;
    let a = Surveyed::new(&a, grid);
    let (x, error, steps) = refined(&lu, &a, b)?;
    let condition = condition(&lu, &a)?;
    let seconds = start.elapsed().as_secs_f64();
    // Rounding errors of size u sqrt(n) are all that keeps such a matrix from being singular.
    if condition * UNIT_ROUNDOFF * (order as f64).sqrt() >= 1.0 / 16.0 {
        let name = arguments.a.display();
        return Err(Error::Refused(format!(
            "{name}: the matrix is singular to working precision, or its factors overflow: its condition number seems to be at least {condition:.1e}"
        )));
    }
    // Computing the residual may itself be wrong by (n + 1) u.
    if error > (order + 1).max(16) as f64 * UNIT_ROUNDOFF {
        return Err(Error::Refused(format!(
            "no accurate solution was found: the backward error stays at {error:.1e}; `flame solve` has stronger pivoting"
        )));
    }
    let written = arguments
        .out
        .as_deref()
        .filter(|_| grid.position() == (0, 0))
        .map(|path| write_matrix(path, x.view().into()));
    grid.agree(written.transpose().map_err(|error| error.to_string()))?;
    Ok(format!(
        "order           {order}\nrefinements     {steps}\nbackward error  {error:.2e}\ncondition       at least {condition:.1e}\ntime            {seconds:.3} s\n"
    ))
}

/// The solution, refined for as long as that halves its backward error; that error; and the steps taken.
fn refined<T: Double>(
    lu: &DistributedLu<'_, T>,
    a: &Surveyed<'_, '_, T>,
    b: &Matrix<T>,
) -> Result<(Matrix<T>, f64, usize)> {
    let judged = |x: Matrix<T>| {
        a.residual(&x, b)
            .map(|residual| (a.backward_error(&x, b, &residual), residual, x))
    };
    let ((mut error, mut residual, mut x), mut steps) = (judged(lu.solve(b)?)?, 0);
    while steps < REFINEMENTS && error > UNIT_ROUNDOFF {
        let correction = lu.solve(&residual)?;
        let next = judged(Matrix::from_fn(b.nrows(), b.ncols(), |i, k| {
            x[(i, k)] + correction[(i, k)]
        }))?;
        if next.0 >= error / 2.0 {
            break;
        }
        ((error, residual, x), steps) = (next, steps + 1);
    }
    Ok((x, error, steps))
}

/// A lower bound on Skeel's condition number `‖ |A⁻¹| |A| ‖∞`, from a few solves with random signs.
fn condition<T: Double>(lu: &DistributedLu<'_, T>, a: &Surveyed<'_, '_, T>) -> Result<f64> {
    const PROBES: usize = 4;
    let probes = Matrix::from_fn(a.matrix.order(), PROBES, |i, k| {
        T::from_f64(a.row_sum(i).copysign(random_entry(i, k)))
    });
    let images = lu.solve(&probes)?;
    Ok((0..PROBES)
        .map(|k| infinity_norm(images.view().col(k)))
        .fold(1.0, f64::max))
}
