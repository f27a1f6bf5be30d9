//! Gu and Eisenstat's strong rank-revealing QR.
//!
//! After column pivoting, it exchanges a chosen column for another for as long as that multiplies
//! `|det R11|` by more than a bound.

use flame_runtime::kernels::{Target, fill, iamax, nrm2, swap, trsm};

use super::apply::apply_q;
use super::blocked::factor;
use super::pivoted_qr_in_place;
use super::rank_revealing::{default_tolerance, leading_above};
use crate::storage::copy_of;
use crate::{Diag, Error, FlaObj, FlaRef, Matrix, Op, Real, Result, Scalar, Side, Uplo};

/// How many columns to choose.
#[derive(Clone, Copy)]
pub(crate) enum Rank {
    /// So many, unless the rest are exactly zero sooner.
    AtMost(usize),
    /// Those that stand out from rounding errors.
    Numerical,
}

/// The columns that [`strong_selection`] chose.
pub(crate) struct Selection<T> {
    /// All columns, the chosen ones first.
    pub order: Vec<usize>,
    /// How many were chosen.
    pub rank: usize,
    /// `(R11⁻¹ * R12)ᵀ`: each row gives one of the other columns in terms of the chosen ones.
    pub multipliers: Matrix<T>,
    /// The exchanges that column pivoting left to do.
    pub exchanges: usize,
}

/// Chooses columns of `a`, which is destroyed, so that no multiplier exceeds `bound`.
pub(crate) fn strong_selection<T: Scalar>(
    mut a: FlaObj<'_, T>,
    rank: Rank,
    bound: f64,
) -> Result<Selection<T>> {
    Error::check_option(
        bound > 1.0,
        "the bound of a strong QR must be greater than 1",
    )?;
    let (m, n) = a.shape();
    let (mut tau, mut order) = (vec![T::ZERO; m.min(n)], vec![0; n]);
    pivoted_qr_in_place(a.rb_mut(), &mut tau, &mut order)?;
    let mut r = a.into_submatrix(..tau.len(), ..);
    let k = match rank {
        Rank::AtMost(k) => k.min(leading_above(r.rb(), T::Real::ZERO)),
        Rank::Numerical => leading_above(r.rb(), default_tolerance::<T>((m, n))),
    };
    fill(T::ZERO, Target::triangle(&mut r, Uplo::Lower, Diag::Unit));
    let mut selection = Selection {
        order,
        rank: k,
        multipliers: multipliers(r.rb(), k)?,
        exchanges: 0,
    };
    while let Some((i, j)) = best_exchange(r.rb(), selection.multipliers.view(), bound)? {
        let before = log_volume(r.rb(), k);
        exchange(
            r.rb_mut().into_submatrix(.., i..),
            i,
            k + j - i,
            &mut tau[i..k],
        )?;
        selection.order.swap(i, k + j);
        selection.multipliers = multipliers(r.rb(), k)?;
        selection.exchanges += 1;
        // A gain that does not come true was a rounding error, and so would the next one be.
        if (log_volume(r.rb(), k) - before).partial_cmp(&(0.5 * bound.ln()))
            != Some(std::cmp::Ordering::Greater)
        {
            break;
        }
    }
    Ok(selection)
}

fn multipliers<T: Scalar>(r: FlaRef<'_, T>, k: usize) -> Result<Matrix<T>> {
    let [[r11, r12], _] = r.split(k, k);
    let mut result = copy_of(r12.t())?;
    trsm(Side::Right, T::ONE, r11.upper().t(), &mut result)?;
    Ok(result)
}

fn log_volume<T: Scalar>(r: FlaRef<'_, T>, k: usize) -> f64 {
    (0..k).map(|i| r[(i, i)].abs().to_f64().ln()).sum()
}

/// The chosen column `i` and the other column `k + j` whose exchange gains most, if that is more
/// than `bound`. The gain is the hypotenuse of multiplier (j, i), and the norm of column `j` of
/// `R22` times that of row `i` of `R11⁻¹`.
fn best_exchange<T: Scalar>(
    r: FlaRef<'_, T>,
    multipliers: FlaRef<'_, T>,
    bound: f64,
) -> Result<Option<(usize, usize)>> {
    let k = multipliers.ncols();
    let [[r11, _], [_, r22]] = r.split(k, k);
    if multipliers.is_empty() {
        return Ok(None);
    }
    let (mut column_norms, mut row_norms) = (vec![0.0; r22.ncols()], vec![0.0; k]);
    if r22.nrows() > 0 {
        // The smallest pivot is a scale at which the inverse is in range.
        let scale = r11[(k - 1, k - 1)].abs();
        let mut inverse = Matrix::identity(k);
        trsm(
            Side::Left,
            T::from_real(scale),
            r11.upper().t(),
            &mut inverse,
        )?;
        for (i, norm) in row_norms.iter_mut().enumerate() {
            *norm = nrm2(inverse.col(i))?.to_f64();
        }
        for (j, norm) in column_norms.iter_mut().enumerate() {
            *norm = (nrm2(r22.col(j))? / scale).to_f64();
        }
    }
    let (mut best, mut place) = (bound * bound, None);
    let mut gains = vec![0.0; r22.ncols()];
    for (i, row_norm) in row_norms.into_iter().enumerate() {
        let column = multipliers.col_slice(i).unwrap_or_default();
        for ((gain, x), column_norm) in gains.iter_mut().zip(column).zip(&column_norms) {
            *gain = x.abs_sqr().to_f64() + (column_norm * row_norm).abs_sqr();
        }
        let j = iamax(&gains[..])?;
        if gains[j] > best {
            (best, place) = (gains[j], Some((i, j)));
        }
    }
    Ok(place)
}

/// Exchanges the first column of `r`, which is column `i` of `R`, with its column `other`, and
/// makes the next `tau.len()` columns triangular again.
fn exchange<T: Scalar>(mut r: FlaObj<'_, T>, i: usize, other: usize, tau: &mut [T]) -> Result<()> {
    let (first, rest) = r.rb_mut().split_cols(1);
    swap(first, rest.into_col(other - 1))?;
    let (mut panel, rest) = r.into_submatrix(i.., ..).split_cols(tau.len());
    factor(panel.rb_mut(), tau)?;
    apply_q(Side::Left, Op::Adjoint, panel.rb(), tau, rest)?;
    fill(T::ZERO, Target::triangle(panel, Uplo::Lower, Diag::Unit));
    Ok(())
}
