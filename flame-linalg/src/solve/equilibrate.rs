//! Scaling by powers of two, which is exact. It rescues a system that only seemed singular because
//! of its units, or that lies at an end of the floating-point range.

use super::attempt::tolerance;
use super::{Outcome, SolveError, System};
use crate::accuracy::{Surveyed, exponent};
use crate::determinant::times_power_of_two;
use crate::{FlaRef, Matrix, Real, Result, Scalar, Stability};

/// Scales that are within this power of two of each other are not worth a second try.
const ALIKE: i64 = 3;

/// The powers of two for the rows and the columns of `A`, and for the columns of `B`.
pub(super) struct Scaling {
    rows: Vec<i64>,
    cols: Vec<i64>,
    sides: Vec<i64>,
}

impl Scaling {
    /// The scaling that brings the largest entry of each row and column near 1, unless it would change
    /// nothing of note. It keeps symmetry if asked to, and what is minimised if `a` is not square.
    pub fn of<T: Scalar>(a: FlaRef<'_, T>, b: FlaRef<'_, T>, is_hermitian: bool) -> Option<Self> {
        let (m, n) = a.shape();
        let (rows, cols) = if is_hermitian {
            let halves = Vec::from_iter(
                a.diagonal()
                    .iter()
                    .map(|&x| exponent(x).map_or(0, |e| -e / 2)),
            );
            (halves.clone(), halves)
        } else {
            let rows = if m > n {
                vec![0; m]
            } else {
                column_shifts(a.t(), &vec![0; n])
            };
            let cols = if m < n {
                vec![0; n]
            } else {
                column_shifts(a, &rows)
            };
            (rows, cols)
        };
        let sides = column_shifts(b, &rows);
        let spread =
            |shifts: &[i64]| shifts.iter().max().unwrap_or(&0) - shifts.iter().min().unwrap_or(&0);
        let far = exponent(T::Real::MAX).unwrap_or(0) / 4;
        let is_far = [&rows, &cols, &sides]
            .into_iter()
            .flatten()
            .any(|shift| shift.abs() > far);
        let matters = is_far || spread(&rows) > ALIKE || spread(&cols) > ALIKE;
        matters.then_some(Self { rows, cols, sides })
    }

    /// Has `solve` solve the scaled system, and judges the answer as one of the given system.
    pub fn solve<T: Scalar>(
        &self,
        a: FlaRef<'_, T>,
        b: FlaRef<'_, T>,
        solve: impl FnOnce(System<'_, T>) -> Outcome<T>,
    ) -> Outcome<T> {
        let scaled_a = shifted(a, |i, j| self.rows[i] + self.cols[j])?;
        let scaled_b = shifted(b, |i, j| self.rows[i] + self.sides[j])?;
        let mut solution = solve(System {
            a: Surveyed::new(scaled_a.view())?,
            b: scaled_b.view(),
            units: &self.cols,
        })?;
        let y = solution.x;
        solution.x = shifted(y.view(), |i, j| self.cols[i] - self.sides[j])?;
        solution.equilibrated = true;

        // Scaling back is exact, unless it leaves the range.
        let kept = shifted(solution.x.view(), |i, j| self.sides[j] - self.cols[i])?;
        for j in 0..y.ncols() {
            let largest = y
                .col(j)
                .iter()
                .fold(T::Real::ZERO, |most, y| most.max(y.abs()));
            let mut losses = y
                .col(j)
                .iter()
                .zip(kept.col(j).iter())
                .map(|(&y, &kept)| (y - kept).abs());
            if !losses.all(|loss| loss <= T::Real::EPSILON * largest) {
                return Err(solution.doubt.unwrap_or(SolveError::OutOfRange));
            }
        }
        if let Some(Stability { growth, .. }) = solution.stability {
            let stability = Stability {
                growth,
                ..Stability::of(a, &solution.x, b)?
            };
            let backward_error = stability.normwise.max(solution.backward_error);
            if stability.normwise > tolerance::<T>(0).max(solution.backward_error) {
                solution
                    .doubt
                    .get_or_insert(SolveError::Inaccurate { backward_error });
            }
            (solution.backward_error, solution.stability) = (backward_error, Some(stability));
        }
        Ok(solution)
    }
}

/// What brings the largest entry of each column near 1, once the rows have been shifted.
fn column_shifts<T: Scalar>(a: FlaRef<'_, T>, rows: &[i64]) -> Vec<i64> {
    let largest = |j| {
        let entries = a.col(j).iter().zip(rows);
        entries
            .filter_map(|(&x, row)| Some(exponent(x)? + row))
            .max()
    };
    (0..a.ncols()).map(|j| -largest(j).unwrap_or(0)).collect()
}

fn shifted<T: Scalar>(a: FlaRef<'_, T>, shift: impl Fn(usize, usize) -> i64) -> Result<Matrix<T>> {
    let mut result = Matrix::try_zeros(a.nrows(), a.ncols())?;
    for j in 0..a.ncols() {
        (0..a.nrows()).for_each(|i| result[(i, j)] = times_power_of_two(a[(i, j)], shift(i, j)));
    }
    Ok(result)
}
