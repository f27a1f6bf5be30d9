//! Cholesky: right-looking, and one panel ahead.
//!
//! One thread updates and factors the next panel, while the others update the rest of the matrix.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::CholeskyPanel;
use flame_runtime::{FlaObj, Result, Scalar};

use super::recursive::recursive;
use crate::tasks::share_columns;

/// `A = L * Lᴴ` in the lower triangle, in panels of `nb` columns.
pub(super) fn look_ahead<T: Scalar>(mut a: FlaObj<'_, T>, nb: usize) -> Result<()> {
    let (mut panel, mut next) = (CholeskyPanel::default(), CholeskyPanel::default());
    let first = nb.min(a.ncols());
    factor_panel(a.rb_mut().into_submatrix(.., ..first), &mut panel)?;
    sweep(a, nb, &mut panel, &mut next)
}

/// The right-looking invariant, but the first panel of `A_BR` is already factored, and packed in
/// `panel`.
#[flame_algorithm(partition(a: TL), block = nb)]
fn sweep<T: Scalar>(
    a: FlaObj<'_, T>,
    nb: usize,
    panel: &mut CholeskyPanel<T>,
    next: &mut CholeskyPanel<T>,
) -> Result<()> {
    let width = nb.min(a22.ncols());
    let (mut columns, rest) = a22.split_cols(width);
    let ahead = || {
        panel.update((0, 0), columns.rb_mut())?;
        factor_panel(columns, next)
    };
    let rest = rest.into_submatrix(width.., ..);
    // A share is contiguous in memory.
    if rest.rb().row_stride() == 1 {
        share_columns(rest, ahead, |share| {
            panel.update((width, width + share.first), share.columns)
        })?;
    } else {
        share_columns(rest.into_t(), ahead, |share| {
            panel.update((width + share.first, width), share.columns.into_t())
        })?;
    }
    std::mem::swap(panel, next);
}

fn factor_panel<T: Scalar>(columns: FlaObj<'_, T>, panel: &mut CholeskyPanel<T>) -> Result<()> {
    let width = columns.ncols();
    let (mut a11, a21) = columns.split_rows(width);
    recursive(a11.rb_mut())?;
    panel.solve(a11.rb(), a21)
}
