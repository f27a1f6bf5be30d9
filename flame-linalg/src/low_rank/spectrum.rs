//! The singular values of a product of thin factors, by QR and one-sided Jacobi rotations.

use flame_runtime::kernels::{dot, inv_scal, nrm2, trmm};

use crate::{FlaRef, Matrix, PivotedQr, Qr, Real, Result, Scalar, Side};

/// Jacobi's method converges quadratically, and takes about ten.
const MOST_SWEEPS: usize = 60;

/// Those of `left * right`, the largest first. `left` is not wide, and `right` is not tall.
pub(super) fn singular_values<T: Scalar>(
    left: FlaRef<'_, T>,
    right: FlaRef<'_, T>,
) -> Result<Vec<T::Real>> {
    let mut core = Qr::unexamined(right.t())?.r().to_matrix();
    trmm(
        Side::Right,
        T::ONE,
        Qr::unexamined(left)?.r().t(),
        &mut core,
    )?;
    // The rows of a pivoted R are nearly orthogonal already (Drmač and Veselić).
    let mut columns = PivotedQr::in_place(&mut core)?.qr().r().t().to_matrix();
    let scale = (columns.get(0, 0)).map_or(T::Real::ONE, |first| first.abs());
    let scale = scale.max(T::Real::MIN_POSITIVE);
    inv_scal(T::from_real(scale), &mut columns);
    let lengths = (0..columns.ncols()).map(|j| nrm2(columns.col(j)));
    let mut values = lengths.collect::<Result<Vec<_>>>()?;
    for _ in 0..MOST_SWEEPS {
        if !sweep(&mut columns, &mut values)? {
            break;
        }
    }
    values.sort_by(|x, y| y.to_f64().total_cmp(&x.to_f64()));
    Ok(values.into_iter().map(|value| value * scale).collect())
}

/// Makes each pair of columns of the square `a` orthogonal in turn, and says whether any was not.
fn sweep<T: Scalar>(a: &mut Matrix<T>, lengths: &mut [T::Real]) -> Result<bool> {
    let (n, epsilon) = (a.nrows(), T::Real::EPSILON.to_f64());
    let threshold = epsilon * (4.0 + (n as f64).sqrt());
    let underflow = T::Real::MIN_POSITIVE.to_f64() / epsilon;
    let mut has_rotated = false;
    for (p, q) in (0..n).flat_map(|p| (p + 1..n).map(move |q| (p, q))) {
        let (earlier, later) = a.as_mut_slice().split_at_mut(q * n);
        let (x, y) = (&mut earlier[p * n..][..n], &mut later[..n]);
        let product = dot(FlaRef::from(&*x).h(), &*y)?;
        let [x_length, y_length, size] = [lengths[p], lengths[q], product.abs()].map(Real::to_f64);
        if size <= (threshold * x_length * y_length).max(underflow) {
            continue;
        }
        let zeta = (y_length - x_length) * (y_length + x_length) / (2.0 * size);
        let tangent = 1f64.copysign(zeta) / (zeta.abs() + zeta.hypot(1.0));
        let c = T::Real::from_f64(1.0 / tangent.hypot(1.0));
        let s = (product.div_real(product.abs())).mul_real(c * T::Real::from_f64(tangent));
        for i in 0..n {
            (x[i], y[i]) = (
                x[i].mul_real(c) - s.conj() * y[i],
                s * x[i] + y[i].mul_real(c),
            );
        }
        (lengths[p], lengths[q]) = (nrm2(&*x)?, nrm2(&*y)?);
        has_rotated = true;
    }
    Ok(has_rotated)
}
