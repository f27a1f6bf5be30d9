//! `Lᴴ * L`, in place.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::herk;
use flame_runtime::{FlaObj, Result, Scalar, Uplo};

use crate::storage::try_copy;
use crate::tuning::tuning;

/// Overwrites `L` with the lower triangle of `Lᴴ * L`.
pub(crate) fn adjoint_times_self<T: Scalar>(l: FlaObj<'_, T>) -> Result<()> {
    if l.nrows() > tuning().triangle_leaf {
        return halves(l);
    }
    let full = try_copy(l.lower(), l.shape())?;
    herk(Uplo::Lower, T::Real::ONE, full.h(), T::Real::ZERO, l)
}

#[flame_algorithm(
    worksheet = "ttmm",
    variant = 1,
    block = tuning().half(n),
    inner = adjoint_times_self
)]
fn halves<T: Scalar>(l: FlaObj<'_, T>) -> Result<()>;
