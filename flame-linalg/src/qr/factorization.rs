//! Householder QR as a value.

use std::borrow::Cow;

use flame_runtime::kernels::{Norm, norm, trsv};
use flame_runtime::{Operand, Triangular};

use super::apply::{apply_q, form_q};
use super::blocked::{check_tau, factor};
use super::dependence::{Dependence, first_dependent};
use super::least_squares::{check_rows, solve_copy, solve_with};
use super::range::Headroom;
use crate::storage::{Storage, copy_of};
use crate::{Error, FlaObj, FlaRef, Matrix, Op, Result, Scalar, Side, estimate};

/// `A = Q * R` by Householder reflectors, for a matrix of any shape.
///
/// ```
/// use flame_linalg::{Qr, matrix};
///
/// // The line that lies nearest to (0, 1), (1, 2) and (2, 6).
/// let (a, b) = (matrix![1.0, 0.0; 1.0, 1.0; 1.0, 2.0], matrix![1.0; 2.0; 6.0]);
/// let qr = Qr::new(&a)?;
/// let x = qr.solve(&b)?;
/// assert_eq!(format!("{:.1} + {:.1} t", x[(0, 0)], x[(1, 0)]), "0.5 + 2.5 t");
/// # Ok::<(), flame_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Qr<'a, T: Scalar> {
    factors: Storage<'a, T>,
    tau: Cow<'a, [T]>,
    dependence: Dependence,
}

impl<T: Scalar> Qr<'static, T> {
    /// Factors a copy of `a`, which may also be `a.t()` or `a.h()`.
    ///
    /// # Errors
    /// [`Error::NotFinite`] at the first NaN or infinity; [`Error::TooLarge`].
    pub fn new<'a>(a: impl Into<Operand<'a, T>>) -> Result<Self> {
        let a = a.into();
        let mut qr = Self::unexamined(a)?;
        qr.dependence = Dependence::Known(first_dependent(a, qr.factors())?);
        Ok(qr)
    }

    /// [`Self::new`] without the search for a dependent column that `R` does not show.
    pub(crate) fn unexamined<'a>(a: impl Into<Operand<'a, T>>) -> Result<Self> {
        let mut qr = Self::of_copy(a.into(), factor)?;
        qr.dependence = Dependence::Known(None);
        Ok(qr)
    }

    /// Factors a copy of `a` by an algorithm that stores its result as geqrf does.
    pub(super) fn of_copy(
        a: Operand<'_, T>,
        algorithm: impl FnOnce(FlaObj<'_, T>, &mut [T]) -> Result<()>,
    ) -> Result<Self> {
        let mut factors = copy_of(a)?;
        let tau = run_checked(factors.obj(), algorithm)?;
        let factors = Storage::Owned(factors);
        Ok(Self::of(factors, tau))
    }
}

fn run_checked<T: Scalar>(
    a: FlaObj<'_, T>,
    algorithm: impl FnOnce(FlaObj<'_, T>, &mut [T]) -> Result<()>,
) -> Result<Cow<'static, [T]>> {
    let mut tau = vec![T::ZERO; a.nrows().min(a.ncols())];
    Headroom::of_finite(a.rb())?.factor(a, |a| algorithm(a, &mut tau))?;
    Ok(tau.into())
}

impl<'a, T: Scalar> Qr<'a, T> {
    fn of(factors: Storage<'a, T>, tau: Cow<'a, [T]>) -> Self {
        Self {
            factors,
            tau,
            dependence: Dependence::Unknown,
        }
    }

    /// Factors `a` where it is, as [`qr_in_place`](crate::qr_in_place) does.
    ///
    /// # Errors
    /// [`Error::NotFinite`] at the first NaN or infinity, with `a` unchanged.
    pub fn in_place(a: impl Into<FlaObj<'a, T>>) -> Result<Self> {
        Self::overwriting(a.into(), factor)
    }

