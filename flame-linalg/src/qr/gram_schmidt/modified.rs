//! Modified Gram-Schmidt: each inner product is with what the projections before it have left.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{gemv, ger};

use super::normalize;
use crate::{FlaObj, Result, Scalar};

/// Takes a step for each row of `R`. Columns beyond those are projected, but not normalised.
#[flame_algorithm(partition(r: TL, a: L))]
pub(super) fn modified<T: Scalar>(r: FlaObj<'_, T>, a: FlaObj<'_, T>) -> Result<()> {
    normalize(a1, r01_11)?;
    // r12t := q1ᴴ A2
    gemv(T::ONE, a2.t(), a1.conj(), T::ZERO, r12t)?;
    // A2 := A2 - q1 r12t
    ger(-T::ONE, a1, r12t, a2)
}
