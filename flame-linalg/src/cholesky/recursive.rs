//! Cholesky: the right-looking algorithm, applied to its own diagonal blocks by halves.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{cholesky_leaf, herk, trsm};
use flame_runtime::{FlaObj, Result, Scalar, Side, Uplo};

use super::look_ahead::look_ahead;
use crate::tuning::tuning;

/// `A = L * Lᴴ`, in the lower triangle.
pub(super) fn recursive<T: Scalar>(a: FlaObj<'_, T>) -> Result<()> {
    if a.nrows() <= tuning().cholesky_leaf {
        return cholesky_leaf(Uplo::Lower, a);
    }
    if let Some(nb) = tuning().cholesky_look_ahead(a.rb()) {
        return look_ahead(a, nb);
    }
    right_looking(a)
}

#[flame_algorithm(partition(a: TL), block = tuning().half(a.nrows()))]
fn right_looking<T: Scalar>(a: FlaObj<'_, T>) -> Result<()> {
    recursive(a11)?;
    trsm(Side::Right, T::ONE, a11.lower().h(), a21)?;
    herk(Uplo::Lower, -T::Real::ONE, a21, T::Real::ONE, a22)
}
