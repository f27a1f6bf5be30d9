//! The triangular Sylvester equation.

use flame_macros::flame_algorithm;
use flame_runtime::{Diag, Error, FlaObj, FlaRef, Result, Scalar, Triangular, Uplo};

use super::{as_stored, check_spectra};
use crate::storage::order;
use crate::tuning::tuning;

/// Overwrites `C` with the solution of `A * X + X * B = C`, for triangular `A` and `B`.
///
/// Each may be upper or lower, transposed or not. One that is conjugated or has a unit diagonal is
/// copied first. Unlike LAPACK's `trsyl`, this neither scales `X` nor takes 2 x 2 diagonal blocks.
///
/// ```
/// use flame_linalg::{matrix, solve_sylvester};
///
/// let (a, b) = (matrix![1.0, 2.0; 0.0, 3.0], matrix![1.0]);
/// let mut c = matrix![6.0; 8.0];
/// solve_sylvester(a.upper(), b.upper(), &mut c)?;
/// assert_eq!(c, matrix![1.0; 2.0]);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`] unless `A` is m x m, `B` is n x n and `C` is m x n, and
/// [`Error::OppositeEigenvalues`] if there is no unique solution. `C` is then unchanged.
pub fn solve_sylvester<'c, T: Scalar>(
    a: Triangular<'_, T>,
    b: Triangular<'_, T>,
    c: impl Into<FlaObj<'c, T>>,
) -> Result<()> {
    let c = c.into();
    let m = order(a.shape(), "Sylvester: A must be square")?;
    let n = order(b.shape(), "Sylvester: B must be square")?;
    let rule = "Sylvester: C must have the rows of A and the columns of B";
    Error::check_shapes(c.shape() == (m, n), rule, c.shape(), (m, n))?;
    check_spectra(a, b)?;
    let (stored_a, stored_b) = (as_stored(a)?, as_stored(b)?);
    recursive(like(a, stored_a.view()), like(b, stored_b.view()), c)
}

/// The triangle of `entries` that is on the same side as `a`.
fn like<'a, T: Scalar>(a: Triangular<'_, T>, entries: FlaRef<'a, T>) -> Triangular<'a, T> {
    entries.triangular(a.uplo(), Diag::NonUnit)
}

/// Halves the longer side of `C`. The worksheet has upper triangles, and so has the transposed
/// equation where this one has lower ones. Each loop only hands on the coefficient that it does not
/// cut, so that one may be of either kind.
fn recursive<T: Scalar>(
    a: Triangular<'_, T>,
    b: Triangular<'_, T>,
    c: FlaObj<'_, T>,
) -> Result<()> {
    let (m, n) = c.shape();
    match (m >= n, a.uplo(), b.uplo()) {
        _ if c.is_empty() => Ok(()),
        _ if m.max(n) <= tuning().sylvester_leaf => leaf(a, b, c),
        (true, Uplo::Upper, _) => by_rows(a.view(), b.view(), c, b),
        (false, _, Uplo::Upper) => by_columns(a.view(), b.view(), c, a),
        (true, Uplo::Lower, _) => by_columns(b.view().t(), a.view().t(), c.into_t(), b.t()),
        (false, _, Uplo::Lower) => by_rows(b.view().t(), a.view().t(), c.into_t(), a.t()),
    }
}

#[flame_algorithm(
    worksheet = "sylv",
    variant = 2,
    block = tuning().half(m),
    inner = |a11: FlaRef<'_, T>, _, c1| recursive(a11.upper(), whole_b, c1)
)]
fn by_rows<T: Scalar>(
    a: FlaRef<'_, T>,
    b: FlaRef<'_, T>,
    c: FlaObj<'_, T>,
    whole_b: Triangular<'_, T>,
) -> Result<()>;

#[flame_algorithm(
    worksheet = "sylv",
    variant = 4,
    block = tuning().half(n),
    inner = |_, b11: FlaRef<'_, T>, c1| recursive(whole_a, b11.upper(), c1)
)]
fn by_columns<T: Scalar>(
    a: FlaRef<'_, T>,
    b: FlaRef<'_, T>,
    c: FlaObj<'_, T>,
    whole_a: Triangular<'_, T>,
) -> Result<()>;

/// Backwards, a lower triangle is an upper one.
fn leaf<T: Scalar>(a: Triangular<'_, T>, b: Triangular<'_, T>, mut c: FlaObj<'_, T>) -> Result<()> {
    let (mut left, mut right) = (a.view(), b.view());
    if a.uplo() == Uplo::Lower {
        (left, c) = (left.reverse_rows().reverse_cols(), c.reverse_rows());
    }
    if b.uplo() == Uplo::Lower {
        (right, c) = (right.reverse_rows().reverse_cols(), c.reverse_cols());
    }
    unblocked(left, right, c)
}

#[flame_algorithm(worksheet = "sylv", variant = 3)]
fn unblocked<T: Scalar>(a: FlaRef<'_, T>, b: FlaRef<'_, T>, c: FlaObj<'_, T>) -> Result<()>;
