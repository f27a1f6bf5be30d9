//! The loop that all ways of choosing a panel's rows share: right-looking LU.
//!
//! It is applied to its own blocks by halves, down to the width of a panel. That gives the pivots
//! of a sweep panel by panel, with most of the work in a few large products.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{gemm, swap_rows, trsm};

use super::look_ahead::look_ahead;
use crate::tuning::tuning;
use crate::{FlaObj, Result, Scalar, Side, strassen};

/// `P * A = L * U` for a panel, which has at least as many rows as columns.
pub(super) type FactorPanel<'a, T> = dyn Fn(FlaObj<'_, T>, &mut [usize]) -> Result<()> + Sync + 'a;

/// What one member of the family does in its own way.
pub(super) struct Strategy<'a, T> {
    pub width: usize,
    pub factor_panel: &'a FactorPanel<'a, T>,
    /// The cutoff, if the update is by Strassen's method.
    pub strassen: Option<usize>,
}

/// `P * A = L * U`, for `A` of any shape. A large one looks ahead, in blocks of whole panels.
pub(super) fn by_panels<T: Scalar>(
    a: FlaObj<'_, T>,
    p: &mut [usize],
    strategy: &Strategy<'_, T>,
) -> Result<()> {
    let tuned = tuning().lu_look_ahead(a.rb());
    match tuned.map(|nb| nb - nb % strategy.width) {
        Some(nb) if nb > 0 && strategy.strassen.is_none() => {
            look_ahead(a, p, nb, &|a, p| by_halves(a, p, strategy))
        }
        _ => by_halves(a, p, strategy),
    }
}

fn by_halves<T: Scalar>(
    a: FlaObj<'_, T>,
    p: &mut [usize],
    strategy: &Strategy<'_, T>,
) -> Result<()> {
    if a.ncols() <= strategy.width.min(a.nrows()) {
        return (strategy.factor_panel)(a, p);
    }
    let nb = p.len().div_ceil(2).next_multiple_of(strategy.width);
    right_looking(a, p, nb, strategy)
}

#[flame_algorithm(partition(a: TL, p: T), block = nb)]
pub(super) fn right_looking<T: Scalar>(
    a: FlaObj<'_, T>,
    p: &mut [usize],
    nb: usize,
    strategy: &Strategy<'_, T>,
) -> Result<()> {
    by_halves(a11_21, p1, strategy)?;
    swap_rows(p1, a10_20)?;
    swap_rows(p1, a12_22)?;
    p1.iter_mut().for_each(|row| *row += a00.nrows());
    // A12 := L11⁻¹ A12;  A22 := A22 - L21 A12
    trsm(Side::Left, T::ONE, a11.unit_lower(), a12)?;
    match strategy.strassen {
        Some(cutoff) => strassen(-T::ONE, &a21, &a12, T::ONE, a22, cutoff)?,
        None => gemm(-T::ONE, a21, a12, T::ONE, a22)?,
    }
}
