//! LU with row interchanges: right-looking, and one panel ahead.
//!
//! A panel is work for one thread. So that the others need not wait for it, the next panel is
//! updated apart, and factored while they update the rest of the matrix.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{LuPanel, swap_rows};
use flame_runtime::{FlaObj, Result, Scalar, parallel_map, with_threads};

use super::panels::FactorPanel;
use crate::tasks::share_columns;

/// `P * A = L * U`, in panels of `nb` columns, which `inner` factors.
pub(super) fn look_ahead<T: Scalar>(
    mut a: FlaObj<'_, T>,
    p: &mut [usize],
    nb: usize,
    inner: &FactorPanel<'_, T>,
) -> Result<()> {
    let (mut panel, mut next) = (LuPanel::default(), LuPanel::default());
    let first = nb.min(p.len());
    let columns = a.rb_mut().into_submatrix(.., ..first);
    with_threads(1, || {
        factor_panel(columns, &mut p[..first], &mut panel, inner)
    })?;
    sweep(a.rb_mut(), p, nb, &mut panel, &mut next, inner)?;
    swap_left(a, p, nb)
}

/// The right-looking invariant, with two changes: no panel has had the interchanges of those after
/// it, and the first panel of `A_BR` is already factored, and packed in `panel`.
#[flame_algorithm(partition(a: TL, p: T), block = nb)]
fn sweep<T: Scalar>(
    a: FlaObj<'_, T>,
    p: &mut [usize],
    nb: usize,
    panel: &mut LuPanel<T>,
    next: &mut LuPanel<T>,
    inner: &FactorPanel<'_, T>,
) -> Result<()> {
    let (height, width) = (p1.len(), nb.min(p2.len()));
    let (mut columns, rest) = a12_22.split_cols(width);
    let ahead = || {
        panel.update(columns.rb_mut())?;
        let below = columns.into_submatrix(height.., ..);
        factor_panel(below, &mut p2[..width], next, inner)
    };
    share_columns(rest, ahead, |share| match share.from_left {
        true => panel.update(share.columns),
        // An update fetches the columns after its last, which are then this thread's next.
        false => panel.update(share.columns.reverse_cols()),
    })?;
    std::mem::swap(panel, next);
    for row in p1 {
        *row += a00.nrows();
    }
}

fn factor_panel<T: Scalar>(
    mut columns: FlaObj<'_, T>,
    p: &mut [usize],
    panel: &mut LuPanel<T>,
    inner: &FactorPanel<'_, T>,
) -> Result<()> {
    inner(columns.rb_mut(), p)?;
    panel.pack(columns.rb(), p)
}

/// Gives each panel the interchanges of all later ones, in a single visit to each column.
fn swap_left<T: Scalar>(mut a: FlaObj<'_, T>, p: &[usize], nb: usize) -> Result<()> {
    let mut tasks = Vec::new();
    for end in (nb..p.len()).step_by(nb) {
        let panel;
        (panel, a) = a.split_cols(nb);
        tasks.push((end, panel.into_submatrix(end.., ..)));
    }
    let outcomes = parallel_map(tasks, |(end, below)| {
        let later: Vec<usize> = p[end..].iter().map(|row| row - end).collect();
        swap_rows(&later, below)
    });
    outcomes.into_iter().collect()
}