    /// As [`Self::of_copy`], in the caller's storage.
    pub(super) fn overwriting(
        mut a: FlaObj<'a, T>,
        algorithm: impl FnOnce(FlaObj<'_, T>, &mut [T]) -> Result<()>,
    ) -> Result<Self> {
        let tau = run_checked(a.rb_mut(), algorithm)?;
        let factors = Storage::Borrowed(a.into_ref().into_whole());
        Ok(Self::of(factors, tau))
    }

    /// Takes up what [`qr_in_place`](crate::qr_in_place) or LAPACK's geqrf has left.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `tau` has min(m, n) entries.
    pub fn from_factors(factors: impl Into<FlaRef<'a, T>>, tau: &'a [T]) -> Result<Self> {
        let factors = factors.into().into_whole();
        check_tau(factors.shape(), tau.len())?;
        let (factors, tau) = (Storage::Borrowed(factors), tau.into());
        Ok(Self::of(factors, tau))
    }

    /// `R`, and the reflectors below it.
    pub fn factors(&self) -> FlaRef<'_, T> {
        self.factors.view()
    }

    /// The coefficients of the reflectors.
    pub fn tau(&self) -> &[T] {
        &self.tau
    }

    /// The min(m, n) x n upper triangular factor. Its diagonal is real, of either sign.
    pub fn r(&self) -> Triangular<'_, T> {
        self.factors().submatrix(..self.tau.len(), ..).upper()
    }

    /// The first min(m, n) columns of `Q`, which with [`r`](Self::r) multiply to `A`.
    ///
    /// # Errors
    /// [`Error::TooLarge`].
    pub fn q(&self) -> Result<Matrix<T>> {
        form_q(self.factors(), &self.tau, self.tau.len())
    }

    /// All of the m x m `Q`.
    ///
    /// # Errors
    /// [`Error::TooLarge`].
    pub fn full_q(&self) -> Result<Matrix<T>> {
        form_q(self.factors(), &self.tau, self.factors().nrows())
    }

    /// `C := op(Q) * C` or `C := C * op(Q)`, for the m x m `Q`, which is not formed.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `C` has m rows, or on the right m columns.
    pub fn apply_q<'c>(&self, side: Side, op: Op, c: impl Into<FlaObj<'c, T>>) -> Result<()> {
        let c = c.into();
        check_rows(side, self.factors().nrows(), c.shape())?;
        Headroom::of(c.rb())?.transform(c, |c| apply_q(side, op, self.factors(), &self.tau, c))
    }

    /// The `X` that minimises each column's norm in `A * X - B`. For a square `A` it solves
    /// `A * X = B`.
    ///
    /// # Errors
    /// As for [`solve_in_place`](Self::solve_in_place).
    pub fn solve<'b>(&self, b: impl Into<Operand<'b, T>>) -> Result<Matrix<T>> {
        let n = self.factors().ncols();
        solve_copy(b.into(), n, |x| self.solve_in_place(Op::Plain, x))
    }

    /// Solves in the m rows of `B`, as LAPACK's gels does.
    ///
    /// With [`Op::Plain`] the least-squares solution replaces the first n rows, and the norm of a
    /// column below them is that of its residual. Otherwise the first n rows are the right-hand
    /// sides of `op(A) * X = B`, and all m receive the solution of least norm.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless m >= n and `B` has m rows. [`Error::RankDeficient`] if a
    /// column of `A` is, to rounding, a combination of those before it:
    /// [`PivotedQr`](crate::PivotedQr) solves such problems. `B` is then unchanged.
    pub fn solve_in_place<'b>(&self, op: Op, b: impl Into<FlaObj<'b, T>>) -> Result<()> {
        let b = b.into();
        self.dependence.check(self.factors(), b.shape())?;
        solve_with(op, self.r(), b, |op, b| self.apply_q(Side::Left, op, b))
    }

    /// An estimate of the 1-norm condition number of `R`, which is within a factor n of the
    /// 2-norm condition number of `A`. It is infinite if `R` is singular.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless m >= n.
    pub fn condition(&self) -> Result<T::Real> {
        let r = self.r();
        let (shape, rule) = (self.factors().shape(), "the condition of R needs m >= n");
        Error::check_shapes(shape.0 >= shape.1, rule, shape, r.shape())?;
        estimate::condition(norm(Norm::One, r)?, r.ncols(), |op, x| trsv(op.of(r), x))
    }
}
