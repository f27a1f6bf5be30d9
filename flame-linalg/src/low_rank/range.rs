//! Keeping the work far from overflow and underflow.

use flame_runtime::kernels::{Norm, norm, scal};

use crate::qr::check_finite;
use crate::storage::copy_of;
use crate::{FlaRef, Matrix, Real, Result, Scalar};

pub(super) fn frobenius<T: Scalar>(a: FlaRef<'_, T>) -> Result<f64> {
    Ok(norm(Norm::Frobenius, a)?.to_f64())
}

/// `part / whole`, where nothing of nothing is 0.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if part == 0.0 { 0.0 } else { part / whole }
}

/// Whether a matrix of about this norm leaves room for growth above, and for its rounding errors
/// below. NaN does not.
pub(super) fn is_moderate<T: Scalar>(size: f64) -> bool {
    let epsilon = T::Real::EPSILON.to_f64();
    let least = T::Real::MIN_POSITIVE.to_f64() / (epsilon * epsilon);
    (least..T::Real::MAX.to_f64() * epsilon).contains(&size)
}

/// A power of two that makes `a` moderate, if `size`, an estimate of its norm, is not.
///
/// # Errors
/// [`Error::NotFinite`](crate::Error::NotFinite).
pub(super) fn moderating_factor<T: Scalar>(a: FlaRef<'_, T>, size: f64) -> Result<Option<f64>> {
    if is_moderate::<T>(size) {
        return Ok(None);
    }
    check_finite(a)?;
    let (largest, small) = (
        norm(Norm::Max, a)?.to_f64(),
        T::Real::EPSILON.to_f64().powi(4),
    );
    Ok((largest > 0.0).then_some(if largest > 1.0 { small } else { 1.0 / small }))
}

pub(super) fn scaled<T: Scalar>(factor: f64, a: FlaRef<'_, T>) -> Result<Matrix<T>> {
    let mut result = copy_of(a)?;
    scal(T::from_f64(factor), &mut result);
    Ok(result)
}
