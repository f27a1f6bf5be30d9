//! A tall system, whose residual need not be small, and so needs another measure of its error.

use std::collections::BTreeMap;

use flame_runtime::kernels::{Norm, copy, gemm, inv_scal, norm, nrm2, shift_diagonal, trsv};

use super::attempt::{is_singular, tolerance};
use super::{Method, Outcome, Solution, SolveError};
use crate::accuracy::{Surveyed, exponent};
use crate::determinant::times_power_of_two;
use crate::storage::copy_of;
use crate::{FlaRef, Matrix, Qr, Real, Result, Scalar};

pub(super) fn attempt<T: Scalar>(a: Surveyed<'_, T>, b: FlaRef<'_, T>) -> Outcome<T> {
    let (a, length) = (a.a, |v: FlaRef<'_, T>| nrm2(v).map(Real::to_f64));
    let qr = Qr::new(a)?;
    let (x, condition) = (qr.solve(b)?, qr.condition()?.to_f64().min(f64::INFINITY));
    let (mut r, size) = (copy_of(b)?, norm(Norm::Frobenius, a)?.to_f64());
    gemm(-T::ONE, a, &x, T::ONE, &mut r)?;

    // Each residual is divided by the size of its data, which leaves its length at most about 1.
    let (mut misfit, mut angle, mut lengths) = (0f64, 0f64, Vec::new());
    for j in 0..b.ncols() {
        let (of_r, of_b, of_product) = (
            length(r.col(j))?,
            length(b.col(j))?,
            size * length(x.col(j))?,
        );
        let scale = T::Real::from_f64(of_product.hypot(of_b));
        if !(scale.is_finite() && of_r.is_finite()) {
            return Err(SolveError::OutOfRange);
        }
        if of_r > 0.0 {
            inv_scal(T::from_real(scale), r.obj().into_col(j));
            misfit = misfit.max(of_r / of_b);
            angle = angle.max(if of_product > 0.0 {
                of_r / of_product
            } else {
                0.0
            });
        }
        lengths.push(length(r.col(j))?);
    }
    let backward_error = backward_error(&qr, a, size, r.view(), &lengths)?;
    let doubt = if is_singular::<T>(condition) {
        Some(SolveError::IllConditioned { condition })
    } else {
        (backward_error > tolerance::<T>(a.nrows()))
            .then_some(SolveError::Inaccurate { backward_error })
    };
    Ok(Solution {
        misfit: Some(misfit),
        misfit_factor: 1.0 + condition * angle,
        doubt,
        ..Solution::new(x, Method::Qr, backward_error, condition)
    })
}

/// Karlson and Waldén's estimate, `‖(AᴴA + μ²I)^(-1/2) Aᴴ r‖` with `μ = ‖A‖ ‖r‖`, for the worst of the
/// scaled residuals. Each `μ` is rounded down to a power of two, so that columns share the work; that
/// can only raise the estimate, and at most twofold.
fn backward_error<T: Scalar>(
    qr: &Qr<'_, T>,
    a: FlaRef<'_, T>,
    size: f64,
    r: FlaRef<'_, T>,
    lengths: &[f64],
) -> Result<f64> {
    let (n, mut worst) = (a.ncols(), 0f64);
    let mut groups = BTreeMap::<i64, Vec<usize>>::new();
    for (j, &length) in lengths.iter().enumerate() {
        // The length of the residual is itself a bound, and good enough if it is all rounding.
        match exponent(size * length).filter(|_| length > 4.0 * T::Real::EPSILON.to_f64()) {
            Some(power) => groups.entry(power).or_default().push(j),
            None if n > 0 => worst = worst.max(length),
            None => {}
        }
    }
    let mut gradients = Matrix::try_zeros(n, r.ncols())?;
    gemm(T::ONE, a.h(), r, T::ZERO, &mut gradients)?;
    for (power, columns) in groups {
        let mut stacked = Matrix::try_zeros(2 * n, n)?;
        let (top, bottom) = stacked.obj().split_rows(n);
        copy(qr.r(), top)?;
        shift_diagonal(times_power_of_two(T::ONE, power), bottom);
        let damped = Qr::in_place(&mut stacked)?;
        for j in columns {
            trsv(damped.r().h(), gradients.obj().into_col(j))?;
            worst = worst.max(nrm2(gradients.col(j))?.to_f64().min(lengths[j]));
        }
    }
    Ok(worst)
}
