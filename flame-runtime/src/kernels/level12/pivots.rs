//! Row interchanges.

use std::ptr;

use super::Number;
use super::band::prefers_rows;
use super::reductions::first_largest;
use crate::{Error, FlaObj, Result, Scalar};

/// `A := P * A`: for k = 0, 1, .. in turn, exchanges rows `k` and `pivots[k]`. Both count from the
/// view's first row, which is 0.
///
/// ```
/// use flame_runtime::{kernels::swap_rows, matrix};
///
/// let mut a = matrix![0.0; 1.0; 2.0];
/// swap_rows(&[2, 2], &mut a)?;
/// assert_eq!(a, matrix![2.0; 0.0; 1.0]);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`] if there are more pivots than rows, and [`Error::PivotOutOfRange`]
/// if one names no row. `A` is then unchanged.
#[inline]
pub fn swap_rows<'a, T: Scalar>(pivots: &[usize], a: impl Into<FlaObj<'a, T>>) -> Result<()> {
    (T::routines().swap_rows)(pivots, false, a.into())
}

/// `A := Pᵀ * A`: undoes [`swap_rows`].
///
/// # Errors
/// As for [`swap_rows`].
#[inline]
pub fn swap_rows_inverse<'a, T: Scalar>(
    pivots: &[usize],
    a: impl Into<FlaObj<'a, T>>,
) -> Result<()> {
    (T::routines().swap_rows)(pivots, true, a.into())
}

pub(super) fn run_swap_rows<T: Number>(
    pivots: &[usize],
    inverse: bool,
    a: FlaObj<'_, T>,
) -> Result<()> {
    let (nrows, ncols) = a.shape();
    let rule = "there must be no more pivots than the matrix has rows";
    Error::check_shapes(pivots.len() <= nrows, rule, (pivots.len(), 1), a.shape())?;
    if let Some(position) = pivots.iter().position(|&row| row >= nrows) {
        return Err(Error::PivotOutOfRange {
            position,
            row: pivots[position],
            nrows,
        });
    }
    if pivots.is_empty() {
        return Ok(());
    }
    // A few columns at a time stay in the cache through all the exchanges.
    let width = if prefers_rows(a.rb()) || pivots.len() == 1 {
        ncols
    } else {
        4
    };
    let raw = a.rb().raw();
    let mut left = 0;
    while left < ncols {
        let count = width.min(ncols - left);
        for step in 0..pivots.len() {
            let k = if inverse {
                pivots.len() - 1 - step
            } else {
                step
            };
            if pivots[k] == k {
                continue;
            }
            let (x, y) = (
                raw.address(k, left).cast_mut(),
                raw.address(pivots[k], left).cast_mut(),
            );
            let swap = |j: isize| {
                // SAFETY: both rows are in range, `j < count`, and `a` is exclusive.
                unsafe { ptr::swap(x.offset(j * raw.col_stride), y.offset(j * raw.col_stride)) }
            };
            if count == 4 {
                (0..4).for_each(swap);
            } else if raw.col_stride == 1 {
                // SAFETY: these are `count` entries of two different rows of the exclusive `a`.
                unsafe { ptr::swap_nonoverlapping(x, y, count) };
            } else {
                (0..count as isize).for_each(swap);
            }
        }
        left += count;
    }
    Ok(())
}

/// `b := A⁻¹ * b` for a tiny dense system, by elimination with partial pivoting. `a` holds `A` row
/// after row, and is destroyed. Coupled matrix equations come down to this at 1 x 1.
///
/// ```
/// let mut b = [2.0, 7.0];
/// flame_runtime::kernels::solve_small(&mut [0.0, 1.0, 1.0, 2.0], &mut b, 0)?;
/// assert_eq!(b, [3.0, 2.0]);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
///
/// # Errors
/// [`Error::ZeroPivot`] if `A` is singular, with `index`, the system's place in the caller's
/// matrix; `b` is then destroyed too. [`Error::ShapeMismatch`] if the lengths do not fit.
#[inline]
pub fn solve_small<T: Scalar>(a: &mut [T], b: &mut [T], index: usize) -> Result<()> {
    (T::routines().solve_small)(a, b, index)
}

pub(super) fn run_solve_small<T: Number>(a: &mut [T], b: &mut [T], index: usize) -> Result<()> {
    let n = b.len();
    let rule = "solve_small: the length of a must be the square of that of b";
    Error::check_shapes(
        n.checked_mul(n) == Some(a.len()),
        rule,
        (a.len(), 1),
        (n, 1),
    )?;
    for k in 0..n {
        let pivot = k + first_largest(n - k, |i| a[(k + i) * n + k]);
        (k..n).for_each(|j| a.swap(k * n + j, pivot * n + j));
        b.swap(k, pivot);
        if a[k * n + k] == T::ZERO {
            return Err(Error::ZeroPivot { index });
        }
        for i in k + 1..n {
            let multiplier = a[i * n + k].robust_div(a[k * n + k]);
            (k + 1..n).for_each(|j| a[i * n + j] -= multiplier * a[k * n + j]);
            b[i] -= multiplier * b[k];
        }
    }
    for k in (0..n).rev() {
        let known: T = (k + 1..n).map(|j| a[k * n + j] * b[j]).sum();
        b[k] = (b[k] - known).robust_div(a[k * n + k]);
    }
    Ok(())
}
