//! Block LU, right-looking: elimination in which the entries are blocks.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{Norm, copy, gemm, norm};

use super::DiagonalBlocks;
use crate::accuracy::worse;
use crate::storage::copy_of;
use crate::{Error, FlaObj, FlaRef, Lu, Op, Real, Result, Scalar, lu_in_place};

/// The ∞-norms that the error bound is made of, over the block rows that are done.
pub(super) struct Norms {
    pub l: f64,
    pub u: f64,
    /// The largest condition number of a block that was inverted.
    pub condition: f64,
}

/// `A = L * U`. Each diagonal block of `U` is left in the form in which it is solved with.
#[flame_algorithm(partition(a: TL, p: T), block = nb)]
pub(super) fn right_looking<T: Scalar>(
    a: FlaObj<'_, T>,
    p: &mut [usize],
    nb: usize,
    form: DiagonalBlocks,
    norms: &mut Norms,
) -> Result<()> {
    norms.l = worse(norms.l, 1.0 + infinity_norm(a10.rb())?);
    norms.u = worse(norms.u, infinity_norm(a11_12.rb())?);
    let size = infinity_norm(a11.rb())?;
    if let Some(index) = lu_in_place(a11, p1)? {
        return Err(Error::ZeroPivot { index });
    }
    // L21 := A21 A11⁻¹
    match form {
        DiagonalBlocks::Factored => {
            Lu::from_factors(&a11, p1)?.solve_in_place(Op::Transpose, a21.rb_mut().into_t())?;
        }
        DiagonalBlocks::Inverted => {
            let inverse = Lu::from_factors(&a11, p1)?.inverse()?;
            norms.condition = worse(norms.condition, size * infinity_norm(inverse.view())?);
            let before = copy_of(&a21)?;
            gemm(T::ONE, &before, &inverse, T::ZERO, a21)?;
            copy(&inverse, a11)?;
        }
    }
    gemm(-T::ONE, a21, a12, T::ONE, a22)
}

pub(super) fn infinity_norm<T: Scalar>(a: FlaRef<'_, T>) -> Result<f64> {
    Ok(norm(Norm::Infinity, a)?.to_f64())
}
