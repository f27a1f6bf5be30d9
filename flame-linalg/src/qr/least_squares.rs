//! Least squares, and solutions of least norm, from an orthogonal factorization.

use flame_runtime::kernels::{copy, trsm};
use flame_runtime::{Operand, Triangular};

use super::Qr;
use super::apply::conjugate_if;
use crate::storage::copy_of;
use crate::{Error, FlaObj, Matrix, Op, Result, Scalar, Side};

/// Solves `A * X = B` for an `A` of full rank and any shape, by Householder QR: in the sense of
/// least squares if `A` is tall, and with the least norm if it is wide.
///
/// ```
/// use flame_linalg::{least_squares, matrix};
///
/// let x = least_squares(&matrix![3.0, 4.0], &matrix![25.0])?;
/// assert_eq!(format!("{:.1} {:.1}", x[(0, 0)], x[(1, 0)]), "3.0 4.0");
/// # Ok::<(), flame_linalg::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`] unless the two have as many rows, [`Error::NotFinite`] for an entry of
/// `A`, and [`Error::RankDeficient`], for which [`PivotedQr`](crate::PivotedQr) is the remedy.
pub fn least_squares<'a, 'b, T: Scalar>(
    a: impl Into<Operand<'a, T>>,
    b: impl Into<Operand<'b, T>>,
) -> Result<Matrix<T>> {
    let (a, b) = (a.into(), b.into());
    check_right_sides(a.shape(), b.shape())?;
    if a.nrows() >= a.ncols() {
        return Qr::new(a)?.solve(b);
    }
    super::check_finite(a.view())?;
    let mut x = padded(b, a.ncols())?;
    Qr::new(a.h())?.solve_in_place(Op::Adjoint, &mut x)?;
    Ok(x)
}

/// `b` above as many zeros as make `nrows` rows.
pub(super) fn padded<T: Scalar>(b: Operand<'_, T>, nrows: usize) -> Result<Matrix<T>> {
    let mut x = Matrix::try_zeros(nrows, b.ncols())?;
    copy(b, x.obj().into_submatrix(..b.nrows(), ..))?;
    Ok(x)
}

/// Solves in a copy of `b`, and keeps its first `n` rows.
pub(super) fn solve_copy<T: Scalar>(
    b: Operand<'_, T>,
    n: usize,
    solve: impl FnOnce(FlaObj<'_, T>) -> Result<()>,
) -> Result<Matrix<T>> {
    let mut x = copy_of(b)?;
    solve(x.obj())?;
    match x.nrows() == n {
        true => Ok(x),
        false => copy_of(x.submatrix(..n, ..)),
    }
}

/// [`Qr::solve_in_place`] for any `Q`, which `apply_q` applies from the left, and a square `R`.
pub(super) fn solve_with<T: Scalar>(
    op: Op,
    r: Triangular<'_, T>,
    mut b: FlaObj<'_, T>,
    apply_q: impl Fn(Op, FlaObj<'_, T>) -> Result<()>,
) -> Result<()> {
    if op == Op::Plain {
        apply_q(Op::Adjoint, b.rb_mut())?;
        return trsm(Side::Left, T::ONE, r, b.into_submatrix(..r.nrows(), ..));
    }
    conjugate_if(op == Op::Transpose, b.rb_mut());
    let (top, mut bottom) = b.rb_mut().split_rows(r.nrows());
    trsm(Side::Left, T::ONE, r.h(), top)?;
    bottom.fill(T::ZERO);
    apply_q(Op::Plain, b.rb_mut())?;
    conjugate_if(op == Op::Transpose, b);
    Ok(())
}

pub(super) fn check_rows(side: Side, m: usize, c: (usize, usize)) -> Result<()> {
    let (length, rule) = match side {
        Side::Left => (c.0, "C must have as many rows as Q has columns"),
        Side::Right => (c.1, "C must have as many columns as Q has rows"),
    };
    Error::check_shapes(length == m, rule, (m, m), c)
}

pub(super) fn check_right_sides(a: (usize, usize), b: (usize, usize)) -> Result<()> {
    Error::check_shapes(a.0 == b.0, "A and B must have as many rows", a, b)
}

pub(super) fn check_tall((m, n): (usize, usize)) -> Result<()> {
    let rule = "A must have at least as many rows as columns";
    Error::check_shapes(m >= n, rule, (m, n), (n, n))
}
