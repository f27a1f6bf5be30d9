//! The QR family against naive products, error bounds (Higham, chapter 18) and published figures.

mod givens;
mod gram_schmidt;
mod householder;
mod pivoted;

use crate::testing::{Sum, Wide, gamma, widen};
use crate::{FlaRef, Matrix, Real, Scalar};

/// Empty, thin, and on both sides of each block size.
const SHAPES: [(usize, usize); 14] = [
    (0, 0),
    (0, 3),
    (3, 0),
    (1, 1),
    (1, 5),
    (5, 1),
    (7, 7),
    (9, 8),
    (8, 9),
    (17, 16),
    (15, 33),
    (25, 25),
    (40, 17),
    (35, 34),
];

fn length<T: Scalar>(x: FlaRef<'_, T>) -> f64 {
    x.iter().fold(0.0, |sum, x| x.abs().to_f64().hypot(sum))
}

fn difference(a: &Matrix<Wide>, b: &Matrix<Wide>) -> Matrix<Wide> {
    assert_eq!(a.shape(), b.shape());
    Matrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] - b[(i, j)])
}

/// Each column of `found` is that of `expected`, to the rounding of `steps` operations on it.
#[track_caller]
fn assert_columns_near<T: Scalar>(found: &Matrix<Wide>, expected: &Matrix<T>, steps: usize) {
    let error = difference(found, &widen(expected));
    for j in 0..error.ncols() {
        let (error, size) = (length(error.col(j)), length(expected.col(j)));
        let shape = found.shape();
        assert!(
            error <= gamma::<T>(steps) * size,
            "column {j} of {shape:?}: {error:e}"
        );
    }
}

fn gram<T: Scalar>(q: &Matrix<T>) -> Matrix<Wide> {
    Sum::product(&q.h().to_matrix(), q).value
}

/// `A = Q R` and `Qᴴ Q = I`, column by column within `10 m u`.
#[track_caller]
fn assert_factors<T: Scalar>(a: &Matrix<T>, q: &Matrix<T>, r: &Matrix<T>) {
    let steps = 10 * a.nrows();
    assert_columns_near(&Sum::product(q, r).value, a, steps);
    assert_columns_near(&gram(q), &Matrix::<T>::identity(q.ncols()), steps);
}

/// `x` minimises the residual, which is therefore orthogonal to the columns of `a`.
#[track_caller]
fn assert_least_squares<T: Scalar>(a: &Matrix<T>, x: &Matrix<T>, b: &Matrix<T>) {
    let residual = difference(&Sum::product(a, x).value, &widen(b));
    let gradient = Sum::product(&widen(a).h().to_matrix(), &residual).value;
    let size = length(a.view()) * (length(a.view()) * length(x.view()) + length(b.view()));
    assert!(length(gradient.view()) <= gamma::<T>(10 * a.nrows()) * size);
}
