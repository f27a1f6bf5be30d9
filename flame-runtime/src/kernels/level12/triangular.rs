//! Multiplying and solving with a triangular matrix, for one vector.

use super::band::prefers_rows;
use super::operands::{column_of_mut, order};
use super::packed::modify;
use super::products::{add_product, off_diagonal};
use super::{Number, check_nonzero};
use crate::{Diag, FlaObj, Operand, Result, Scalar, Triangular, Uplo};

/// The order of the diagonal blocks, which are treated entry by entry.
const PANEL: usize = 8;

/// `x := A * x`.
///
/// # Errors
/// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless `A` is square, and `x` a row or a
/// column of that length.
#[inline]
pub fn trmv<'x, T: Scalar>(a: Triangular<'_, T>, x: impl Into<FlaObj<'x, T>>) -> Result<()> {
    (T::routines().trmv)(a, x.into())
}

pub(super) fn run_trmv<T: Number>(a: Triangular<'_, T>, x: FlaObj<'_, T>) -> Result<()> {
    let n = order(a.shape(), "trmv: A must be square")?;
    let x = column_of_mut(
        x,
        n,
        a.shape(),
        "trmv: x must be a vector as long as a row of A",
    )?;
    modify(x, &mut |x| sweep(a, x, false));
    Ok(())
}

/// `x := A⁻¹ * x`.
///
/// ```
/// use flame_runtime::{kernels::trsv, matrix};
///
/// let mut x = matrix![4.0; 10.0];
/// trsv(matrix![2.0, 0.0; 1.0, 4.0].lower(), &mut x)?;
/// assert_eq!(x, matrix![2.0; 2.0]);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
///
/// # Errors
/// As for [`trmv`]; and [`Error::ZeroPivot`](crate::Error::ZeroPivot) at the first zero on the
/// diagonal, with `x` unchanged.
#[inline]
pub fn trsv<'x, T: Scalar>(a: Triangular<'_, T>, x: impl Into<FlaObj<'x, T>>) -> Result<()> {
    (T::routines().trsv)(a, x.into())
}

pub(super) fn run_trsv<T: Number>(a: Triangular<'_, T>, x: FlaObj<'_, T>) -> Result<()> {
    let n = order(a.shape(), "trsv: A must be square")?;
    let x = column_of_mut(
        x,
        n,
        a.shape(),
        "trsv: x must be a vector as long as a row of A",
    )?;
    if a.diag == Diag::NonUnit {
        check_nonzero(a.view.diagonal())?;
    }
    modify(x, &mut |x| sweep(a, x, true));
    Ok(())
}

/// Goes along the diagonal a block at a time. A product takes the steps of a solve in reverse.
fn sweep<T: Number>(a: Triangular<'_, T>, x: &mut [T], solve: bool) {
    let (n, by_rows) = (x.len(), prefers_rows(a.view));
    let sign = if solve { -T::ONE } else { T::ONE };
    let block_first = solve != by_rows;
    for k in in_order(n.div_ceil(PANEL), solve == (a.uplo == Uplo::Lower)) {
        let near = k * PANEL..n.min((k + 1) * PANEL);
        let block = Triangular {
            view: a.view.submatrix(near.clone(), near.clone()),
            ..a
        };
        if block_first {
            diagonal_block(block, &mut x[near.clone()], solve);
        }
        // The panel in the block's rows or in its columns: the one that is long where `a` is dense.
        let far = off_diagonal(if by_rows { a.uplo.t() } else { a.uplo }, &near, n);
        let (rows, cols) = if by_rows {
            (near.clone(), far)
        } else {
            (far, near.clone())
        };
        if !rows.is_empty() && !cols.is_empty() {
            let panel = Operand {
                view: a.view.submatrix(rows.clone(), cols.clone()),
                conj: a.conj,
            };
            let [to, from] = x
                .get_disjoint_mut([rows, cols])
                .expect("a panel is off the diagonal");
            add_product(sign, panel, from, to);
        }
        if !block_first {
            diagonal_block(block, &mut x[near], solve);
        }
    }
}

/// A solve with a whole block is compiled for each triangle, so that `x` stays in registers.
#[inline(never)]
fn diagonal_block<T: Number>(a: Triangular<'_, T>, x: &mut [T], solve: bool) {
    let whole = solve && !a.conj && a.shape() == (PANEL, PANEL);
    let Some(x) = x.as_mut_array::<PANEL>().filter(|_| whole) else {
        return entry_by_entry(a, x, solve);
    };
    let (mut held, known) = (*x, |uplo| Triangular {
        uplo,
        conj: false,
        ..a
    });
    match a.uplo {
        Uplo::Lower => entry_by_entry(known(Uplo::Lower), &mut held, true),
        Uplo::Upper => entry_by_entry(known(Uplo::Upper), &mut held, true),
    }
    *x = held;
}

#[inline(always)]
fn entry_by_entry<T: Number>(a: Triangular<'_, T>, x: &mut [T], solve: bool) {
    let (n, stored) = (
        x.len(),
        Operand {
            view: a.view,
            conj: a.conj,
        },
    );
    for j in in_order(n, solve == (a.uplo == Uplo::Lower)) {
        let old = x[j];
        if a.diag == Diag::NonUnit {
            x[j] = if solve {
                old.robust_div(stored.entry(j, j))
            } else {
                old * stored.entry(j, j)
            };
        }
        let factor = if solve { -x[j] } else { old };
        off_diagonal(a.uplo, &(j..j + 1), n).for_each(|i| x[i] += stored.entry(i, j) * factor);
    }
}

#[inline]
fn in_order(count: usize, forward: bool) -> impl Iterator<Item = usize> {
    (0..count).map(move |k| if forward { k } else { count - 1 - k })
}
