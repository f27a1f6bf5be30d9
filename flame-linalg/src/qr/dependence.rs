//! Whether a column of a matrix is, to rounding, a combination of those before it.
//!
//! `R` alone cannot always tell. Where a column repeats a few values, as the intercept and the dummy
//! variables of a regression do, rounding errors add up in proportion to the number of rows, and
//! leave as much on the diagonal as an independent column might. So `R` only proposes a combination
//! that vanishes, and `A` confirms it: the error of `A * v` does not grow with the number of rows.

use flame_runtime::Operand;
use flame_runtime::kernels::{axpy, gemv, inv_scal, nrm2, trmm, trsm, trsv};

use super::least_squares::{check_right_sides, check_tall};
use crate::random::Generator;
use crate::storage::{copy_of, try_copy};
use crate::{Error, FlaRef, Matrix, Real, Result, Scalar, Side, qr_in_place};

/// Columns of length 1 are dependent if a combination of length 1 is within this many `EPSILON`.
const ROUNDING: f64 = 4.0;

/// What a factorization knows of the columns of its matrix, beyond what `R` shows.
#[derive(Clone, Copy, Debug)]
pub(super) enum Dependence {
    /// The matrix was overwritten, or never seen.
    Unknown,
    /// The first dependent column, if there is one.
    Known(Option<usize>),
}

impl Dependence {
    /// Checks that the m x n `factors`, with `R` above the diagonal, can solve for `b`.
    pub fn check<T: Scalar>(self, factors: FlaRef<'_, T>, b: (usize, usize)) -> Result<()> {
        let (m, n) = factors.shape();
        check_right_sides((m, n), b)?;
        check_tall((m, n))?;
        let mut tolerance = usual_error::<T>(m);
        match self {
            Self::Known(Some(index)) => return Err(Error::RankDeficient { index }),
            Self::Known(None) => {}
            Self::Unknown => {
                let epsilon = T::Real::EPSILON.to_f64();
                tolerance = tolerance.max((epsilon * (m - n) as f64 / 4.0).min(epsilon.sqrt()));
            }
        }
        (0..n).try_for_each(|j| check_distance(factors.submatrix(..=j, j..=j), tolerance))
    }
}

/// Checks a column of `R`, down to the diagonal, for a matrix of `m` rows.
pub(super) fn check_independent<T: Scalar>(column: FlaRef<'_, T>, m: usize) -> Result<()> {
    check_distance(column, usual_error::<T>(m))
}

/// The relative error in a column of `R`, if rounding errors fall at random.
fn usual_error<T: Scalar>(m: usize) -> f64 {
    T::Real::EPSILON.to_f64() * (ROUNDING + (m as f64).sqrt())
}

/// The last entry is the distance of the column of `A` from those before it, so the scales of columns
/// do not matter.
fn check_distance<T: Scalar>(column: FlaRef<'_, T>, tolerance: f64) -> Result<()> {
    let index = column.nrows() - 1;
    if column[index].abs() <= T::Real::from_f64(tolerance) * nrm2(column)? {
        return Err(Error::RankDeficient { index });
    }
    Ok(())
}

