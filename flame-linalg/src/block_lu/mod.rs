//! Block LU, as analysed by Demmel, Higham and Schreiber.

mod factor;
mod substitution;
#[cfg(test)]
mod tests;

use flame_runtime::kernels::gemm;

use crate::accuracy::unit_roundoff;
use crate::storage::{check_system, copy_of, order};
use crate::{Error, FlaObj, FlaRef, Lu, Matrix, Op, Result, Scalar};
use factor::{Norms, infinity_norm};
use substitution::{Divide, backward, forward};

/// How [`BlockLu`] divides by a diagonal block of `U`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DiagonalBlocks {
    /// By substitution, with the block's own LU factors.
    #[default]
    Factored,
    /// By a product with its inverse, which multiplies the error bound by its condition number.
    Inverted,
}

/// `A = L * U`, where `L` has identity blocks on its diagonal and `U` has full ones.
///
/// This is not the blocked form of [`Lu`]: no row leaves its block, and **it can be unstable** even
/// if `A` is positive definite. By substitution it is stable if the diagonal blocks dominate their
/// block columns. [`error_bound`](Self::error_bound) tells how it went.
///
/// ```
/// use flame_linalg::{BlockLu, DiagonalBlocks, gallery};
///
/// let a = gallery::moler::<f64>(16, -2.0);
/// let bound = |size| BlockLu::new(&a, size, DiagonalBlocks::Factored).map(|lu| lu.error_bound());
/// assert_eq!(format!("{:.2e} {:.2e}", bound(1)?, bound(15)?), "2.34e-16 1.58e-9");
/// # Ok::<(), flame_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BlockLu<T: Scalar> {
    factors: Matrix<T>,
    /// Those of each diagonal block, counted from its own first row.
    pivots: Vec<usize>,
    block_size: usize,
    form: DiagonalBlocks,
    error_bound: f64,
}

impl<T: Scalar> BlockLu<T> {
    /// Factors a copy of `a`. The last block takes the remainder.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `a` is square, and [`Error::ZeroBlockSize`].
    /// [`Error::ZeroPivot`] if a diagonal block of `U` is singular, though `A` need not be.
    pub fn new<'a>(
        a: impl Into<FlaRef<'a, T>>,
        block_size: usize,
        form: DiagonalBlocks,
    ) -> Result<Self> {
        let a = a.into();
        let n = order(a.shape(), "block LU: A must be square")?;
        Error::check_block_size(block_size, 1)?;
        let (mut factors, mut pivots) = (copy_of(a)?, vec![0; n]);
        let mut norms = Norms {
            l: 1.0,
            u: 0.0,
            condition: 1.0,
        };
        factor::right_looking(factors.obj(), &mut pivots, block_size, form, &mut norms)?;
        let growth = if n == 0 {
            1.0
        } else {
            norms.l * (norms.u / infinity_norm(a)?)
        };
        let error_bound = (unit_roundoff::<T>() * growth * norms.condition).min(f64::INFINITY);
        Ok(Self {
            factors,
            pivots,
            block_size,
            form,
            error_bound,
        })
    }

    /// `u ‖L‖∞ ‖U‖∞ / ‖A‖∞`, where `u` is the unit roundoff; with inverted blocks, times the largest
    /// of their condition numbers. Up to a modest function of the order, it bounds the relative
    /// errors in `A` that would explain the factors, and a solution.
    pub fn error_bound(&self) -> f64 {
        self.error_bound
    }

    /// The solution of `A * X = B`.
    ///
    /// # Errors
    /// As for [`Self::solve_in_place`], and [`Error::TooLarge`] if there is no memory for `X`.
    pub fn solve<'b>(&self, b: impl Into<FlaRef<'b, T>>) -> Result<Matrix<T>> {
        let mut x = copy_of(b.into())?;
        self.solve_in_place(Op::Plain, &mut x)?;
        Ok(x)
    }

    /// Overwrites `B` with the solution of `op(A) * X = B`.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `B` has as many rows as `A`.
    pub fn solve_in_place<'b>(&self, op: Op, b: impl Into<FlaObj<'b, T>>) -> Result<()> {
        let mut b = b.into();
        check_system(self.factors.shape(), b.shape())?;
        if op == Op::Adjoint {
            b.iter_mut().for_each(|x| *x = x.conj());
            self.solve_in_place(Op::Transpose, &mut b)?;
            b.iter_mut().for_each(|x| *x = x.conj());
            return Ok(());
        }
        let of_l: &Divide<'_, T> = &|_, _| Ok(());
        let of_u: &Divide<'_, T> = &|start, b| self.divide(op, start, b);
        let (factors, lower, upper) = match op {
            Op::Plain => (self.factors.view(), of_l, of_u),
            _ => (self.factors.t(), of_u, of_l),
        };
        forward(factors, b.rb_mut(), self.block_size, lower)?;
        backward(factors, b, self.block_size, upper)
    }

    fn divide(&self, op: Op, start: usize, b: FlaObj<'_, T>) -> Result<()> {
        let range = start..start + b.nrows();
        let block = self.factors.submatrix(range.clone(), range.clone());
        if self.form == DiagonalBlocks::Factored {
            return Lu::from_factors(block, &self.pivots[range])?.solve_in_place(op, b);
        }
        let inverse = if op == Op::Plain { block } else { block.t() };
        gemm(T::ONE, inverse, &copy_of(&b)?, T::ZERO, b)
    }
}
