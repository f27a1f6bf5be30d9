//! How well a solution fits a distributed system.

use flame_mpi::{DistributedMatrix, Element, Grid, Result};
use flame_runtime::{FlaRef, Matrix, Scalar};

pub const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// The arithmetic of the command: real or complex, in double precision.
pub trait Double: Element + Scalar<Real = f64> {}

impl<T: Element + Scalar<Real = f64>> Double for T {}

/// The largest number, with NaN taken for infinity.
fn largest(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers
        .map(|number| {
            if number.is_nan() {
                f64::INFINITY
            } else {
                number
            }
        })
        .fold(0.0, f64::max)
}

fn magnitudes<T: Double>(x: FlaRef<'_, T>) -> impl Iterator<Item = f64> {
    (0..x.nrows()).map(move |i| x[(i, 0)].abs())
}

pub fn infinity_norm<T: Double>(x: FlaRef<'_, T>) -> f64 {
    largest(magnitudes(x))
}

/// An entry between -1/2 and 1/2 that depends on its place alone: Vigna's SplitMix64 mixer.
pub fn random_entry(i: usize, j: usize) -> f64 {
    let seed = ((i as u64) << 32 | j as u64)
        .wrapping_add(1)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (seed ^ seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((mixed ^ mixed >> 31) >> 11) as f64 * UNIT_ROUNDOFF - 0.5
}

/// A matrix with the sums of the magnitudes in each row and in each column.
pub struct Surveyed<'a, 'g, T: Double> {
    pub matrix: &'a DistributedMatrix<'g, T>,
    sums: Matrix<f64>,
}

impl<'a, 'g, T: Double> Surveyed<'a, 'g, T> {
    pub fn new(matrix: &'a DistributedMatrix<'g, T>, grid: &Grid) -> Self {
        let (mut sums, rows, local) = (
            Matrix::zeros(matrix.order(), 2),
            matrix.own_rows(),
            matrix.local(),
        );
        for (j, column) in matrix.own_columns().into_iter().enumerate() {
            for (&row, magnitude) in rows.iter().zip(magnitudes(local.col(j))) {
                sums[(row, 0)] += magnitude;
                sums[(column, 1)] += magnitude;
            }
        }
        grid.sum(&mut sums);
        Surveyed { matrix, sums }
    }

    pub fn row_sum(&self, row: usize) -> f64 {
        self.sums[(row, 0)]
    }

    /// `B - A * X`.
    pub fn residual(&self, x: &Matrix<T>, b: &Matrix<T>) -> Result<Matrix<T>> {
        let product = self.matrix.multiply(x)?;
        Ok(Matrix::from_fn(b.nrows(), b.ncols(), |i, k| {
            b[(i, k)] - product[(i, k)]
        }))
    }

    /// The largest `‖r‖∞ / (‖A‖∞ ‖x‖∞ + ‖b‖∞)` of any column.
    pub fn backward_error(&self, x: &Matrix<T>, b: &Matrix<T>, residual: &Matrix<T>) -> f64 {
        let a_norm = infinity_norm(self.sums.view().col(0));
        largest((0..b.ncols()).map(|k| {
            let [x, b, r] = [x, b, residual].map(|matrix| infinity_norm(matrix.view().col(k)));
            if r == 0.0 { 0.0 } else { r / (a_norm * x + b) }
        }))
    }

    /// The three residuals of the HPL benchmark, for the first column.
    pub fn hpl(&self, x: &Matrix<T>, residual: &Matrix<T>) -> [f64; 3] {
        let [by_rows, by_columns] = [0, 1].map(|side| infinity_norm(self.sums.view().col(side)));
        let (x, n) = (x.view().col(0), self.matrix.order() as f64);
        let scales = [
            by_columns * n,
            by_columns * magnitudes(x).sum::<f64>(),
            by_rows * infinity_norm(x) * n,
        ];
        scales.map(|scale| infinity_norm(residual.view().col(0)) / (UNIT_ROUNDOFF * scale))
    }
}
