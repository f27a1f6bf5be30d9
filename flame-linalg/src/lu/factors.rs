//! A finished LU factorization.

use std::borrow::Cow;

use flame_runtime::kernels::{Norm, check_nonzero, norm, swap_rows, swap_rows_inverse};
use flame_runtime::{Diag, Error, FlaObj, FlaRef, Matrix, Result, Scalar, Triangular, Uplo};

use super::{LuOptions, factor, first_zero_pivot};
use crate::determinant::Product;
use crate::storage::{Storage, check_system, order, try_copy};
use crate::triangular::substitute;
use crate::{LogDeterminant, Op, estimate, invert_triangular};

/// `P * A * Q = L * U`, for `A` of any shape. With partial pivoting, the default, `Q` is `I`.
///
/// A singular matrix has a factorization too: [`zero_pivot`](Self::zero_pivot) tells, and solving
/// with it is an error. The lifetime is that of borrowed factors, and `'static` for a copy.
///
/// ```
/// use flame_linalg::{Lu, Op, matrix};
///
/// let lu = Lu::new(&matrix![1.0, 3.0; 2.0, 2.0])?;
/// assert_eq!(lu.solve(&matrix![7.0; 6.0])?, matrix![1.0; 2.0]);
/// assert_eq!(lu.determinant()?, -4.0);
///
/// let mut b = [5.0, 7.0];
/// lu.solve_in_place(Op::Transpose, &mut b[..])?;
/// assert_eq!(b, [1.0, 2.0]);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lu<'a, T: Scalar> {
    factors: Storage<'a, T>,
    row_pivots: Cow<'a, [usize]>,
    col_pivots: Vec<usize>,
}

impl<T: Scalar> Lu<'static, T> {
    /// Factors a copy of `a`, with partial pivoting.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if there is no memory for the copy.
    pub fn new<'m>(a: impl Into<FlaRef<'m, T>>) -> Result<Self> {
        Self::with_options(a, LuOptions::default())
    }

    /// Factors a copy of `a`.
    ///
    /// # Errors
    /// As for [`Self::new`] and [`Self::in_place`].
    pub fn with_options<'m>(a: impl Into<FlaRef<'m, T>>, options: LuOptions) -> Result<Self> {
        let a = a.into();
        let mut factors = try_copy(a, a.shape())?;
        let (rows, cols) = factor(factors.obj(), options)?;
        Ok(Self {
            factors: Storage::Owned(factors),
            row_pivots: rows.into(),
            col_pivots: cols,
        })
    }
}

impl<'a, T: Scalar> Lu<'a, T> {
    /// Overwrites `a` with its factors, and borrows them.
    ///
    /// # Errors
    /// [`Error::ZeroBlockSize`] if the options ask for that.
    pub fn in_place(a: impl Into<FlaObj<'a, T>>, options: LuOptions) -> Result<Self> {
        let mut a = a.into();
        let (rows, cols) = factor(a.rb_mut(), options)?;
        Ok(Self {
            factors: Storage::Borrowed(a.into_ref()),
            row_pivots: rows.into(),
            col_pivots: cols,
        })
    }

    /// Borrows what [`lu_in_place`](crate::lu_in_place) has written.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless there are min(m, n) pivots, and [`Error::PivotOutOfRange`]
    /// if one names no row.
    pub fn from_factors(factors: impl Into<FlaRef<'a, T>>, pivots: &'a [usize]) -> Result<Self> {
        let factors = factors.into();
        super::check_pivot_count(factors.shape(), pivots)?;
        let nrows = factors.nrows();
        if let Some(position) = pivots.iter().position(|&row| row >= nrows) {
            return Err(Error::PivotOutOfRange {
                position,
                row: pivots[position],
                nrows,
            });
        }
        Ok(Self {
            factors: Storage::Borrowed(factors),
            row_pivots: pivots.into(),
            col_pivots: Vec::new(),
        })
    }

