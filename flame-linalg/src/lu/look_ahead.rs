//! LU with partial pivoting on several threads: right-looking, and one panel ahead.
//!
//! A panel is work for one thread. So that the others need not wait for it, the next panel is
//! updated first, and factored while they update the rest of the matrix.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{Multipliers, swap_rows, trsm};
use flame_runtime::{FlaObj, FlaRef, Result, Scalar, Side};

use super::partial::recursive;
use crate::tasks::share_out;
use crate::tuning::tuning;

/// `P * A = L * U`, in panels of `nb` columns.
pub(super) fn look_ahead<T: Scalar>(
    mut a: FlaObj<'_, T>,
    p: &mut [usize],
    nb: usize,
) -> Result<()> {
    let (mut l21, mut next) = (Multipliers::new(), Multipliers::new());
    let first = nb.min(p.len());
    factor_panel(
        a.rb_mut().into_submatrix(.., ..first),
        &mut p[..first],
        &mut l21,
    )?;
    sweep(a.rb_mut(), p, nb, &mut l21, &mut next)?;
    swap_left(a, p, nb)
}

/// The right-looking invariant, with two changes: no panel has had the interchanges of those after
/// it, and the first panel of `A_BR` is already factored, with its part of `L` packed in `l21`.
#[flame_algorithm(partition(a: TL, p: T), block = nb)]
fn sweep<T: Scalar>(
    a: FlaObj<'_, T>,
    p: &mut [usize],
    nb: usize,
    l21: &mut Multipliers<T>,
    next: &mut Multipliers<T>,
) -> Result<()> {
    let width = nb.min(p2.len());
    update_and_factor_next(a11.rb(), l21, p1, a12_22, &mut p2[..width], next)?;
    std::mem::swap(l21, next);
    for row in p1 {
        *row += a00.nrows();
    }
}

/// Updates `(A12; A22)` in blocks of columns, and factors the first, which has `next_p` as pivots.
fn update_and_factor_next<T: Scalar>(
    a11: FlaRef<'_, T>,
    l21: &Multipliers<T>,
    p1: &[usize],
    a12_22: FlaObj<'_, T>,
    next_p: &mut [usize],
    next_l21: &mut Multipliers<T>,
) -> Result<()> {
    let (panel, mut rest) = a12_22.split_cols(next_p.len());
    let width = tuning().task_width(rest.ncols());
    // To factor a panel takes about as long as to update it.
    let weight = (2 * next_p.len()).div_ceil(width).max(1);
    let mut tasks = vec![(panel, Some((next_p, next_l21)))];
    while rest.ncols() > 0 {
        let count = width.min(rest.ncols());
        let (block, others) = rest.split_cols(count);
        tasks.push((block, None));
        rest = others;
    }
    share_out(tasks, weight, |(mut block, next)| {
        swap_rows(p1, &mut block)?;
        let (mut a12, mut a22) = block.split_rows(p1.len());
        trsm(Side::Left, T::ONE, a11.unit_lower(), &mut a12)?;
        l21.subtract_product(a12.rb(), a22.rb_mut())?;
        next.map_or(Ok(()), |(p, l21)| factor_panel(a22, p, l21))
    })
}

fn factor_panel<T: Scalar>(
    mut panel: FlaObj<'_, T>,
    p: &mut [usize],
    l21: &mut Multipliers<T>,
) -> Result<()> {
    recursive(panel.rb_mut(), p)?;
    l21.pack(panel.submatrix(p.len().., ..));
    Ok(())
}

/// Gives each panel the interchanges of all later ones, in a single visit to each column.
fn swap_left<T: Scalar>(mut a: FlaObj<'_, T>, p: &[usize], nb: usize) -> Result<()> {
    let mut tasks = Vec::new();
    for end in (nb..p.len()).step_by(nb) {
        let panel;
        (panel, a) = a.split_cols(nb);
        tasks.push((end, panel.into_submatrix(end.., ..)));
    }
    share_out(tasks, 1, |(end, below)| {
        let later: Vec<usize> = p[end..].iter().map(|row| row - end).collect();
        swap_rows(&later, below)
    })
}
