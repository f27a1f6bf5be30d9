//! The inverse of a triangular matrix, from `L * X = I`.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{Target, check_nonzero, copy, trsm};
use flame_runtime::{Diag, FlaObj, Matrix, Result, Scalar, Side, Uplo};

use super::as_lower;
use crate::storage::order;
use crate::tuning::tuning;

/// Overwrites a triangular matrix with its inverse: LAPACK's `trtri`. The other triangle, and a
/// unit diagonal, are neither read nor written.
///
/// ```
/// use flame_linalg::{Diag, Uplo, invert_triangular, matrix};
///
/// let mut a = matrix![2.0, 0.0; 4.0, 1.0];
/// invert_triangular(&mut a, Uplo::Lower, Diag::NonUnit)?;
/// assert_eq!(a, matrix![0.5, 0.0; -2.0, 1.0]);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless `A` is square, and
/// [`Error::ZeroPivot`](crate::Error::ZeroPivot) at the first zero on its diagonal. It is then
/// unchanged.
pub fn invert_triangular<'a, T: Scalar>(
    a: impl Into<FlaObj<'a, T>>,
    uplo: Uplo,
    diag: Diag,
) -> Result<()> {
    let a = a.into();
    order(a.shape(), "inverse: A must be square")?;
    if diag == Diag::NonUnit {
        check_nonzero(a.diagonal())?;
    }
    let l = as_lower(a, uplo);
    match diag {
        Diag::NonUnit => recursive(l),
        Diag::Unit => recursive_unit(l),
    }
}

fn recursive<T: Scalar>(l: FlaObj<'_, T>) -> Result<()> {
    match l.nrows() <= tuning().triangle_leaf {
        true => leaf(l, Diag::NonUnit),
        false => halves(l),
    }
}

fn recursive_unit<T: Scalar>(l: FlaObj<'_, T>) -> Result<()> {
    match l.nrows() <= tuning().triangle_leaf {
        true => leaf(l, Diag::Unit),
        false => halves_unit(l),
    }
}

#[flame_algorithm(worksheet = "trinv", variant = 1, block = tuning().half(n), inner = recursive)]
fn halves<T: Scalar>(l: FlaObj<'_, T>) -> Result<()>;

#[flame_algorithm(
    worksheet = "worksheets/unit_trinv.worksheet",
    variant = 1,
    block = tuning().half(n),
    inner = recursive_unit
)]
fn halves_unit<T: Scalar>(l: FlaObj<'_, T>) -> Result<()>;

/// Three times the arithmetic, but in one call. `X` goes by rows, as the solve likes it.
fn leaf<T: Scalar>(l: FlaObj<'_, T>, diag: Diag) -> Result<()> {
    let mut x = Matrix::identity(l.nrows());
    trsm(
        Side::Left,
        T::ONE,
        l.triangular(Uplo::Lower, diag),
        x.obj().into_t(),
    )?;
    copy(x.t(), Target::triangle(l, Uplo::Lower, diag))
}
