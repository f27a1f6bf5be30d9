//! Truncated LU with randomised complete pivoting, after Anderson and Gu.
//!
//! It is the Crout variant, which leaves the rest of `A` untouched. Columns are chosen from the
//! sketch, and rows by partial pivoting.

use flame_runtime::kernels::{copy, gemm, trsm};

use super::LowRankOptions;
use super::residual::{Residual, measure};
use super::sketch::{OVERSAMPLING, sketch_of};
use super::swaps::reveal_spectrum;
use super::truncated::{Truncated, gather, gathered};
use super::truncation::{Elimination, Report, Stop, rounding};
use crate::random::Generator;
use crate::{FlaRef, Result, Scalar, Side, lu_in_place};

/// Spectrum-revealing LU at work.
#[derive(Clone, Debug)]
pub(super) struct Randomized<T: Scalar> {
    pub factors: Truncated<T>,
    /// Where the next rows of `Ωᵀ` come from.
    pub random: Generator,
    /// An estimate of the Frobenius norm of `A`.
    pub size: f64,
    pub swap_gain: f64,
    pub swaps: usize,
}

impl<T: Scalar> Randomized<T> {
    /// Takes the sketch, which is the one time that all of `A` is read.
    pub fn start(a: FlaRef<'_, T>, nb: usize, options: LowRankOptions) -> Result<Self> {
        let (mut factors, mut random) = (Truncated::new(a.shape()), Generator::new(options.seed));
        factors.rows.sketch = random.normal_matrix(a.nrows(), nb + OVERSAMPLING)?;
        factors.cols.sketch = sketch_of(factors.rows.sketch.view(), a)?;
        Ok(Self {
            size: factors.sketched_norm()?,
            factors,
            random,
            swap_gain: options.swap_gain,
            swaps: 0,
        })
    }

    /// Takes up to `count` pivots, and no more than `stop` needs.
    fn step(&mut self, a: FlaRef<'_, T>, count: usize, stop: Stop) -> Result<()> {
        let f = &mut self.factors;
        let last_distance = f.choose_columns(count)?;
        let found = crout_step(a, f, count)?;
        if found == 0 {
            // The sketch of that column was a rounding error.
            f.clear_sketch(f.rank..f.rank + 1);
        } else if last_distance > stop.level(f.rank + count) {
            f.accept(found)?;
        } else {
            for _ in 0..found {
                f.accept(1)?;
                if f.sketched_norm()? <= stop.level(f.rank) {
                    break;
                }
            }
        }
        Ok(())
    }
}

impl<T: Scalar> Elimination<T> for Randomized<T> {
    fn factors(&mut self) -> &mut Truncated<T> {
        &mut self.factors
    }

    fn size(&self) -> f64 {
        self.size
    }

    fn remainder(&self) -> Result<f64> {
        self.factors.sketched_norm()
    }

    fn advance(&mut self, a: FlaRef<'_, T>, stop: Stop, report: &mut Report<'_>) -> Result<()> {
        let nb = self.factors.cols.sketch.ncols() - OVERSAMPLING;
        let mut remainder = self.remainder()?;
        while !stop.is_met(self.factors.rank, remainder) {
            self.step(a, nb.min(stop.rank - self.factors.rank), stop)?;
            remainder = self.remainder()?;
            report(self.factors.rank, Some(remainder));
        }
        let noise = self.size * rounding::<T>(a.shape(), self.factors.rank);
        self.swaps += reveal_spectrum(a, &mut self.factors, self.swap_gain, noise)?;
        Ok(())
    }

    /// Also takes the sketch afresh, which rids it of the rounding errors of its larger past.
    fn measure(&mut self, a: FlaRef<'_, T>) -> Result<Residual> {
        let f = &mut self.factors;
        let height = f.cols.sketch.ncols();
        let omega = self.random.normal_matrix(a.nrows(), height)?;
        let (residual, y) = measure(a, f, omega.view())?;
        let all: Vec<usize> = (0..height).collect();
        f.rows.sketch = gathered(omega.view(), &f.rows.order, &all)?;
        f.cols.sketch = gathered(y.view(), &f.cols.order, &all)?;
        Ok(residual)
    }
}

/// Finds the next `count` columns of `L` and rows of `U`, for the columns of `A` that are next in
/// order. Returns how many there are before the first zero pivot; the rank stays as it is.
pub(super) fn crout_step<T: Scalar>(
    a: FlaRef<'_, T>,
    f: &mut Truncated<T>,
    count: usize,
) -> Result<usize> {
    let k = f.rank;
    // (L11; L21) U11 := P1 ((A11; A21) - (L10; L20) U01)
    let (mut panel, mut pivots) = (f.remainder_columns(a, k..k + count)?, vec![0; count]);
    let found = lu_in_place(&mut panel, &mut pivots)?.unwrap_or(count);
    f.rows.interchange(k, &pivots, k)?;
    let l11_21 = f.rows.extend(k, found)?;
    copy(panel.submatrix(.., ..found).unit_lower(), l11_21)?;
    let u11 = f.cols.extend(k, found)?.into_submatrix(..count, ..);
    copy(panel.submatrix(..found, ..).upper().t(), u11)?;

    // U12 := L11⁻¹ (A12 - L10 U02)
    let (rows, cols) = (k..k + found, k + count..);
    let later = f.cols.factor.obj().into_submatrix(cols.clone(), ..rows.end);
    let (u02, mut u12) = later.into_t().split_rows(k);
    let (i, j) = (&f.rows.order[rows.clone()], &f.cols.order[cols]);
    gather(a, i, j, u12.rb_mut());
    let l10 = f.rows.factor.submatrix(rows, ..k);
    gemm(-T::ONE, l10, &u02, T::ONE, &mut u12)?;
    let l11 = panel.submatrix(..found, ..found).unit_lower();
    trsm(Side::Left, T::ONE, l11, u12)?;
    Ok(found)
}
