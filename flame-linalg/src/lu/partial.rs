//! LU with partial pivoting: which of the leaf, the look-ahead and the derived loop runs.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{iamax, inv_scal, lu_leaf, swap_rows, trsm};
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
    match a.shape() {
        (m, n) if m < n => right_looking(a, p, m),
        (_, 1) => single_column(a, p),
        (_, n) => blocked(a, p, tuning().half(n)),
    }
}

/// The same in panels of `nb` columns. The worksheet leaves out those right of a leading square.
pub(super) fn right_looking<T: Scalar>(a: FlaObj<'_, T>, p: &mut [usize], nb: usize) -> Result<()> {
    let (mut left, mut right) = a.split_cols(p.len());
    blocked(left.rb_mut(), p, nb)?;
    if right.is_empty() {
        return Ok(());
    }
    swap_rows(p, &mut right)?;
    trsm(Side::Left, T::ONE, left.unit_lower(), right)
}

#[flame_algorithm(worksheet = "lu_piv", variant = "right_looking", block = nb, inner = recursive)]
fn blocked<T: Scalar>(a: FlaObj<'_, T>, p: &mut [usize], nb: usize) -> Result<()>;

/// For a column that is too long for the leaf to copy.
fn single_column<T: Scalar>(mut a: FlaObj<'_, T>, p: &mut [usize]) -> Result<()> {
    p[0] = iamax(&a)?;
    swap_rows(p, &mut a)?;
    if a[0] != T::ZERO {
        inv_scal(a[0], a.into_submatrix(1.., ..));
    }
    Ok(())
}
