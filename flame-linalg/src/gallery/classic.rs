//! Classic test matrices for linear systems, most of them named as in Higham's collection.
//!
//! Formulas count rows and columns from 1. Like [`Matrix::zeros`], each function panics if the
//! memory for its matrix cannot be had.

use super::real;
use crate::random::Generator;
use crate::{Matrix, Scalar};

fn by_formula<T: Scalar>(n: usize, entry: impl Fn(f64, f64) -> f64) -> Matrix<T> {
    real(n, n, |i, j| entry(i as f64 + 1.0, j as f64 + 1.0))
}

/// Independent standard normal entries. A complex one has a squared modulus of mean 1.
pub fn normal<T: Scalar>(m: usize, n: usize, seed: u64) -> Matrix<T> {
    let a = Generator::new(seed).normal_matrix(m, n);
    a.unwrap_or_else(|error| panic!("{error}"))
}

/// Independent real entries, uniform in [0, 1).
pub fn uniform<T: Scalar>(m: usize, n: usize, seed: u64) -> Matrix<T> {
    let mut random = Generator::new(seed);
    real(m, n, |_, _| random.uniform())
}

/// Demmel's matrix: nearly the identity, with rows scaled from 1 to 1e14. It takes refinement to
/// get a small componentwise backward error.
pub fn demmel<T: Scalar>(n: usize, seed: u64) -> Matrix<T> {
    let mut random = Generator::new(seed);
    let scale = |i: usize| 10f64.powf(14.0 * i as f64 / n as f64);
    real(n, n, |i, j| {
        scale(i) * (f64::from(i == j) + 1e-7 * random.uniform())
    })
}

/// The unit upper triangular matrix with `alpha` everywhere above the diagonal.
pub fn triw<T: Scalar>(n: usize, alpha: f64) -> Matrix<T> {
    by_formula(n, |i, j| if i < j { alpha } else { f64::from(i == j) })
}

/// Moler's matrix `Rᵀ * R`, where `R` is [`triw`]. It is positive definite, yet with `alpha` = -2
/// block LU is unstable on it.
pub fn moler<T: Scalar>(n: usize, alpha: f64) -> Matrix<T> {
    by_formula(n, |i, j| {
        (i.min(j) - 1.0) * alpha * alpha + if i == j { 1.0 } else { alpha }
    })
}

/// Dorr's tridiagonal matrix, from a convection-diffusion equation. Its diagonal dominates by rows,
/// yet with a small `diffusion`, such as 1e-4, it is ill conditioned and block LU is unstable on it.
pub fn dorr<T: Scalar>(n: usize, diffusion: f64) -> Matrix<T> {
    let h = 1.0 / (n as f64 + 1.0);
    let t = diffusion / (h * h);
    real(n, n, |i, j| {
        let wind = (0.5 - (i + 1) as f64 * h) / h;
        let (below, above) = match i < n.div_ceil(2) {
            true => (-t, -t - wind),
            false => (-t + wind, -t),
        };
        match j {
            _ if j + 1 == i => below,
            _ if j == i => -(below + above),
            _ if j == i + 1 => above,
            _ => 0.0,
        }
    })
}

/// Hilbert's matrix `1 / (i + j - 1)`: positive definite, and singular to `f64` from order 12.
pub fn hilbert<T: Scalar>(n: usize) -> Matrix<T> {
    by_formula(n, |i, j| 1.0 / (i + j - 1.0))
}

/// Lotkin's matrix: [`hilbert`] with a first row of ones.
pub fn lotkin<T: Scalar>(n: usize) -> Matrix<T> {
    by_formula(n, |i, j| if i == 1.0 { 1.0 } else { 1.0 / (i + j - 1.0) })
}

/// Pascal's triangle as a positive definite matrix of determinant 1.
pub fn pascal<T: Scalar>(n: usize) -> Matrix<T> {
    let mut a = real(n, n, |_, _| 1.0);
    for j in 1..n {
        (1..n).for_each(|i| a[(i, j)] = a[(i - 1, j)] + a[(i, j - 1)]);
    }
    a
}

/// Frank's Hessenberg matrix, `n + 1 - max(i, j)` from the subdiagonal up, of determinant 1.
pub fn frank<T: Scalar>(n: usize) -> Matrix<T> {
    by_formula(n, |i, j| {
        f64::from(j + 1.0 >= i) * (n as f64 + 1.0 - i.max(j))
    })
}

/// Lehmer's positive definite matrix `min(i, j) / max(i, j)`.
pub fn lehmer<T: Scalar>(n: usize) -> Matrix<T> {
    by_formula(n, |i, j| i.min(j) / i.max(j))
}

/// The positive definite matrix `min(i, j)`, whose Cholesky factor is all ones.
pub fn minij<T: Scalar>(n: usize) -> Matrix<T> {
    by_formula(n, f64::min)
}

/// The positive definite Toeplitz matrix `2^-|i - j|` of Kac, Murdock and Szegő.
pub fn kms<T: Scalar>(n: usize) -> Matrix<T> {
    by_formula(n, |i, j| (-(i - j).abs()).exp2())
}

/// Parter's matrix `1 / (i - j + 1/2)`, most of whose singular values are near π.
pub fn parter<T: Scalar>(n: usize) -> Matrix<T> {
    by_formula(n, |i, j| 1.0 / (i - j + 0.5))
}

/// Ris's symmetric indefinite matrix `(1/2) / (n - i - j + 3/2)`.
pub fn ris<T: Scalar>(n: usize) -> Matrix<T> {
    by_formula(n, |i, j| 0.5 / (n as f64 - i - j + 1.5))
}

/// The matrix with `i` where `i + 1` divides `j + 1`, and -1 elsewhere. The growth of its
/// determinant is tied to the Riemann hypothesis.
pub fn riemann<T: Scalar>(n: usize) -> Matrix<T> {
    by_formula(n, |i, j| {
        if (j + 1.0) % (i + 1.0) == 0.0 {
            i
        } else {
            -1.0
        }
    })
}

/// The second difference: 2 on the diagonal and -1 beside it.
pub fn tridiag<T: Scalar>(n: usize) -> Matrix<T> {
    by_formula(n, |i, j| {
        2.0 * f64::from(i == j) - f64::from((i - j).abs() == 1.0)
    })
}
