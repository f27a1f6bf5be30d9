//! Incremental pivoting: LU of an upper triangle stacked on a few full rows.
//!
//! As in LINPACK, a panel's interchanges are applied only to its right. That keeps the zeros under
//! the triangle, but for the diagonal blocks, where each panel stores its own `L11`.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{copy, gemm, swap, trsm};

use crate::{FlaObj, FlaRef, Matrix, Result, Scalar, Side, lu_in_place};

/// The columns of a panel. A wider one wastes more work on zeros, and has faster products.
pub(super) fn panel_width() -> usize {
    #[cfg(test)]
    if crate::tuning::USE_TINY.get() {
        return 2;
    }
    24
}

/// Reduces `(S; D)` to the upper triangle `U`, where only the upper triangle of `S` counts. The
/// multipliers replace `D`. Row `k` of the triangle is exchanged with row `r[k]` of `D`, if any.
#[flame_algorithm(partition(s: TL, u: TL, d: L, r: T), block = nb)]
pub(super) fn eliminate<T: Scalar>(
    s: FlaRef<'_, T>,
    u: FlaObj<'_, T>,
    d: FlaObj<'_, T>,
    r: &mut [Option<usize>],
    nb: usize,
) -> Result<()> {
    copy(s11_12, u11_12)?;
    factor_panel(u11, d1, r1)?;
    transform(u11.rb(), d1.rb(), r1, u12, d2)
}

/// Applies to `(X; Y)` the transformations that [`eliminate`] has left in `u`, `d` and `r`.
#[flame_algorithm(partition(u: TL, d: L, r: T, x: T), block = nb)]
pub(super) fn forward<T: Scalar>(
    u: FlaRef<'_, T>,
    d: FlaRef<'_, T>,
    r: &[Option<usize>],
    x: FlaObj<'_, T>,
    y: FlaObj<'_, T>,
    nb: usize,
) -> Result<()> {
    transform(u11, d1, r1, x1, y)
}

/// Partial pivoting on `(U11; D1)`. The zeros under the triangle's diagonal are never pivots.
fn factor_panel<T: Scalar>(
    u11: FlaObj<'_, T>,
    d1: FlaObj<'_, T>,
    r1: &mut [Option<usize>],
) -> Result<()> {
    let b = r1.len();
    let (mut panel, mut pivots) = (Matrix::try_zeros(b + d1.nrows(), b)?, vec![0; b]);
    let (top, bottom) = panel.obj().split_rows(b);
    copy(u11.upper(), top)?;
    copy(&d1, bottom)?;
    lu_in_place(&mut panel, &mut pivots)?;
    r1.iter_mut()
        .zip(pivots)
        .for_each(|(r, row)| *r = row.checked_sub(b));
    let (top, bottom) = panel.view().split_rows(b);
    copy(top, u11)?;
    copy(bottom, d1)
}

/// One panel's interchanges, and then `X := L11⁻¹ * X` and `Y := Y - L21 * X`.
fn transform<T: Scalar>(
    l11: FlaRef<'_, T>,
    l21: FlaRef<'_, T>,
    r1: &[Option<usize>],
    mut x: FlaObj<'_, T>,
    mut y: FlaObj<'_, T>,
) -> Result<()> {
    for (k, row) in r1.iter().enumerate() {
        if let &Some(row) = row {
            swap(x.rb_mut().into_row(k), y.rb_mut().into_row(row))?;
        }
    }
    trsm(Side::Left, T::ONE, l11.unit_lower(), &mut x)?;
    gemm(-T::ONE, l21, &x, T::ONE, y)
}
