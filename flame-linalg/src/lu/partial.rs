//! LU with partial pivoting: the right-looking algorithm, applied to its own panels by halves.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{gemm, lu_leaf, swap_rows, trsm};
use flame_runtime::{FlaObj, Result, Scalar, Side};

use super::look_ahead::look_ahead;
use crate::tuning::tuning;

/// `P * A = L * U`. A zero pivot stays on the diagonal of `U`, and is no error.
pub(crate) fn recursive<T: Scalar>(a: FlaObj<'_, T>, p: &mut [usize]) -> Result<()> {
    if tuning().fits_lu_leaf(a.rb()) {
        return lu_leaf(a, p);
    }
    if let Some(nb) = tuning().lu_look_ahead(a.rb()) {
        return look_ahead(a, p, nb, &recursive);
    }
    let nb = tuning().half(p.len());
    right_looking(a, p, nb)
}

#[flame_algorithm(partition(a: TL, p: T), block = nb)]
pub(super) fn right_looking<T: Scalar>(a: FlaObj<'_, T>, p: &mut [usize], nb: usize) -> Result<()> {
    recursive(a11_21, p1)?;
    swap_rows(p1, a10_20)?;
    swap_rows(p1, a12_22)?;
    trsm(Side::Left, T::ONE, a11.unit_lower(), a12)?;
    gemm(-T::ONE, a21, a12, T::ONE, a22)?;
    for row in p1 {
        *row += a00.nrows();
    }
}
