//! The kernels of LU and Cholesky: leaves for blocks that stay in the cache, and panels that update
//! a trailing matrix in one pass.
//!
//! They are compiled here once, and reached through [`Leaves`].

mod cholesky;
mod cholesky_panel;
mod dense;
mod lu;
mod lu_panel;
mod lu_short;
mod lu_strip;
mod packed;
#[cfg(test)]
mod tests;
mod tile;
mod trailing;

use super::level12::Number;
use crate::{Complex, FlaObj, FlaRef, Result, Scalar, Uplo};
pub use cholesky_panel::CholeskyPanel;
pub use lu_panel::LuPanel;

/// `P * A = L * U` with partial pivoting, in place: the leaf of a blocked algorithm. It takes any
/// shape, and is fastest on up to a hundred columns or so.
///
/// `pivots` receives the interchanges, as [`swap_rows`](super::swap_rows) reads them. Each pivot is
/// the first entry with the largest `|re| + |im|`. A zero pivot is not an error: its column is
/// already eliminated, and the zero stays on the diagonal of `U`.
///
/// ```
/// use flame_runtime::{kernels::lu_leaf, matrix};
///
/// let (mut a, mut pivots) = (matrix![1.0, 2.0, 3.0; 2.0, 2.0, 2.0], [0; 2]);
/// lu_leaf(&mut a, &mut pivots)?;
/// assert_eq!((a, pivots), (matrix![2.0, 2.0, 2.0; 0.5, 1.0, 2.0], [1, 1]));
/// # Ok::<(), flame_runtime::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless there are min(m, n) pivots.
#[inline]
pub fn lu_leaf<'a, T: Scalar>(a: impl Into<FlaObj<'a, T>>, pivots: &mut [usize]) -> Result<()> {
    (T::leaves().lu)(a.into(), pivots)
}

/// `A = L * Lᴴ` or `A = Uᴴ * U`, in place in the triangle `uplo`: the leaf of a blocked algorithm.
/// It takes any order, and is fastest up to a few hundred.
///
/// ```
/// use flame_runtime::{Uplo, kernels::cholesky_leaf, matrix};
///
/// let mut a = matrix![4.0, 2.0; 2.0, 10.0];
/// cholesky_leaf(Uplo::Lower, &mut a)?;
/// assert_eq!(a, matrix![2.0, 2.0; 1.0, 3.0]);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless `A` is square.
/// [`Error::NotPositiveDefinite`](crate::Error::NotPositiveDefinite) at the first pivot that is not
/// positive; the square block before it then holds its own factor.
#[inline]
pub fn cholesky_leaf<'a, T: Scalar>(uplo: Uplo, a: impl Into<FlaObj<'a, T>>) -> Result<()> {
    (T::leaves().cholesky)(uplo, a.into())
}

/// The compiled leaves of one scalar type.
#[expect(
    clippy::type_complexity,
    reason = "each is the signature of its function"
)]
pub struct Leaves<T: 'static> {
    lu: fn(FlaObj<T>, &mut [usize]) -> Result<()>,
    cholesky: fn(Uplo, FlaObj<T>) -> Result<()>,
    pack_lu: fn(&mut LuPanel<T>, FlaRef<T>, &[usize]) -> Result<()>,
    update_lu: fn(&LuPanel<T>, FlaObj<T>) -> Result<()>,
    solve_cholesky: fn(&mut CholeskyPanel<T>, FlaRef<T>, FlaObj<T>) -> Result<()>,
    update_cholesky: fn(&CholeskyPanel<T>, (usize, usize), FlaObj<T>) -> Result<()>,
}

/// How a generic caller reaches the compiled leaves. It cannot be named outside the crate.
pub trait HasLeaves: Sized + 'static {
    #[doc(hidden)]
    fn leaves() -> &'static Leaves<Self>;
}

macro_rules! compile_leaves {
    ($($scalar:ty),*) => {$(
        impl HasLeaves for $scalar {
            #[inline]
            fn leaves() -> &'static Leaves<Self> {
                static LEAVES: Leaves<$scalar> = Leaves {
                    lu: lu::run,
                    cholesky: cholesky::run,
                    pack_lu: lu_panel::pack,
                    update_lu: lu_panel::update,
                    solve_cholesky: cholesky_panel::solve,
                    update_cholesky: cholesky_panel::update,
                };
                &LEAVES
            }
        }
    )*};
}

compile_leaves!(f32, f64, Complex<f32>, Complex<f64>);
