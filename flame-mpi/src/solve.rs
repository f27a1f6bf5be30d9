//! The triangular solves, with the factors where they lie.

use std::ops::Range;

use flame_runtime::kernels::{axpy, copy, gemm, swap_rows, trsm};
use flame_runtime::{FlaRef, Matrix, Side, Uplo};

use crate::packet::Packet;
use crate::{DistributedLu, Element, Result};

impl<T: Element> DistributedLu<'_, T> {
    /// The X for which `A * X = B`. Every rank has all of B, and gets all of X.
    ///
    /// # Errors
    /// B has another number of rows than A.
    pub fn solve<'b>(&self, b: impl Into<FlaRef<'b, T>>) -> Result<Matrix<T>> {
        let (grid, b) = (self.factors.grid, b.into());
        self.factors.conforms(b)?;
        grid.compute(|| {
            let (mut x, spans) = (b.to_matrix(), self.factors.spans());
            grid.or_abort(swap_rows(&self.pivots, &mut x));
            grid.or_abort(self.substitute(Uplo::Lower, spans.iter(), &mut x));
            grid.or_abort(self.substitute(Uplo::Upper, spans.iter().rev(), &mut x));
            grid.sum(&mut x);
            Ok(x)
        })
    }

    /// Each block of `x` is read, and solved for, by the rank with its diagonal block, and zeroed on the others.
    fn substitute<'s>(
        &self,
        triangle: Uplo,
        spans: impl Iterator<Item = &'s Range<usize>>,
        x: &mut Matrix<T>,
    ) -> flame_runtime::Result<()> {
        let a = &self.factors;
        // What the blocks solved so far take from each row, as far as this rank's columns go.
        let mut taken = Matrix::zeros(a.local.nrows(), x.ncols());
        for span in spans {
            let rows = a.rows.before(span.start)..a.rows.before(span.end);
            let columns = a
                .local
                .submatrix(.., a.columns.before(span.start)..a.columns.before(span.end));
            let mut x1 = x.obj().into_submatrix(span.clone(), ..);
            let mut solved = None;
            if !rows.is_empty() {
                let own = Packet::stack(&[], &[taken.submatrix(rows.clone(), ..)])?;
                solved = a
                    .grid
                    .row
                    .reduce(a.columns.owner(span.start), own, Packet::plus::<T>);
            }
            if let Some(sum) = &mut solved {
                let a11 = columns.submatrix(rows.clone(), ..);
                // x1 := A11⁻¹ (x1 - taken)
                axpy(-T::ONE, sum.view()?, &mut x1)?;
                trsm(
                    Side::Left,
                    T::ONE,
                    if triangle == Uplo::Lower {
                        a11.unit_lower()
                    } else {
                        a11.upper()
                    },
                    &mut x1,
                )?;
                copy(&x1, sum.obj()?)?;
            } else {
                x1.fill(T::ZERO);
            }
            if columns.ncols() > 0 {
                let x1 = a.grid.column.broadcast(a.rows.owner(span.start), solved);
                let later = if triangle == Uplo::Lower {
                    rows.end..taken.nrows()
                } else {
                    0..rows.start
                };
                gemm(
                    T::ONE,
                    columns.submatrix(later.clone(), ..),
                    x1.view()?,
                    T::ONE,
                    taken.obj().into_submatrix(later, ..),
                )?;
            }
        }
        Ok(())
    }
}
