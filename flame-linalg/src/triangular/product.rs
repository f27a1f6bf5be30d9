//! `Lᴴ * L`, in place.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{herk, trmm};
use flame_runtime::{FlaObj, Result, Scalar, Side, Uplo};

use crate::tuning::tuning;

/// Overwrites `L` with the lower triangle of `Lᴴ * L`.
pub(crate) fn adjoint_times_self<T: Scalar>(mut l: FlaObj<'_, T>) -> Result<()> {
    if l.nrows() != 1 {
        return blocked(l);
    }
    l[0] = T::from_real(l[0].abs_sqr());
    Ok(())
}

#[flame_algorithm(partition(l: TL), block = tuning().half(l.nrows()))]
fn blocked<T: Scalar>(l: FlaObj<'_, T>) -> Result<()> {
    herk(Uplo::Lower, T::Real::ONE, l10.h(), T::Real::ONE, l00)?;
    trmm(Side::Left, T::ONE, l11.lower().h(), l10)?;
    adjoint_times_self(l11)
}
