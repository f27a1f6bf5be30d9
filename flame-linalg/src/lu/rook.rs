//! LU with rook pivoting, blocked.
//!
//! The search reads only a few rows and columns. So within a panel only those are brought up to
//! date, and the rest of the update waits as `A - L * U`, to be done in one product.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{copy, gemm, gemv, iamax, inv_scal, swap_rows};

use crate::{FlaObj, FlaRef, Matrix, Result, Scalar};

/// `P * A * Q = L * U`, where `p` receives the rows' interchanges and `q` the columns'.
pub(super) fn rook<T: Scalar>(
    a: FlaObj<'_, T>,
    p: &mut [usize],
    q: &mut [usize],
    nb: usize,
) -> Result<()> {
    let mut workspace = Matrix::try_zeros(a.ncols(), nb.min(p.len()))?;
    blocked(a, p, q, nb, workspace.obj(), &mut Cross::default())
}

#[flame_algorithm(partition(a: TL, p: T, q: T), block = nb)]
fn blocked<T: Scalar>(
    a: FlaObj<'_, T>,
    p: &mut [usize],
    q: &mut [usize],
    nb: usize,
    workspace: FlaObj<'_, T>,
    cross: &mut Cross<T>,
) -> Result<()> {
    let (done, b) = (p0.len(), p1.len());
    let mut f = workspace.rb_mut().into_submatrix(done.., ..b);
    panel(f.rb_mut(), a11_22, p1, q1, cross)?;
    copy(f.submatrix(b.., ..).t(), a12)?;
    swap_rows(p1, a10_20)?;
    swap_rows(q1, a01_02.into_t())?;
    p1.iter_mut().for_each(|row| *row += done);
    q1.iter_mut().for_each(|col| *col += done);
    gemm(-T::ONE, a21, a12, T::ONE, a22)
}

/// Takes a step for each column of `F`, which receives the rows of `U`, transposed so that they are
/// contiguous. Of those rows, `A` receives only the part within the panel.
#[flame_algorithm(partition(f: TL, a: TL, p: T, q: T))]
fn panel<T: Scalar>(
    f: FlaObj<'_, T>,
    a: FlaObj<'_, T>,
    p: &mut [usize],
    q: &mut [usize],
    cross: &mut Cross<T>,
) -> Result<()> {
    let (i, j) = cross.search(a11_22.rb(), a10_20.rb(), f10_20.rb())?;
    (*pi1, *theta1) = (p0.len() + i, q0.len() + j);
    swap_rows(&[i], a10_22)?;
    swap_rows(&[j], a11_22.into_t())?;
    swap_rows(&[j], f10_20)?;
    cross.column.swap(0, i);
    cross.row.swap(0, j);
    copy(&cross.row, f11_21)?;
    copy(f10t, a01)?;
    copy(&cross.column, a11_21)?;
    if *alpha11 != T::ZERO {
        inv_scal(*alpha11, a21);
    }
}

/// The row and the column, up to date, on which the rook stands.
#[derive(Default)]
struct Cross<T> {
    row: Vec<T>,
    column: Vec<T>,
}

impl<T: Scalar> Cross<T> {
    /// Walks from the first column of `A - L * Fᵀ` to an entry that is the largest of its row and of
    /// its column. Each move is to a larger entry, so the walk ends.
    fn search(
        &mut self,
        a: FlaRef<'_, T>,
        l: FlaRef<'_, T>,
        f: FlaRef<'_, T>,
    ) -> Result<(usize, usize)> {
        update_column(a, l, f, 0, &mut self.column)?;
        let (mut i, mut j) = (iamax(&self.column)?, 0);
        loop {
            update_column(a.t(), f, l, i, &mut self.row)?;
            if !move_along(&mut self.row, &mut j, self.column[i])? {
                return Ok((i, j));
            }
            update_column(a, l, f, j, &mut self.column)?;
            if !move_along(&mut self.column, &mut i, self.row[j])? {
                return Ok((i, j));
            }
        }
    }
}

/// Column `j` of `A - L * Fᵀ`.
fn update_column<T: Scalar>(
    a: FlaRef<'_, T>,
    l: FlaRef<'_, T>,
    f: FlaRef<'_, T>,
    j: usize,
    column: &mut Vec<T>,
) -> Result<()> {
    column.resize(a.nrows(), T::ZERO);
    copy(a.col(j), &mut *column)?;
    gemv(-T::ONE, l, f.row(j), T::ONE, column)
}

/// Moves `place` to the largest entry of `line`, if that is larger than `current`. The entry at
/// `place` has been computed twice, with different rounding, and the first value stands.
fn move_along<T: Scalar>(line: &mut [T], place: &mut usize, current: T) -> Result<bool> {
    line[*place] = current;
    let largest = iamax(&*line)?;
    let is_larger = line[largest].abs1() > current.abs1();
    if is_larger {
        *place = largest;
    }
    Ok(is_larger)
}
