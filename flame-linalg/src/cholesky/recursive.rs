//! Cholesky: which of the leaf, the look-ahead and the derived loop runs.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::cholesky_leaf;
use flame_runtime::{FlaObj, Result, Scalar, Uplo};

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
    halves(a)
}

#[flame_algorithm(
    worksheet = "chol",
    variant = "right_looking",
    block = tuning().half(n),
    inner = recursive
)]
fn halves<T: Scalar>(a: FlaObj<'_, T>) -> Result<()>;
