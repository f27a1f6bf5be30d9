//! Tournament pivoting: TSLU, the panel of Grigori, Demmel and Xiang's CALU.
//!
//! Groups of rows choose their pivots independently, and the winners meet. A match passes on rows
//! as the panel has them, never eliminated ones, which is what keeps the method stable.

use flame_runtime::kernels::trsm;

use super::LuOptions;
use super::panels::FactorPanel;
use super::winners::Winners;
use crate::tournament::play;
use crate::{FlaObj, FlaRef, Result, Scalar, Side};

/// Unless the options say otherwise: the least number of leaves, and the rows of a leaf that stays
/// in the cache.
const LEAVES: usize = 4;
const LEAF_ROWS: usize = 1024;

/// A match: the winners among some rows of a panel.
pub(super) type Select<'a, T> = dyn Fn(FlaRef<'_, T>, &[usize]) -> Result<Vec<usize>> + Sync + 'a;

/// The min(m, n) rows of `a` that partial pivoting chooses, in the order of their pivots.
///
/// This is one match of tournament pivoting, for a tournament of your own: stack the rows that won
/// two matches, as `a` has them, and select again. The winners span the rows of `a`, whatever its
/// rank.
///
/// ```
/// use flame_linalg::{matrix, select_pivot_rows};
///
/// let a = matrix![1.0, 5.0; 2.0, 1.0; 4.0, 2.0];
/// assert_eq!(select_pivot_rows(&a)?, [2, 0]);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
///
/// # Errors
/// [`Error::TooLarge`](crate::Error::TooLarge) if there is no memory for a copy of `a`.
pub fn select_pivot_rows<'a, T: Scalar>(a: impl Into<FlaRef<'a, T>>) -> Result<Vec<usize>> {
    let a = a.into();
    select(a, &Vec::from_iter(0..a.nrows()))
}

pub(super) fn select<T: Scalar>(panel: FlaRef<'_, T>, players: &[usize]) -> Result<Vec<usize>> {
    Ok(Winners::among(panel, players)?.rows)
}

/// Factors a panel about the rows that win a tournament.
///
/// If the panel's columns are dependent, `A21 * U11⁻¹` would be a quotient of rounding errors, so
/// it goes to `whole`, which bounds the multipliers by looking at all rows at once.
pub(super) fn factor_panel<T: Scalar>(
    mut panel: FlaObj<'_, T>,
    p: &mut [usize],
    options: &LuOptions,
    select: &Select<'_, T>,
    whole: &FactorPanel<'_, T>,
) -> Result<()> {
    let (view, (m, b)) = (panel.rb(), panel.shape());
    let leaves = options.leaves.unwrap_or(LEAVES.max(m / LEAF_ROWS));
    let leaves = leaves.min(m / b.max(1));
    if leaves <= 1 {
        return whole(panel, p);
    }
    let groups = Vec::from_iter((0..leaves).map(|i| i * m / leaves..(i + 1) * m / leaves));
    let rows = play(options.tree, &groups, &|players| select(view, players))?;
    let winners = Winners::among(view, &rows)?;
    if winners.are_dependent()? {
        return whole(panel, p);
    }
    winners.install(panel.rb_mut(), p)?;
    // A21 := A21 U11⁻¹
    let (a11, a21) = panel.split_rows(b);
    trsm(Side::Right, T::ONE, a11.upper(), a21)
}