    /// `U`, and below it `L` without its unit diagonal.
    pub fn factors(&self) -> FlaRef<'_, T> {
        self.factors.view()
    }

    /// `L`, which is m x min(m, n).
    pub fn l(&self) -> Triangular<'_, T> {
        let steps = self.row_pivots.len();
        self.factors().submatrix(.., ..steps).unit_lower()
    }

    /// `U`, which is min(m, n) x n.
    pub fn u(&self) -> Triangular<'_, T> {
        let steps = self.row_pivots.len();
        self.factors().submatrix(..steps, ..).upper()
    }

    /// `P`: for k = 0, 1, .. in turn, row `k` was exchanged with row `row_pivots()[k]`.
    pub fn row_pivots(&self) -> &[usize] {
        &self.row_pivots
    }

    /// `Q`, in the same form. It is empty if the pivoting exchanges no columns.
    pub fn col_pivots(&self) -> &[usize] {
        &self.col_pivots
    }

    /// The index of the first zero on the diagonal of `U`. Rounding often leaves a tiny pivot in
    /// place of a zero, which only [`condition`](Self::condition) shows.
    pub fn zero_pivot(&self) -> Option<usize> {
        first_zero_pivot(self.factors())
    }

    /// The solution of `A * X = B`.
    ///
    /// # Errors
    /// As for [`Self::solve_in_place`], and [`Error::TooLarge`] if there is no memory for `X`.
    pub fn solve<'b>(&self, b: impl Into<FlaRef<'b, T>>) -> Result<Matrix<T>> {
        let b = b.into();
        let mut x = try_copy(b, b.shape())?;
        self.solve_in_place(Op::Plain, &mut x)?;
        Ok(x)
    }

    /// Overwrites `B` with the solution of `op(A) * X = B`.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `A` is square and has as many rows as `B`, and
    /// [`Error::ZeroPivot`] if it is singular. `B` is then unchanged.
    pub fn solve_in_place<'b>(&self, op: Op, b: impl Into<FlaObj<'b, T>>) -> Result<()> {
        let mut b = b.into();
        check_system(self.factors().shape(), b.shape())?;
        check_nonzero(self.factors().diagonal())?;
        let mut triangles = [self.l(), self.u()];
        let mut pivots = [self.row_pivots(), self.col_pivots()];
        if op != Op::Plain {
            triangles.reverse();
            pivots.reverse();
        }
        swap_rows(pivots[0], &mut b)?;
        for triangle in triangles {
            substitute(op.of(triangle), b.rb_mut())?;
        }
        swap_rows_inverse(pivots[1], b)
    }

    /// `A⁻¹`. To solve a system, [`solve`](Self::solve) is faster and more accurate.
    ///
    /// # Errors
    /// As for [`Self::solve`].
    pub fn inverse(&self) -> Result<Matrix<T>> {
        let n = order(self.factors().shape(), "inverse: A must be square")?;
        check_nonzero(self.factors().diagonal())?;
        // A⁻¹ = Q U⁻¹ L⁻¹ P
        let mut x = try_copy(self.l(), (n, n))?;
        invert_triangular(&mut x, Uplo::Lower, Diag::Unit)?;
        substitute(self.u(), x.obj())?;
        swap_rows_inverse(self.col_pivots(), &mut x)?;
        swap_rows_inverse(self.row_pivots(), x.obj().into_t())?;
        Ok(x)
    }

    /// The determinant. It overflows or underflows only if the value itself is out of range.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `A` is square.
    pub fn determinant(&self) -> Result<T> {
        Ok(self.product_of_pivots()?.value())
    }

    /// The determinant as a sign and a logarithm.
    ///
    /// # Errors
    /// As for [`Self::determinant`].
    pub fn log_determinant(&self) -> Result<LogDeterminant<T>> {
        Ok(self.product_of_pivots()?.logarithm())
    }

    /// An estimate of `‖A⁻¹‖₁` from a few solves: a lower bound, seldom below a third of the truth.
    /// It is infinite if `A` is singular.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `A` is square.
    pub fn inverse_norm(&self) -> Result<T::Real> {
        let n = order(self.factors().shape(), "inverse: A must be square")?;
        estimate::inverse_norm_times(T::Real::ONE, n, |op, x| self.solve_in_place(op, x))
    }

    /// An estimate of the condition number `‖A‖₁ * ‖A⁻¹‖₁`, where `a` is the matrix that was
    /// factored. If that has been overwritten, multiply its norm by [`Self::inverse_norm`].
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `a` is square, and of the factors' order.
    pub fn condition<'m>(&self, a: impl Into<FlaRef<'m, T>>) -> Result<T::Real> {
        let a = a.into();
        let n = estimate::check_original(a.shape(), self.factors().shape())?;
        estimate::condition(norm(Norm::One, a)?, n, |op, x| self.solve_in_place(op, x))
    }

    fn product_of_pivots(&self) -> Result<Product<T>> {
        order(self.factors().shape(), "determinant: A must be square")?;
        let interchanges = [self.row_pivots(), self.col_pivots()]
            .into_iter()
            .flat_map(|pivots| pivots.iter().enumerate())
            .filter(|&(k, &other)| k != other);
        let sign = interchanges.fold(T::ONE, |sign, _| -sign);
        let pivots = self.factors().diagonal().iter().copied();
        Ok(Product::of(pivots.chain([sign])))
    }
}
