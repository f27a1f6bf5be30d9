//! Classical Gram-Schmidt with each projection done twice.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{axpy, gemv};

use super::normalize;
use crate::{FlaObj, Result, Scalar};

/// The part of `R` below its diagonal is scratch, and is left zero.
#[flame_algorithm(partition(r: TL, a: L))]
pub(super) fn reorthogonalized<T: Scalar>(r: FlaObj<'_, T>, a: FlaObj<'_, T>) -> Result<()> {
    for _ in 0..2 {
        // s := Q0ᴴ a1;  a1 := a1 - Q0 s;  r01 := r01 + s
        gemv(T::ONE, a0.h(), a1, T::ZERO, r10t)?;
        gemv(-T::ONE, a0, r10t, T::ONE, a1)?;
        axpy(T::ONE, r10t, r01)?;
    }
    r10t.fill(T::ZERO);
    normalize(a1, r01_11)
}
