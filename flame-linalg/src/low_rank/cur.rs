//! Approximations by columns and rows of the matrix itself.

use flame_runtime::Operand;
use flame_runtime::kernels::{gemm, trsm};

use super::spectrum::singular_values;
use super::truncated::gathered;
use crate::qr::{check_finite, columns_at};
use crate::storage::copy_of;
use crate::{Error, FlaRef, Lu, Matrix, Op, Qr, Result, Scalar, Side};

/// `A ≈ C * M * R`, where `C` is columns of `A` and `R` is rows of it.
///
/// The core `M` is as ill-conditioned as the approximation is good, so products do not use it as a
/// matrix. [`LowRank::skeleton`](crate::LowRank::skeleton) and
/// [`LowRank::best_cur`](crate::LowRank::best_cur) make one.
#[derive(Clone, Debug)]
pub struct Cur<T: Scalar> {
    c: Matrix<T>,
    r: Matrix<T>,
    core: Core<T>,
}

#[derive(Clone, Debug)]
enum Core<T: Scalar> {
    /// The factors of `A11`, where `C` and `R` cross.
    Inverse(Lu<'static, T>),
    /// An orthonormal basis `Z` of `C`, and `Zᴴ * A` with its rows projected on those of `R`.
    Projection { z: Matrix<T>, weights: Matrix<T> },
}

impl<T: Scalar> Cur<T> {
    pub(super) fn skeleton(a: FlaRef<'_, T>, rows: &[usize], cols: &[usize]) -> Result<Self> {
        let core = Core::Inverse(Lu::new(&gathered(a, rows, cols)?)?);
        let (c, r) = cross(a, rows, cols)?;
        Ok(Self { c, r, core })
    }

    pub(super) fn best(a: FlaRef<'_, T>, rows: &[usize], cols: &[usize]) -> Result<Self> {
        let (c, r) = cross(a, rows, cols)?;
        let (z, w) = (Qr::unexamined(&c)?.q()?, Qr::unexamined(r.h())?.q()?);
        let middle = product(&product(z.h(), a)?, &w)?;
        let weights = product(&middle, w.h())?;
        let core = Core::Projection { z, weights };
        Ok(Self { c, r, core })
    }

    /// The chosen columns of `A`.
    pub fn c(&self) -> FlaRef<'_, T> {
        self.c.view()
    }

    /// The chosen rows of `A`.
    pub fn r(&self) -> FlaRef<'_, T> {
        self.r.view()
    }

    /// The k x k matrix `M`. A product with it loses as many digits as its condition number has.
    ///
    /// # Errors
    /// [`Error::ZeroPivot`] if the chosen rows or columns are exactly dependent.
    pub fn core(&self) -> Result<Matrix<T>> {
        match &self.core {
            Core::Inverse(a11) => a11.inverse(),
            Core::Projection { weights, .. } => {
                let (of_c, of_r) = (Qr::unexamined(&self.c)?, Qr::unexamined(self.r.h())?);
                let mut core = product(weights, &of_r.q()?)?;
                trsm(Side::Left, T::ONE, of_c.r(), &mut core)?;
                trsm(Side::Right, T::ONE, of_r.r().h(), &mut core)?;
                Ok(core)
            }
        }
    }

    /// `op(C * M * R) * X`.
    ///
    /// # Errors
    /// As for [`LowRank::apply`](crate::LowRank::apply) and [`core`](Self::core).
    pub fn apply<'x>(&self, op: Op, x: impl Into<FlaRef<'x, T>>) -> Result<Matrix<T>> {
        match &self.core {
            Core::Inverse(a11) => apply_product(op, self.c(), self.r(), x.into(), |y| {
                a11.solve_in_place(op, y)
            }),
            Core::Projection { z, weights } => {
                apply_product(op, z.view(), weights.view(), x.into(), |_| Ok(()))
            }
        }
    }

    /// The k singular values of `C * M * R`, the largest first.
    ///
    /// # Errors
    /// As for [`core`](Self::core).
    pub fn singular_values(&self) -> Result<Vec<T::Real>> {
        match &self.core {
            Core::Inverse(a11) => singular_values(self.c(), a11.solve(&self.r)?.view()),
            Core::Projection { z, weights } => singular_values(z.view(), weights.view()),
        }
    }
}

fn cross<T: Scalar>(
    a: FlaRef<'_, T>,
    rows: &[usize],
    cols: &[usize],
) -> Result<(Matrix<T>, Matrix<T>)> {
    check_finite(a)?;
    Ok((columns_at(a, cols)?, copy_of(columns_at(a.t(), rows)?.t())?))
}

pub(super) fn product<'a, 'b, T: Scalar>(
    a: impl Into<Operand<'a, T>>,
    b: impl Into<Operand<'b, T>>,
) -> Result<Matrix<T>> {
    let (a, b) = (a.into(), b.into());
    let mut c = Matrix::try_zeros(a.nrows(), b.ncols())?;
    gemm(T::ONE, a, b, T::ZERO, &mut c)?;
    Ok(c)
}

/// `op(left * M * right) * X`, where `middle` multiplies by `op(M)`.
pub(super) fn apply_product<T: Scalar>(
    op: Op,
    left: FlaRef<'_, T>,
    right: FlaRef<'_, T>,
    x: FlaRef<'_, T>,
    middle: impl FnOnce(&mut Matrix<T>) -> Result<()>,
) -> Result<Matrix<T>> {
    let (outer, inner): (Operand<'_, T>, Operand<'_, T>) = match op {
        Op::Plain => (left.into(), right.into()),
        Op::Transpose => (right.t().into(), left.t().into()),
        Op::Adjoint => (right.h(), left.h()),
    };
    let (shape, rule) = (
        (outer.nrows(), inner.ncols()),
        "X must have a row for each column of op(A)",
    );
    Error::check_shapes(x.nrows() == shape.1, rule, shape, x.shape())?;
    let mut y = product(inner, x)?;
    middle(&mut y)?;
    product(outer, &y)
}
