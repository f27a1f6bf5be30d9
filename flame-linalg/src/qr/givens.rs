//! QR by Givens rotations, one for each entry below the diagonal that is not zero.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{Rotation, rotate_rows, rotate_rows_inverse, shift_diagonal};
use flame_runtime::{Operand, Triangular};

use super::apply::from_the_left;
use super::dependence::{Dependence, first_dependent};
use super::least_squares::{check_rows, solve_copy, solve_with};
use super::{check_finite, tuning};
use crate::storage::Storage;
use crate::storage::copy_of;
use crate::{FlaObj, FlaRef, Matrix, Op, Result, Scalar, Side};

/// `A = Q * R` by Givens rotations, for a matrix with few entries below its diagonal.
///
/// Zeros are found and skipped, so an upper Hessenberg matrix takes n - 1 rotations and about 3n²
/// flops. For a full matrix [`Qr`](crate::Qr) is many times faster.
///
/// ```
/// use flame_linalg::{GivensQr, matrix};
///
/// let hessenberg = matrix![3.0, 1.0, 2.0; 4.0, 1.0, 0.0; 0.0, 2.0, 5.0];
/// let qr = GivensQr::new(&hessenberg)?;
/// assert_eq!((qr.rotations().len(), qr.r().entry(0, 0)), (2, 5.0));
/// # Ok::<(), flame_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GivensQr<'a, T: Scalar> {
    factors: Storage<'a, T>,
    rotations: Vec<Rotation<T>>,
    dependence: Dependence,
}

fn triangularize<T: Scalar>(a: FlaObj<'_, T>) -> Result<Vec<Rotation<T>>> {
    check_finite(a.rb())?;
    let mut rotations = Vec::new();
    givens_blocked(a, &mut rotations)?;
    Ok(rotations)
}

/// Left-looking, so that each column is in the cache just once.
#[flame_algorithm(partition(a: L), block = tuning::GIVENS)]
fn givens_blocked<T: Scalar>(a: FlaObj<'_, T>, rotations: &mut Vec<Rotation<T>>) -> Result<()> {
    rotate_rows(rotations, a1)?;
    givens_panel(a1, a0.ncols(), rotations)
}

/// The panel starts at column `first` of the matrix.
#[flame_algorithm(partition(a: L))]
fn givens_panel<T: Scalar>(
    a: FlaObj<'_, T>,
    first: usize,
    rotations: &mut Vec<Rotation<T>>,
) -> Result<()> {
    let (j, earlier) = (first + a0.ncols(), rotations.len());
    for i in j + 1..a1.nrows() {
        if a1[(i, 0)] != T::ZERO {
            let (rotation, rho) = Rotation::new((j, i), a1[(j, 0)], a1[(i, 0)]);
            (a1[(j, 0)], a1[(i, 0)]) = (rho, T::ZERO);
            rotations.push(rotation);
        }
    }
    rotate_rows(&rotations[earlier..], a2)
}

impl<T: Scalar> GivensQr<'static, T> {
    /// Factors a copy of `a`, of any shape.
    ///
    /// # Errors
    /// As for [`Qr::new`](crate::Qr::new).
    pub fn new<'a>(a: impl Into<Operand<'a, T>>) -> Result<Self> {
        let a = a.into();
        let mut r = copy_of(a)?;
        let rotations = triangularize(r.obj())?;
        let dependence = Dependence::Known(first_dependent(a, r.view())?);
        let factors = Storage::Owned(r);
        Ok(Self {
            factors,
            rotations,
            dependence,
        })
    }
}

impl<'a, T: Scalar> GivensQr<'a, T> {
    /// Replaces `a` by `R`, zeros included.
    ///
    /// # Errors
    /// As for [`Qr::in_place`](crate::Qr::in_place).
    pub fn in_place(a: impl Into<FlaObj<'a, T>>) -> Result<Self> {
        let mut r = a.into();
        let rotations = triangularize(r.rb_mut())?;
        let factors = Storage::Borrowed(r.into_ref().into_whole());
        Ok(Self {
            factors,
            rotations,
            dependence: Dependence::Unknown,
        })
    }

    fn factors(&self) -> FlaRef<'_, T> {
        self.factors.view()
    }

    /// The rotations that take `A` to `R`, in order.
    pub fn rotations(&self) -> &[Rotation<T>] {
        &self.rotations
    }

    /// The min(m, n) x n upper triangular factor.
    pub fn r(&self) -> Triangular<'_, T> {
        let (m, n) = self.factors().shape();
        self.factors().submatrix(..m.min(n), ..).upper()
    }

    /// The first min(m, n) columns of `Q`.
    ///
    /// # Errors
    /// [`Error::TooLarge`](crate::Error::TooLarge).
    pub fn q(&self) -> Result<Matrix<T>> {
        let mut q = Matrix::try_zeros(self.factors().nrows(), self.r().nrows())?;
        shift_diagonal(T::ONE, &mut q);
        rotate_rows_inverse(&self.rotations, &mut q)?;
        Ok(q)
    }

    /// As [`Qr::apply_q`](crate::Qr::apply_q).
    ///
    /// # Errors
    /// The same.
    pub fn apply_q<'c>(&self, side: Side, op: Op, c: impl Into<FlaObj<'c, T>>) -> Result<()> {
        let c = c.into();
        check_rows(side, self.factors().nrows(), c.shape())?;
        from_the_left(side, op, c, |adjoint, c| match adjoint {
            true => rotate_rows(&self.rotations, c),
            false => rotate_rows_inverse(&self.rotations, c),
        })
    }

    /// As [`Qr::solve`](crate::Qr::solve).
    ///
    /// # Errors
    /// The same.
    pub fn solve<'b>(&self, b: impl Into<Operand<'b, T>>) -> Result<Matrix<T>> {
        let n = self.factors().ncols();
        solve_copy(b.into(), n, |x| self.solve_in_place(Op::Plain, x))
    }

    /// As [`Qr::solve_in_place`](crate::Qr::solve_in_place).
    ///
    /// # Errors
    /// The same.
    pub fn solve_in_place<'b>(&self, op: Op, b: impl Into<FlaObj<'b, T>>) -> Result<()> {
        let b = b.into();
        self.dependence.check(self.factors(), b.shape())?;
        solve_with(op, self.r(), b, |op, b| self.apply_q(Side::Left, op, b))
    }
}
