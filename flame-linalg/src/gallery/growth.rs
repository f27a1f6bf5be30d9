//! Matrices on which elimination makes entries grow.
//!
//! Like [`Matrix::zeros`], each panics if the memory for it cannot be had.

use super::real;
use crate::random::Generator;
use crate::{Error, Matrix, Result, Scalar};

/// An entry of the triangle with 1 on the diagonal and -1 below it.
fn doubling(i: usize, j: usize) -> f64 {
    f64::from(i == j) - f64::from(i > j)
}

fn wilkinson_entry(n: usize, i: usize, j: usize) -> f64 {
    if j + 1 == n { 1.0 } else { doubling(i, j) }
}

/// Wilkinson's matrix: 1 on the diagonal and in the last column, and -1 below the diagonal. It is
/// well conditioned, yet partial pivoting has the growth `2ⁿ⁻¹`.
pub fn wilkinson<T: Scalar>(n: usize) -> Matrix<T> {
    real(n, n, |i, j| wilkinson_entry(n, i, j))
}

/// Like [`wilkinson`], with random entries between -1 and 0 below the diagonal, so that the growth
/// does not hang on ties.
pub fn generalized_wilkinson<T: Scalar>(n: usize, seed: u64) -> Matrix<T> {
    let mut random = Generator::new(seed);
    let weights = Vec::from_iter((0..n).map(|_| 1.0 - random.uniform()));
    let mut largest_below = vec![0.0; n];
    for j in (1..n).rev() {
        largest_below[j - 1] = weights[j].max(largest_below[j]);
    }
    real(n, n, |i, j| match i > j {
        true => -weights[i] / (largest_below[j] * (1.0 + 1.0 / n as f64)),
        false => wilkinson_entry(n, i, j),
    })
}

/// Foster's matrix, from a quadrature rule for a Volterra integral equation. Partial pivoting has
/// the growth `(2/3) (2ⁿ⁻¹ - 1)`.
pub fn foster<T: Scalar>(n: usize) -> Matrix<T> {
    // The growth needs the diagonal to tie exactly with the entries below it.
    let step = 2.0 / 3.0;
    real(n, n, |i, j| match (i, j) {
        (0, 0) => 1.0,
        _ if j + 1 == n && i < j => -1.0,
        _ if j + 1 == n || j == 0 => -step / 2.0,
        _ => step * doubling(i, j),
    })
}

/// Wright's matrix, from multiple shooting for a boundary value problem. Its condition number is
/// about 9, and partial pivoting has a growth of about `1.25^(n/2 - 1) / 2`.
///
/// # Errors
/// [`Error::BadOption`] unless `n` is even and at least 4.
pub fn wright<T: Scalar>(n: usize) -> Result<Matrix<T>> {
    let rule = "the order of Wright's matrix must be even, and at least 4";
    Error::check_option(n >= 4 && n.is_multiple_of(2), rule)?;
    Ok(real(n, n, |i, j| match i / 2 == j / 2 + 1 {
        true if i % 2 == j % 2 => -0.95,
        true => -0.3,
        false => f64::from(i == j || j == i + n - 2),
    }))
}

/// Sylvester's Hadamard matrix, of orthogonal columns of 1 and -1. Any pivoting has a growth of at
/// least `n`.
///
/// # Errors
/// [`Error::BadOption`] unless `n` is a power of two.
pub fn hadamard<T: Scalar>(n: usize) -> Result<Matrix<T>> {
    let rule = "the order of this Hadamard matrix must be a power of two";
    Error::check_option(n.is_power_of_two(), rule)?;
    Ok(real(n, n, |i, j| {
        1.0 - 2.0 * f64::from((i & j).count_ones() % 2)
    }))
}

/// A k x k block, as its multiples of the identity, of all ones and of Wilkinson's matrix.
type Block = [i8; 3];

const O: Block = [0, 0, 0];
const I: Block = [1, 0, 0];
const J: Block = [0, 1, 0];
const V: Block = [0, 0, 1];

fn volkov<T: Scalar>(k: usize, blocks: [[Block; 2]; 6]) -> Matrix<T> {
    real(k.saturating_mul(6), k.saturating_mul(2), |i, j| {
        let ([identity, ones, v], i, j) = (blocks[i / k][j / k].map(f64::from), i % k, j % k);
        identity * f64::from(i == j) + ones + v * wilkinson_entry(k, i, j)
    })
}

/// Volkov's 6k x 2k panel on which partial pivoting has the growth 2, and a tournament of two leaves
/// `2ᵏ⁻¹`.
pub fn volkov_against_tournament<T: Scalar>(k: usize) -> Matrix<T> {
    volkov(
        k,
        [
            [I, J],
            [O, V],
            [O, O],
            [I, O],
            [O, V],
            [[-1, 0, 0], [2, -1, 0]],
        ],
    )
}

/// Volkov's 6k x 2k panel on which partial pivoting has the growth `2ᵏ⁻¹`, and a tournament of two
/// leaves 1.
pub fn volkov_against_partial<T: Scalar>(k: usize) -> Matrix<T> {
    volkov(
        k,
        [
            [I, J],
            [O, I],
            [O, O],
            [I, O],
            [I, [2, 0, 0]],
            [O, [0, 0, 2]],
        ],
    )
}
