//! Solves with block triangular matrices.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::gemm;

use crate::{FlaObj, FlaRef, Result, Scalar};

/// `B := D⁻¹ * B`, where `D` is the diagonal block in the rows that `B` has, from this index on.
pub(super) type Divide<'a, T> = dyn Fn(usize, FlaObj<'_, T>) -> Result<()> + 'a;

/// `B := A⁻¹ * B`, for the block lower triangle of `A`.
#[flame_algorithm(partition(a: TL, b: T), block = nb)]
pub(super) fn forward<T: Scalar>(
    a: FlaRef<'_, T>,
    b: FlaObj<'_, T>,
    nb: usize,
    divide: &Divide<'_, T>,
) -> Result<()> {
    divide(a00.nrows(), b1)?;
    gemm(-T::ONE, a21, b1, T::ONE, b2)
}

/// `B := A⁻¹ * B`, for the block upper triangle of `A`.
pub(super) fn backward<T: Scalar>(
    a: FlaRef<'_, T>,
    b: FlaObj<'_, T>,
    nb: usize,
    divide: &Divide<'_, T>,
) -> Result<()> {
    // The factorization left its short block at the end, which is where this sweep starts.
    let whole = a.nrows() - a.nrows() % nb;
    let ([[a_tl, a_tr], _], (mut b_t, mut b_b)) = (a.split(whole, whole), b.split_rows(whole));
    if whole < a.nrows() {
        divide(whole, b_b.rb_mut())?;
        gemm(-T::ONE, a_tr, &b_b, T::ONE, &mut b_t)?;
    }
    backward_in_whole_blocks(a_tl, b_t, nb, divide)
}

#[flame_algorithm(partition(a: BR, b: B), block = nb)]
fn backward_in_whole_blocks<T: Scalar>(
    a: FlaRef<'_, T>,
    b: FlaObj<'_, T>,
    nb: usize,
    divide: &Divide<'_, T>,
) -> Result<()> {
    divide(a00.nrows(), b1)?;
    gemm(-T::ONE, a01, b1, T::ONE, b0)
}
