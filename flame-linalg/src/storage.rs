//! Where a factorization keeps its factors.

use flame_runtime::kernels::{Source, copy};
use flame_runtime::{Error, FlaRef, Matrix, Operand, Result, Scalar};

/// A matrix of one's own, or the caller's.
#[derive(Clone, Debug)]
pub(crate) enum Storage<'a, T: Scalar> {
    Owned(Matrix<T>),
    Borrowed(FlaRef<'a, T>),
}

impl<T: Scalar> Storage<'_, T> {
    pub(crate) fn view(&self) -> FlaRef<'_, T> {
        match self {
            Self::Owned(matrix) => matrix.view(),
            Self::Borrowed(view) => *view,
        }
    }
}

/// A copy of `a`, or an error if there is no memory for one.
pub(crate) fn try_copy<'a, T: Scalar>(
    a: impl Into<Source<'a, T>>,
    (nrows, ncols): (usize, usize),
) -> Result<Matrix<T>> {
    let mut matrix = Matrix::try_zeros(nrows, ncols)?;
    copy(a, &mut matrix)?;
    Ok(matrix)
}

/// The order of a matrix that must be square.
pub(crate) fn order((m, n): (usize, usize), rule: &'static str) -> Result<usize> {
    Error::check_shapes(m == n, rule, (m, n), (m, m))?;
    Ok(n)
}

/// Checks that `a` is square, and that `b` holds right-hand sides for it.
pub(crate) fn check_system(a: (usize, usize), b: (usize, usize)) -> Result<()> {
    let n = order(a, "solve: A must be square")?;
    Error::check_shapes(b.0 == n, "solve: A must have as many rows as B", a, b)
}

/// [`try_copy`] of an operand.
pub(crate) fn copy_of<'a, T: Scalar>(a: impl Into<Operand<'a, T>>) -> Result<Matrix<T>> {
    let a = a.into();
    try_copy(a, a.shape())
}
