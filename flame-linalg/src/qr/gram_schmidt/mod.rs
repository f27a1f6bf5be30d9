//! QR by Gram-Schmidt orthogonalisation, which gives `Q` column by column.

mod classical;
mod modified;
mod reorthogonalized;

use flame_runtime::kernels::{copy, inv_scal, nrm2, trmm, trsm};
use flame_runtime::{Operand, Triangular};

use super::check_finite;
use super::dependence::{check_independent, first_dependent};
use super::least_squares::{check_right_sides, check_tall};
use crate::storage::copy_of;
use crate::{Cholesky, Error, FlaObj, FlaRef, Matrix, Result, Scalar, Side};

/// How Gram-Schmidt takes the earlier columns out of a column. All give `A = Q * R` to rounding;
/// they differ in how orthogonal `Q` is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Projection {
    /// All at once. Orthogonality can be lost entirely.
    Classical,
    /// One after another. The loss is the condition number times the unit roundoff.
    Modified,
    /// All at once, twice, for twice the work. `Q` is orthogonal to rounding.
    #[default]
    Reorthogonalized,
}

/// `A = Q * R` for an m x n matrix of rank n, with an m x n `Q` and a positive diagonal in `R`.
///
/// ```
/// use flame_linalg::{GramSchmidt, Projection, matrix};
///
/// let f = GramSchmidt::new(&matrix![3.0, 0.0; 4.0, 0.0; 0.0, -2.0], Projection::Modified)?;
/// assert_eq!(f.q().to_matrix(), matrix![0.6, 0.0; 0.8, 0.0; 0.0, -1.0]);
/// assert_eq!(f.r().to_matrix(), matrix![5.0, 0.0; 0.0, 2.0]);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GramSchmidt<T: Scalar> {
    q: Matrix<T>,
    r: Matrix<T>,
}

impl<T: Scalar> GramSchmidt<T> {
    /// Orthogonalises a copy of `a`.
    ///
    /// # Errors
    /// As for [`gram_schmidt_in_place`].
    pub fn new<'a>(a: impl Into<Operand<'a, T>>, projection: Projection) -> Result<Self> {
        Self::of(copy_of(a)?, projection)
    }

    /// `A = Q * R` with `Qᴴ * B * Q = I`, given the factorization `B = L * Lᴴ`.
    ///
    /// # Errors
    /// As for [`gram_schmidt_in_place`]; `A` must also have as many rows as `B`.
    pub fn in_inner_product<'a>(
        a: impl Into<Operand<'a, T>>,
        b: &Cholesky<'_, T>,
        projection: Projection,
    ) -> Result<Self> {
        Self::through_factor(a.into(), b.l(), projection, |a| {
            trmm(Side::Left, T::ONE, b.l().h(), a)
        })
    }

    /// [`in_inner_product`](Self::in_inner_product) for `B⁻¹ * A`, which is not formed: the step of
    /// inverse iteration on a subspace.
    ///
    /// # Errors
    /// The same.
    pub fn of_solution<'a>(
        a: impl Into<Operand<'a, T>>,
        b: &Cholesky<'_, T>,
        projection: Projection,
    ) -> Result<Self> {
        Self::through_factor(a.into(), b.l(), projection, |a| {
            trsm(Side::Left, T::ONE, b.l(), a)
        })
    }

    /// `transform` gives `Lᴴ * X`, whose plain inner products are those of `X` in `B`.
    fn through_factor(
        a: Operand<'_, T>,
        l: Triangular<'_, T>,
        projection: Projection,
        transform: impl FnOnce(FlaObj<'_, T>) -> Result<()>,
    ) -> Result<Self> {
        check_right_sides(a.shape(), l.shape())?;
        check_finite(a.view())?;
        let mut x = copy_of(a)?;
        transform(x.obj())?;
        let mut result = Self::of(x, projection)?;
        trsm(Side::Left, T::ONE, l.h(), &mut result.q)?;
        Ok(result)
    }

    fn of(mut q: Matrix<T>, projection: Projection) -> Result<Self> {
        check_tall(q.shape())?;
        let mut r = Matrix::try_zeros(q.ncols(), q.ncols())?;
        gram_schmidt_in_place(&mut q, &mut r, projection)?;
        Ok(Self { q, r })
    }

    /// The orthonormal columns.
    pub fn q(&self) -> FlaRef<'_, T> {
        self.q.view()
    }

    /// The n x n upper triangular factor.
    pub fn r(&self) -> Triangular<'_, T> {
        self.r.upper()
    }
}

/// Replaces the m x n `A` by `Q`, and writes all of the n x n `R`. Nothing is allocated.
///
/// # Errors
/// [`Error::ShapeMismatch`] unless m >= n and `R` is n x n, and [`Error::NotFinite`]: nothing has
/// then been written. [`Error::RankDeficient`] at the first column of which only rounding errors
/// remain; the columns before it are finished.
pub fn gram_schmidt_in_place<'a, 'r, T: Scalar>(
    a: impl Into<FlaObj<'a, T>>,
    r: impl Into<FlaObj<'r, T>>,
    projection: Projection,
) -> Result<()> {
    let (a, mut r) = (a.into(), r.into());
    check_tall(a.shape())?;
    let (fits, rule) = (r.shape() == (a.ncols(), a.ncols()), "R must be n x n");
    Error::check_shapes(fits, rule, a.shape(), r.shape())?;
    check_finite(a.rb())?;
    r.fill(T::ZERO);
    match projection {
        Projection::Classical => classical::classical(r, a),
        Projection::Modified => modified::modified(r, a),
        Projection::Reorthogonalized => reorthogonalized::reorthogonalized(r, a),
    }
}

/// Least squares by modified Gram-Schmidt on `[A B]`. This is as accurate as Householder QR, which
/// `Qᴴ * B` with the computed `Q` is not.
///
/// # Errors
/// As for [`gram_schmidt_in_place`]; `B` must also have as many rows as `A`.
pub fn gram_schmidt_least_squares<'a, 'b, T: Scalar>(
    a: impl Into<Operand<'a, T>>,
    b: impl Into<Operand<'b, T>>,
) -> Result<Matrix<T>> {
    let (a, b) = (a.into(), b.into());
    check_right_sides(a.shape(), b.shape())?;
    check_tall(a.shape())?;
    check_finite(a.view())?;
    let (m, n) = a.shape();
    let mut augmented = Matrix::try_zeros(m, n + b.ncols())?;
    let (left, right) = augmented.obj().split_cols(n);
    copy(a, left)?;
    copy(b, right)?;
    let mut r = Matrix::try_zeros(n, augmented.ncols())?;
    modified::modified(r.obj(), augmented.obj())?;
    let (r, z) = r.view().split_cols(n);
    if let Some(index) = first_dependent(a, r)? {
        return Err(Error::RankDeficient { index });
    }
    let mut x = copy_of(z)?;
    trsm(Side::Left, T::ONE, r.upper(), &mut x)?;
    Ok(x)
}

/// `rho11 := ‖a1‖` and `a1 := a1 / rho11`, where `rho11` ends the column `r` of `R`.
fn normalize<T: Scalar>(a1: FlaObj<'_, T>, mut r: FlaObj<'_, T>) -> Result<()> {
    let (rho11, last) = (T::from_real(nrm2(&a1)?), r.nrows() - 1);
    r[last] = rho11;
    check_independent(r.rb(), a1.nrows())?;
    inv_scal(rho11, a1);
    Ok(())
}
