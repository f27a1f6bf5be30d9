//! A finished Cholesky factorization.

use flame_runtime::kernels::{Norm, check_nonzero, norm};
use flame_runtime::{Diag, FlaObj, FlaRef, Matrix, Result, Scalar, Triangular, Uplo};

use super::cholesky_in_place;
use crate::determinant::Product;
use crate::storage::{Storage, check_system, order, try_copy};
use crate::triangular::{adjoint_times_self, substitute};
use crate::{Op, estimate, invert_triangular};

/// `A = L * Lᴴ`, for a Hermitian (if real, symmetric) positive definite `A`.
///
/// The lifetime is that of a borrowed factor, and `'static` for a copy.
///
/// ```
/// use flame_linalg::{Cholesky, Error, matrix};
///
/// let cholesky = Cholesky::new(&matrix![4.0, 2.0; 2.0, 5.0])?;
/// assert_eq!(cholesky.solve(&matrix![8.0; 12.0])?, matrix![1.0; 2.0]);
///
/// let indefinite = Cholesky::new(&matrix![1.0, 2.0; 2.0, 1.0]);
/// assert_eq!(indefinite.err(), Some(Error::NotPositiveDefinite { index: 1 }));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cholesky<'a, T: Scalar> {
    factor: Storage<'a, T>,
    /// The triangle that held `A`, and holds `L` or `Lᴴ`.
    uplo: Uplo,
}

impl<T: Scalar> Cholesky<'static, T> {
    /// Factors a copy of `a`, of which only the lower triangle is read.
    ///
    /// # Errors
    /// As for [`Self::from_triangle`].
    pub fn new<'m>(a: impl Into<FlaRef<'m, T>>) -> Result<Self> {
        Self::from_triangle(a, Uplo::Lower)
    }

    /// Factors a copy of `a`, of which only the triangle `uplo` is read.
    ///
    /// # Errors
    /// As for [`cholesky_in_place`], and [`Error::TooLarge`](crate::Error::TooLarge) if there is no
    /// memory for the copy.
    pub fn from_triangle<'m>(a: impl Into<FlaRef<'m, T>>, uplo: Uplo) -> Result<Self> {
        let a = a.into();
        let mut factor = try_copy(a.triangular(uplo, Diag::NonUnit), a.shape())?;
        cholesky_in_place(&mut factor, uplo)?;
        Ok(Self {
            factor: Storage::Owned(factor),
            uplo,
        })
    }
}

impl<'a, T: Scalar> Cholesky<'a, T> {
    /// Overwrites the triangle `uplo` of `a` with its factor, and borrows that.
    ///
    /// # Errors
    /// As for [`cholesky_in_place`].
    pub fn in_place(a: impl Into<FlaObj<'a, T>>, uplo: Uplo) -> Result<Self> {
        let mut a = a.into();
        cholesky_in_place(&mut a, uplo)?;
        Self::from_factor(a, uplo)
    }

    /// Borrows what [`cholesky_in_place`] has written.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless the factor is square.
    pub fn from_factor(factor: impl Into<FlaRef<'a, T>>, uplo: Uplo) -> Result<Self> {
        let factor = factor.into();
        order(factor.shape(), "Cholesky: the factor must be square")?;
        Ok(Self {
            factor: Storage::Borrowed(factor),
            uplo,
        })
    }

    /// `L`, whichever triangle is stored. `U` is `l().h()`.
    pub fn l(&self) -> Triangular<'_, T> {
        match self.uplo {
            Uplo::Lower => self.factor.view().lower(),
            Uplo::Upper => self.factor.view().upper().h(),
        }
    }

    /// The solution of `A * X = B`.
    ///
    /// # Errors
    /// As for [`Self::solve_in_place`], and [`Error::TooLarge`](crate::Error::TooLarge) if there is
    /// no memory for `X`.
    pub fn solve<'b>(&self, b: impl Into<FlaRef<'b, T>>) -> Result<Matrix<T>> {
        let b = b.into();
        let mut x = try_copy(b, b.shape())?;
        self.solve_in_place(Op::Plain, &mut x)?;
        Ok(x)
    }

    /// Overwrites `B` with the solution of `op(A) * X = B`.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless `B` has as many rows as `A`,
    /// and [`Error::ZeroPivot`](crate::Error::ZeroPivot) if a factor given to [`Self::from_factor`]
    /// is singular. `B` is then unchanged.
    pub fn solve_in_place<'b>(&self, op: Op, b: impl Into<FlaObj<'b, T>>) -> Result<()> {
        let mut b = b.into();
        check_system(self.l().shape(), b.shape())?;
        check_nonzero(self.factor.view().diagonal())?;
        let l = match op {
            Op::Plain | Op::Adjoint => self.l(),
            Op::Transpose => self.l().conj(),
        };
        substitute(l, b.rb_mut())?;
        substitute(l.h(), b)
    }

    /// `A⁻¹`, with both triangles. To solve a system, [`solve`](Self::solve) is faster and more
    /// accurate.
    ///
    /// # Errors
    /// As for [`Self::solve`].
    pub fn inverse(&self) -> Result<Matrix<T>> {
        check_nonzero(self.factor.view().diagonal())?;
        // A⁻¹ = L⁻ᴴ L⁻¹
        let mut x = try_copy(self.l(), self.l().shape())?;
        invert_triangular(&mut x, Uplo::Lower, Diag::NonUnit)?;
        adjoint_times_self(x.obj())?;
        for j in 0..x.ncols() {
            (0..j).for_each(|i| x[(i, j)] = x[(j, i)].conj());
        }
        Ok(x)
    }

    /// The determinant. It overflows or underflows only if the value itself is out of range.
    pub fn determinant(&self) -> T::Real {
        self.product_of_pivots().value()
    }

    /// The natural logarithm of the determinant.
    pub fn log_determinant(&self) -> T::Real {
        self.product_of_pivots().logarithm().ln_abs
    }

    /// An estimate of `‖A⁻¹‖₁` from a few solves: a lower bound, seldom below a third of the truth.
    ///
    /// # Errors
    /// [`Error::TooLarge`](crate::Error::TooLarge) if there is no memory for one vector.
    pub fn inverse_norm(&self) -> Result<T::Real> {
        let n = self.l().nrows();
        estimate::inverse_norm_times(T::Real::ONE, n, |op, x| self.solve_in_place(op, x))
    }

    /// An estimate of the condition number `‖A‖₁ * ‖A⁻¹‖₁`, where `a` is the matrix that was
    /// factored; the same triangle is read. If that has been overwritten, multiply its norm by
    /// [`Self::inverse_norm`].
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless `a` has the factor's shape.
    pub fn condition<'m>(&self, a: impl Into<FlaRef<'m, T>>) -> Result<T::Real> {
        let a = a.into();
        let n = estimate::check_original(a.shape(), self.l().shape())?;
        let norm = norm(Norm::One, a.hermitian(self.uplo))?;
        estimate::condition(norm, n, |op, x| self.solve_in_place(op, x))
    }

    fn product_of_pivots(&self) -> Product<T::Real> {
        let diagonal = self.factor.view().diagonal();
        Product::of(diagonal.iter().flat_map(|root| [root.abs(); 2]))
    }
}