/// The first dependent column of a tall `a`, whose factor `R` is above the diagonal of `factors`.
/// Another shape gives `None`: a square system may be solvable whatever its condition.
pub(crate) fn first_dependent<T: Scalar>(
    a: Operand<'_, T>,
    factors: FlaRef<'_, T>,
) -> Result<Option<usize>> {
    let (m, n) = a.shape();
    if m <= n {
        return Ok(None);
    }
    let plainly = (0..n).find(|&j| check_independent(factors.submatrix(..=j, j..=j), m).is_err());
    let count = plainly.unwrap_or(n);
    let mut r = try_copy(factors.submatrix(..count, ..count).upper(), (count, count))?;
    let mut lengths = Vec::new();
    for j in 0..count {
        let column = r.obj().into_submatrix(..=j, j..=j);
        lengths.push(T::from_real(nrm2(&column)?));
        inv_scal(lengths[j], column);
    }
    if proposal(r.view(), m)?.is_none() {
        return Ok(plainly);
    }

    let mut a = copy_of(a)?;
    for (j, &length) in lengths.iter().enumerate() {
        inv_scal(length, a.obj().into_col(j));
    }
    let a = a.submatrix(.., ..count);
    sharpen(a, &mut r)?;
    let are_dependent = |k: usize| match confirms(a.submatrix(.., ..k), r.submatrix(..k, ..k)) {
        Err(Error::ZeroPivot { .. }) => Ok(true),
        outcome => outcome,
    };
    if !are_dependent(count)? {
        return Ok(plainly);
    }
    let (mut independent, mut dependent) = (1, count);
    while dependent - independent > 1 {
        let middle = independent.midpoint(dependent);
        match are_dependent(middle)? {
            true => dependent = middle,
            false => independent = middle,
        }
    }
    Ok(Some(dependent - 1))
}

/// `R := S * R`, where `S` is the triangular factor of `A * R⁻¹`. That squares the error of `R`,
/// which may be as large as several of its singular values.
fn sharpen<T: Scalar>(a: FlaRef<'_, T>, r: &mut Matrix<T>) -> Result<()> {
    let (n, mut basis) = (a.ncols(), copy_of(a)?);
    trsm(Side::Right, T::ONE, r.upper(), &mut basis)?;
    qr_in_place(&mut basis, &mut vec![T::ZERO; n])?;
    trmm(Side::Left, T::ONE, basis.submatrix(..n, ..).upper(), r)
}

/// The vector of length 1 that `r` shrinks most, by a step of inverse iteration, unless the errors
/// of sums of `m` terms could not hide a zero there.
fn proposal<T: Scalar>(r: FlaRef<'_, T>, m: usize) -> Result<Option<Matrix<T>>> {
    if r.ncols() < 2 {
        return Ok(None);
    }
    let mut v = Generator::new(0x5eed).normal_matrix::<T>(r.ncols(), 1)?;
    trsv(r.upper().h(), &mut v)?;
    normalize(&mut v)?;
    trsv(r.upper(), &mut v)?;
    let shrunk = 1.0 / normalize(&mut v)?;
    let worst_error = T::Real::EPSILON.to_f64() * (ROUNDING + m as f64);
    Ok((shrunk <= worst_error || shrunk.is_nan()).then_some(v))
}

/// Whether a combination of the columns of `a`, which have length 1, vanishes to rounding.
fn confirms<T: Scalar>(a: FlaRef<'_, T>, r: FlaRef<'_, T>) -> Result<bool> {
    let Some(mut v) = proposal(r, a.nrows())? else {
        return Ok(false);
    };
    let mut image = Matrix::try_zeros(a.nrows(), 1)?;
    let mut change = Matrix::try_zeros(a.ncols(), 1)?;
    let mut before = f64::INFINITY;
    loop {
        gemv(T::ONE, a, &v, T::ZERO, &mut image)?;
        let length = nrm2(&image)?.to_f64();
        // NaN comes of an inverse of R that overflows.
        if length <= ROUNDING * T::Real::EPSILON.to_f64() || length.is_nan() {
            return Ok(true);
        }
        if length > 0.75 * before {
            return Ok(false);
        }
        before = length;
        // v := v - (Rᴴ R)⁻¹ Aᴴ A v keeps the part of v that A annihilates, and removes the rest.
        gemv(T::ONE, a.h(), &image, T::ZERO, &mut change)?;
        trsv(r.upper().h(), &mut change)?;
        trsv(r.upper(), &mut change)?;
        axpy(-T::ONE, &change, &mut v)?;
        if normalize(&mut v)? == 0.0 {
            return Ok(false);
        }
    }
}

/// Divides `v` by its length, and returns that.
fn normalize<T: Scalar>(v: &mut Matrix<T>) -> Result<f64> {
    let length = nrm2(&*v)?;
    inv_scal(T::from_real(length), v);
    Ok(length.to_f64())
}
