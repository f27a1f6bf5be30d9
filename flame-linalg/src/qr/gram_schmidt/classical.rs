//! Classical Gram-Schmidt: all inner products are with the column as it was.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::gemv;

use super::normalize;
use crate::{FlaObj, Result, Scalar};

#[flame_algorithm(partition(r: TL, a: L))]
pub(super) fn classical<T: Scalar>(r: FlaObj<'_, T>, a: FlaObj<'_, T>) -> Result<()> {
    // r01 := Q0ᴴ a1
    gemv(T::ONE, a0.h(), a1, T::ZERO, r01)?;
    // a1 := a1 - Q0 r01
    gemv(-T::ONE, a0, r01, T::ONE, a1)?;
    normalize(a1, r01_11)
}
