//! Reading a system. Every rank streams the matrix file, and keeps only its own entries.

use std::path::Path;

use flame_io::{AnyMatrix, Complex64, Layout, Sink, read_into};
use flame_mpi::{DistributedMatrix, Grid, Result};
use flame_runtime::Matrix;

use crate::accuracy::Double;

/// Ends the reading as soon as the size is known.
struct Header(Option<Layout>);

impl Sink for Header {
    fn begin(&mut self, layout: Layout) -> std::result::Result<(), String> {
        self.0 = Some(layout);
        Err(String::new())
    }

    fn add(&mut self, _: usize, _: usize, _: Complex64) {}
}

struct Share<'a, 'g, T: Double>(&'a mut DistributedMatrix<'g, T>);

impl<T: Double> Sink for Share<'_, '_, T> {
    fn begin(&mut self, layout: Layout) -> std::result::Result<(), String> {
        let is_same = (layout.rows, layout.cols) == (self.0.order(), self.0.order());
        if is_same {
            Ok(())
        } else {
            Err("the file changed while it was read".to_owned())
        }
    }

    fn add(&mut self, row: usize, col: usize, value: Complex64) {
        if let Some(entry) = self.0.get_mut(row, col) {
            *entry += T::from_parts(value.re, value.im);
        }
    }
}

/// Every rank opens the file for itself, so a pipe would give each another part of it.
fn require_regular(path: &Path) -> std::result::Result<(), String> {
    match path.metadata() {
        Ok(metadata) if !metadata.is_file() && !metadata.is_dir() => Err(format!(
            "{}: every rank reads this file, so it cannot be a pipe or a device",
            path.display()
        )),
        _ => Ok(()),
    }
}

/// Reads into a sink; the first rank passes on the reader's remarks.
fn read(path: &Path, sink: &mut dyn Sink, grid: &Grid) -> Result<()> {
    let remarks = grid.agree(
        require_regular(path)
            .and_then(|()| read_into(path, sink).map_err(|error| error.to_string())),
    )?;
    remarks
        .iter()
        .filter(|_| grid.position() == (0, 0))
        .for_each(|remark| {
            let label = if remark.is_note() { "note" } else { "warning" };
            eprintln!("{label}: {remark}");
        });
    Ok(())
}

/// Ranks that saw different sizes would wait for one another in vain.
fn require_same(path: &Path, sizes: [usize; 3], grid: &Grid) -> Result<()> {
    let mut first = Matrix::from_fn(3, 1, |k, _| {
        if grid.position() == (0, 0) {
            sizes[k] as f64
        } else {
            0.0
        }
    });
    grid.sum(&mut first);
    let is_same = first.as_slice() == sizes.map(|size| size as f64);
    grid.agree(if is_same {
        Ok(())
    } else {
        Err(format!(
            "{}: the ranks see different files by this name",
            path.display()
        ))
    })
}

/// The size and the kind of a square matrix.
pub fn layout(path: &Path, grid: &Grid) -> Result<Layout> {
    let mut header = Header(None);
    let outcome = require_regular(path)
        .and_then(|()| read_into(path, &mut header).map_err(|error| error.to_string()));
    let layout = grid.agree(header.0.ok_or_else(|| outcome.err().unwrap_or_default()))?;
    require_same(
        path,
        [layout.rows, layout.cols, layout.complex.into()],
        grid,
    )?;
    let Layout { rows, cols, .. } = layout;
    grid.agree(if rows == cols {
        Ok(layout)
    } else {
        Err(format!(
            "{}: the matrix is {rows} x {cols}, not square; `flame solve` does least squares",
            path.display()
        ))
    })
}

pub fn matrix<'g, T: Double>(
    path: &Path,
    order: usize,
    block: usize,
    grid: &'g Grid,
) -> Result<DistributedMatrix<'g, T>> {
    let mut a = DistributedMatrix::zeros(grid, order, block)?;
    read(path, &mut Share(&mut a), grid)?;
    let (rows, columns) = (a.own_rows(), a.own_columns());
    grid.agree(require_finite(path, a.local(), |i, j| {
        (rows[i], columns[j])
    }))?;
    Ok(a)
}

/// The right-hand sides, whole.
pub fn right_sides(path: &Path, grid: &Grid) -> Result<AnyMatrix> {
    let mut b = AnyMatrix::Real(Matrix::zeros(0, 0));
    read(path, &mut b, grid)?;
    require_same(
        path,
        [
            b.shape().0,
            b.shape().1,
            matches!(b, AnyMatrix::Complex(_)).into(),
        ],
        grid,
    )?;
    grid.agree(match &b {
        AnyMatrix::Real(b) => require_finite(path, b.view(), |i, j| (i, j)),
        AnyMatrix::Complex(b) => require_finite(path, b.view(), |i, j| (i, j)),
    })?;
    Ok(b)
}

fn require_finite<T: Double>(
    path: &Path,
    a: flame_runtime::FlaRef<'_, T>,
    place: impl Fn(usize, usize) -> (usize, usize),
) -> std::result::Result<(), String> {
    let mut places = (0..a.ncols()).flat_map(|j| (0..a.nrows()).map(move |i| (i, j)));
    places
        .find(|&at| !a[at].is_finite())
        .map_or(Ok(()), |(i, j)| {
            let (row, column) = place(i, j);
            Err(format!(
                "{}: the entry in row {}, column {} is {}, not a finite number",
                path.display(),
                row + 1,
                column + 1,
                a[(i, j)]
            ))
        })
}
