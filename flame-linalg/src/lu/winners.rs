//! The rows that have been chosen from a panel, and their move to its top.

use flame_runtime::kernels::{Norm, copy, norm, swap_rows};

use super::partial;
use crate::qr::{bring_forward, interchange};
use crate::{FlaObj, FlaRef, Matrix, Real, Result, Scalar};

/// Rows of a panel, factored among themselves with partial pivoting.
pub(super) struct Winners<T> {
    /// The first min(m, n) of the rows, in the order of their pivots.
    pub rows: Vec<usize>,
    factors: Matrix<T>,
}

impl<T: Scalar> Winners<T> {
    /// Plays a match among these rows of `panel`.
    pub fn among(panel: FlaRef<'_, T>, players: &[usize]) -> Result<Self> {
        let mut factors = rows_at(panel, players)?;
        let mut pivots = vec![0; players.len().min(panel.ncols())];
        partial::recursive(factors.obj(), &mut pivots)?;
        let mut rows = players.to_vec();
        interchange(&pivots, &mut rows);
        rows.truncate(pivots.len());
        Ok(Self { rows, factors })
    }

    /// Whether a pivot is no more than the rounding errors of its column.
    pub fn are_dependent(&self) -> Result<bool> {
        let rounding = T::Real::EPSILON * T::Real::from_f64(self.rows.len() as f64);
        for k in 0..self.rows.len() {
            let column = self.factors.submatrix(..=k, k..=k);
            if column[k].abs() <= rounding * norm(Norm::Max, column)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Exchanges the winners with the top rows of `panel`, records that in `p`, and replaces them by
    /// `L11` and `U11`.
    pub fn install(&self, mut panel: FlaObj<'_, T>, p: &mut [usize]) -> Result<()> {
        p.copy_from_slice(&bring_forward(&self.rows, &mut vec![0; panel.nrows()]));
        swap_rows(p, &mut panel)?;
        let top = ..p.len();
        copy(
            self.factors.submatrix(top, ..),
            panel.into_submatrix(top, ..),
        )
    }
}

/// A copy of some rows.
pub(super) fn rows_at<T: Scalar>(a: FlaRef<'_, T>, rows: &[usize]) -> Result<Matrix<T>> {
    let mut result = Matrix::try_zeros(rows.len(), a.ncols())?;
    let mut done = 0;
    for run in rows.chunk_by(|row, next| row + 1 == *next) {
        let to = result.obj().into_submatrix(done..done + run.len(), ..);
        copy(a.submatrix(run[0]..run[0] + run.len(), ..), to)?;
        done += run.len();
    }
    Ok(result)
}
