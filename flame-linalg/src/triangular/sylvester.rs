//! The triangular Sylvester equation.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::gemm;
use flame_runtime::{Error, FlaObj, FlaRef, Result, Scalar, Triangular, Uplo};

use super::{as_stored, check_spectra, turned};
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
    let mut c = c.into();
    let m = order(a.shape(), "Sylvester: A must be square")?;
    let n = order(b.shape(), "Sylvester: B must be square")?;
    let rule = "Sylvester: C must have the rows of A and the columns of B";
    Error::check_shapes(c.shape() == (m, n), rule, c.shape(), (m, n))?;
    check_spectra(a, b)?;
    if a.uplo() == Uplo::Lower {
        c = c.reverse_rows();
    }
    if b.uplo() == Uplo::Lower {
        c = c.reverse_cols();
    }
    recursive(
        turned(as_stored(a)?.view(), a.uplo(), Uplo::Upper),
        turned(as_stored(b)?.view(), b.uplo(), Uplo::Upper),
        c,
    )
}

/// Halves the longer side of `C`. `A` and `B` are upper triangular.
fn recursive<T: Scalar>(a: FlaRef<'_, T>, b: FlaRef<'_, T>, mut c: FlaObj<'_, T>) -> Result<()> {
    match c.shape() {
        (0, _) | (_, 0) => {}
        (1, 1) => c[0] = c[0].robust_div(a[0] + b[0]),
        (m, n) if m >= n => by_rows(a, b, c)?,
        _ => by_columns(a, b, c)?,
    }
    Ok(())
}

#[flame_algorithm(partition(a: BR, c: B), block = tuning().half(a.nrows()))]
fn by_rows<T: Scalar>(a: FlaRef<'_, T>, b: FlaRef<'_, T>, c: FlaObj<'_, T>) -> Result<()> {
    recursive(a11, b, c1)?;
    gemm(-T::ONE, a01, c1, T::ONE, c0)
}

#[flame_algorithm(partition(b: TL, c: L), block = tuning().half(b.nrows()))]
fn by_columns<T: Scalar>(a: FlaRef<'_, T>, b: FlaRef<'_, T>, c: FlaObj<'_, T>) -> Result<()> {
    recursive(a, b11, c1)?;
    gemm(-T::ONE, c1, b12, T::ONE, c2)
}
