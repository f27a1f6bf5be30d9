//! Matrices that test orthogonalisation and the revealing of rank.
//!
//! Like [`Matrix::zeros`], each panics if the memory for it cannot be had.

use std::f64::consts::PI;

use flame_runtime::kernels::{diag_mul, gemm};

use crate::random::Generator;
use crate::{Matrix, Qr, Result, Scalar, Side};

/// Kahan's upper triangular matrix, which is nearly singular though no entry of its diagonal is
/// small. `cosine` lies between 0 and 1; 0.285 is usual.
///
/// Its columns all have norm 1, times `(1 - 1e-7)ʲ` so that column pivoting moves none in `f64`.
pub fn kahan<T: Scalar>(n: usize, cosine: f64) -> Matrix<T> {
    let sine = (1.0 - cosine * cosine).sqrt();
    Matrix::from_fn(n, n, |i, j| {
        let entry = if i == j { 1.0 } else { -cosine };
        let scale = sine.powf(i as f64) * (1.0 - 1e-7_f64).powf(j as f64);
        T::from_f64(if i <= j { entry * scale } else { 0.0 })
    })
}

/// The powers 0 to m - 1, down the columns, of n evenly spaced points from 0 to 1.
pub fn vandermonde<T: Scalar>(m: usize, n: usize) -> Matrix<T> {
    let point = |j: usize| j as f64 / (n - 1).max(1) as f64;
    Matrix::from_fn(m, n, |i, j| T::from_f64(point(j).powf(i as f64)))
}

/// Läuchli's matrix: a row of n ones above `epsilon` times the identity.
pub fn lauchli<T: Scalar>(n: usize, epsilon: f64) -> Matrix<T> {
    Matrix::from_fn(n.saturating_add(1), n, |i, j| match i {
        0 => T::ONE,
        _ if i == j + 1 => T::from_f64(epsilon),
        _ => T::ZERO,
    })
}

/// An m x n matrix with random singular vectors and these singular values, the rest being zero.
/// Values beyond the first min(m, n) are left out.
///
/// ```
/// use flame_linalg::{PivotedQr, gallery};
///
/// let a = gallery::with_singular_values::<f64>(8, 6, &[1.0, 0.5, 0.25], 1);
/// assert_eq!(PivotedQr::new(&a)?.rank(), 3);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
pub fn with_singular_values<T: Scalar>(m: usize, n: usize, values: &[f64], seed: u64) -> Matrix<T> {
    let values: Vec<T> = values
        .iter()
        .take(m.min(n))
        .map(|&x| T::from_f64(x))
        .collect();
    let (mut a, mut random) = (Matrix::zeros(m, n), Generator::new(seed));
    let mut basis = |len| Qr::in_place(&mut random.normal_matrix::<T>(len, values.len())?)?.q();
    let mut fill = || -> Result<()> {
        let (mut left, right) = (basis(m)?, basis(n)?);
        diag_mul(Side::Right, &values[..], &mut left)?;
        gemm(T::ONE, &left, right.h(), T::ZERO, &mut a)
    };
    fill().unwrap_or_else(|error| panic!("{error}"));
    a
}

fn with_spectrum<T: Scalar>(n: usize, seed: u64, exponent: impl Fn(usize) -> f64) -> Matrix<T> {
    let values: Vec<f64> = (0..n).map(|i| 10f64.powf(exponent(i))).collect();
    with_singular_values(n, n, &values, seed)
}

/// Singular values that fall from 1, tenfold in every 11.
pub fn exponential<T: Scalar>(n: usize, seed: u64) -> Matrix<T> {
    with_spectrum(n, seed, |i| i as f64 / -11.0)
}

/// The devil's stairs: singular values in steps of 20, each `10^0.6` below the one before, down to
/// a twelfth step that takes the rest.
pub fn devils_stairs<T: Scalar>(n: usize, seed: u64) -> Matrix<T> {
    with_spectrum(n, seed, |i| -0.6 * (i / 20).min(11) as f64)
}

/// Stewart's matrix: n/2 singular values from 1 to 1e-3, under uniform noise from 0 to 1e-4.
pub fn stewart<T: Scalar>(n: usize, seed: u64) -> Matrix<T> {
    let (half, mut random) = (n / 2, Generator::new(!seed));
    let mut a = with_spectrum(n, seed, |i| match i < half {
        true => -3.0 * i as f64 / (half - 1).max(1) as f64,
        false => f64::NEG_INFINITY,
    });
    for entry in a.as_mut_slice() {
        *entry += T::from_f64(1e-4 * random.uniform());
    }
    a
}

/// The midpoint rule for an integral equation on the unit square.
fn discretized<T: Scalar>(n: usize, kernel: impl Fn(f64, f64) -> f64) -> Matrix<T> {
    let point = |i: usize| (i as f64 + 0.5) / n as f64;
    Matrix::from_fn(n, n, |i, j| {
        T::from_f64(kernel(point(i), point(j)) / n as f64)
    })
}

/// The ill-posed problem of Fox and Goodwin, with kernel `sqrt(s² + t²)`.
pub fn foxgood<T: Scalar>(n: usize) -> Matrix<T> {
    discretized(n, f64::hypot)
}

/// The ill-posed problem of finding a mass at depth 1/4 from its gravity at the surface.
pub fn gravity<T: Scalar>(n: usize) -> Matrix<T> {
    discretized(n, |s, t| 0.25 / (s - t).hypot(0.25).powi(3))
}

/// Shaw's ill-posed problem of restoring an image seen through a slit.
pub fn shaw<T: Scalar>(n: usize) -> Matrix<T> {
    discretized(n, |s, t| {
        let [(sin_s, cos_s), (sin_t, cos_t)] = [s, t].map(|x| (PI * (x - 0.5)).sin_cos());
        let u = PI * (sin_s + sin_t);
        let sinc = if u == 0.0 { 1.0 } else { u.sin() / u };
        PI * ((cos_s + cos_t) * sinc).powi(2)
    })
}

/// Wing's ill-posed problem, with kernel `t * exp(-s * t²)`.
pub fn wing<T: Scalar>(n: usize) -> Matrix<T> {
    discretized(n, |s, t| t * (-s * t * t).exp())
}
