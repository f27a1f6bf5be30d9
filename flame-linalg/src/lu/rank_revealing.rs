//! Panel rank-revealing pivoting: the panel of Khabou, Demmel, Grigori and Gu's LU_PRRP.
//!
//! A strong rank-revealing QR of the transposed panel chooses rows `A11` such that no entry of
//! `M = A21 * A11⁻¹` exceeds a bound. Partial pivoting bounds only `A21 * U11⁻¹`.

use flame_runtime::kernels::{Norm, inv_scal, norm, trmm};

use super::partial;
use super::winners::{Winners, rows_at};
use crate::qr::{Rank, Selection, strong_selection};
use crate::storage::copy_of;
use crate::{FlaObj, FlaRef, Matrix, Real, Result, Scalar, Side};

/// Factors a panel so that no entry of `L21 * L11⁻¹` exceeds `bound`.
pub(super) fn factor_panel<T: Scalar>(
    mut panel: FlaObj<'_, T>,
    p: &mut [usize],
    bound: f64,
) -> Result<()> {
    let (m, b) = panel.shape();
    let selection = match m > b {
        true => choose_rows(copy_of(&panel)?, Rank::AtMost(b), bound)?,
        false => None,
    };
    let Some(Selection {
        order,
        rank,
        multipliers,
        ..
    }) = selection
    else {
        return partial::recursive(panel, p);
    };
    // S A11 = L11 U11
    let winners = Winners::among(panel.rb(), &order[..b])?;
    // A21 := M Sᵀ, in the rows where A21 still lies. A winner beyond the rank has no part in it.
    for (j, winner) in winners.rows.iter().enumerate() {
        let source = order[..rank].iter().position(|row| row == winner);
        match source.and_then(|k| multipliers.view().col_slice(k)) {
            Some(column) => {
                let entries = order[rank..].iter().zip(column);
                entries.for_each(|(&i, &entry)| panel[(i, j)] = entry);
            }
            None => panel.rb_mut().into_col(j).fill(T::ZERO),
        }
    }
    winners.install(panel.rb_mut(), p)?;
    // L21 := M Sᵀ L11
    let (a11, a21) = panel.split_rows(b);
    trmm(Side::Right, T::ONE, a11.unit_lower(), a21)
}

/// A match of CALU_PRRP.
pub(super) fn select<T: Scalar>(
    panel: FlaRef<'_, T>,
    players: &[usize],
    bound: f64,
) -> Result<Vec<usize>> {
    let selection = choose_rows(rows_at(panel, players)?, Rank::Numerical, bound)?;
    let order = selection.map_or_else(|| Vec::from_iter(0..players.len()), |found| found.order);
    Ok(order
        .iter()
        .take(panel.ncols())
        .map(|&place| players[place])
        .collect())
}

/// There is no choice among rows that are all zero, or not all finite.
fn choose_rows<T: Scalar>(
    mut rows: Matrix<T>,
    rank: Rank,
    bound: f64,
) -> Result<Option<Selection<T>>> {
    let size = norm(Norm::Max, &rows)?;
    if size == T::Real::ZERO || !size.is_finite() {
        return Ok(None);
    }
    // The scale changes no multiplier, and at either end of the range it would spoil the QR.
    if !(T::Real::MIN_POSITIVE.sqrt()..T::Real::MAX.sqrt()).contains(&size) {
        inv_scal(T::from_real(size), &mut rows);
    }
    strong_selection(rows.obj().into_t(), rank, bound).map(Some)
}
