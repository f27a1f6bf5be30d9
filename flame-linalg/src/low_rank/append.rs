//! Appending rows to a spectrum-revealing LU.

use flame_runtime::kernels::{axpy, copy, gemm, trsm};

use super::randomized::Randomized;
use super::range::frobenius;
use super::sketch::sketch_of;
use super::truncated::gathered;
use crate::{FlaRef, Matrix, Result, Scalar, Side};

impl<T: Scalar> Randomized<T> {
    /// Takes in the rows of `a` beyond those that have been factored. The pivots stay as they are.
    pub fn append(&mut self, a: FlaRef<'_, T>) -> Result<()> {
        let f = &mut self.factors;
        let (k, new) = (f.rank, Vec::from_iter(f.shape().0..a.nrows()));
        let mut b = gathered(a, &new, &f.cols.order)?;
        self.size = self.size.hypot(frobenius(b.view())?);
        let (mut l31, mut s32) = b.obj().split_cols(k);
        let (u11, u12) = f.cols.factor.submatrix(.., ..k).t().split_cols(k);
        // L31 := B1 U11⁻¹
        trsm(Side::Right, T::ONE, u11.upper(), &mut l31)?;
        // S32 := B2 - L31 U12
        gemm(-T::ONE, &l31, u12, T::ONE, &mut s32)?;
        // Y2 := Y2 + Ω3 S32
        let omega = (self.random).normal_matrix(new.len(), f.rows.sketch.ncols())?;
        let y2 = f.cols.sketch.obj().into_submatrix(k.., ..);
        axpy(T::ONE, &sketch_of(omega.view(), s32.rb())?, y2)?;

        f.rows.factor = stacked(f.rows.factor.submatrix(.., ..k), l31.rb())?;
        f.rows.sketch = stacked(f.rows.sketch.view(), omega.view())?;
        f.rows.order.extend(new);
        Ok(())
    }
}

fn stacked<T: Scalar>(top: FlaRef<'_, T>, bottom: FlaRef<'_, T>) -> Result<Matrix<T>> {
    let mut both = Matrix::try_zeros(top.nrows() + bottom.nrows(), top.ncols())?;
    let (above, below) = both.obj().split_rows(top.nrows());
    copy(top, above)?;
    copy(bottom, below)?;
    Ok(both)
}
