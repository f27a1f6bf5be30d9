//! Cholesky factorization: which algorithm runs, and what can be done with its factor.

mod factor;
mod look_ahead;
mod recursive;
#[cfg(test)]
mod tests;

use flame_runtime::{FlaObj, Result, Scalar, Uplo};

use crate::storage::order;
use crate::triangular::as_lower;
pub use factor::Cholesky;

/// `A = L * Lᴴ` or `A = Uᴴ * U`, for a Hermitian positive definite `A`: LAPACK's `potrf`.
///
/// The triangle `uplo` holds `A`, and receives the factor. The other is neither read nor written.
/// [`Cholesky::from_factor`] solves with the result.
///
/// ```
/// use flame_linalg::{Uplo, cholesky_in_place, matrix};
///
/// let mut a = matrix![4.0, 2.0; 0.0, 10.0];
/// cholesky_in_place(&mut a, Uplo::Upper)?;
/// assert_eq!(a, matrix![2.0, 1.0; 0.0, 3.0]);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless `A` is square.
/// [`Error::NotPositiveDefinite`](crate::Error::NotPositiveDefinite) at the first pivot that is not
/// positive, or is NaN. The square block before it then holds its own factor, and the pivot stands in
/// its place on the diagonal.
pub fn cholesky_in_place<'a, T: Scalar>(a: impl Into<FlaObj<'a, T>>, uplo: Uplo) -> Result<()> {
    let a = a.into();
    order(a.shape(), "Cholesky: A must be square")?;
    // If A = Uᴴ U, then Aᵀ = L Lᴴ with L = Uᵀ.
    recursive::recursive(as_lower(a, uplo))
}
