//! The sketch `Y = Ω * (P * A * Q - L * U)`, for a Gaussian `Ω` of few rows.
//!
//! The columns of `Y` have nearly the lengths and angles of those of `S`, which is never formed.

use std::ops::Range;

use flame_runtime::kernels::gemm;

use super::range::frobenius;
use super::truncated::Truncated;
use crate::qr::first_pivots;
use crate::storage::copy_of;
use crate::{FlaRef, Matrix, Real, Result, Scalar};

/// How many more rows the sketch has than a step chooses columns.
pub(super) const OVERSAMPLING: usize = 8;

/// `(Ω * A)ᵀ`, given `Ωᵀ`. The product is taken in the form that reads `A` where it lies.
pub(super) fn sketch_of<T: Scalar>(omega: FlaRef<'_, T>, a: FlaRef<'_, T>) -> Result<Matrix<T>> {
    let mut y = Matrix::try_zeros(omega.ncols(), a.ncols())?;
    gemm(T::ONE, omega.t(), a, T::ZERO, &mut y)?;
    copy_of(y.t())
}

impl<T: Scalar> Truncated<T> {
    /// A length in the sketch, divided by this, estimates that in `S`.
    fn magnification(&self) -> f64 {
        (self.cols.sketch.ncols() as f64).sqrt()
    }

    /// An estimate of the Frobenius norm of `S`.
    pub fn sketched_norm(&self) -> Result<f64> {
        Ok(frobenius(self.cols.sketch.submatrix(self.rank.., ..))? / self.magnification())
    }

    /// Brings forward the `count` columns that pivoted QR of the sketch would choose. Returns the
    /// last one's distance from the others, below which [`Self::sketched_norm`] cannot fall before
    /// it has been eliminated.
    pub fn choose_columns(&mut self, count: usize) -> Result<f64> {
        let mut y = copy_of(self.cols.sketch.submatrix(self.rank.., ..))?;
        let chosen = first_pivots(y.obj().into_t(), count)?;
        self.cols.bring_forward(self.rank, &chosen)?;
        Ok(y[(count - 1, count - 1)].abs().to_f64() / self.magnification())
    }

    /// Counts the next `count` columns of `L` and rows of `U` in, and takes them out of the sketch.
    pub fn accept(&mut self, count: usize) -> Result<()> {
        let step = self.rank..self.rank + count;
        self.add_to_sketch(-T::ONE, step.clone())?;
        self.rank = step.end;
        self.clear_sketch(step);
        Ok(())
    }

    /// Undoes [`Self::accept`] for the last pivot.
    pub fn retract(&mut self) -> Result<()> {
        self.rank -= 1;
        self.add_to_sketch(T::ONE, self.rank..self.rank + 1)
    }

    /// Records that these columns of `S` are zero.
    pub fn clear_sketch(&mut self, places: Range<usize>) {
        let mut columns = self.cols.sketch.obj().into_submatrix(places, ..);
        columns.fill(T::ZERO);
    }

    /// `Y := Y + sign * (Ω * L1) * U1`.
    fn add_to_sketch(&mut self, sign: T, step: Range<usize>) -> Result<()> {
        let first = step.start;
        let l1 = self.rows.factor.submatrix(first.., step.clone());
        let weights = sketch_of(self.rows.sketch.submatrix(first.., ..), l1)?;
        let y = self.cols.sketch.obj().into_submatrix(first.., ..);
        let u1 = self.cols.factor.submatrix(first.., step);
        gemm(sign, u1, &weights, T::ONE, y)
    }
}
