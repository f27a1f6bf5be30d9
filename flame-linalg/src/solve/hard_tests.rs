//! Systems that are badly scaled, at an end of the range, or long and of deficient rank. Small whole
//! numbers and powers of two make the data exact, so the true solutions are known.

use crate::determinant::times_power_of_two;
use crate::random::Generator;
use crate::testing::*;
use crate::{Error, GivensQr, Matrix, Method, Qr, Real, Scalar, Solution, SolveError};
use crate::{SolveOptions, gram_schmidt_least_squares, least_squares, solve, solve_with};

struct Dice(Generator);

impl Dice {
    /// A whole number from `-most` to `most`.
    fn up_to(&mut self, most: i64) -> i64 {
        (self.0.uniform() * (2 * most + 1) as f64) as i64 - most
    }

    fn whole<T: Scalar>(&mut self, most: i64) -> T {
        let [re, im] = [(); 2].map(|()| T::Real::from_f64(self.up_to(most) as f64));
        T::from_parts(re, im)
    }

    fn matrix<T: Scalar>(&mut self, m: usize, n: usize, most: i64) -> Matrix<T> {
        Matrix::from_fn(m, n, |_, _| self.whole(most))
    }
}

fn times<T: Scalar>(a: &Matrix<T>, x: &Matrix<T>) -> Matrix<T> {
    let entry = |i, j| (0..a.ncols()).map(|k| a[(i, k)] * x[(k, j)]).sum();
    Matrix::from_fn(a.nrows(), x.ncols(), entry)
}

fn shifted<T: Scalar>(a: &Matrix<T>, shift: impl Fn(usize, usize) -> i64) -> Matrix<T> {
    let entry = |i, j| times_power_of_two(a[(i, j)], shift(i, j));
    Matrix::from_fn(a.nrows(), a.ncols(), entry)
}

/// The largest exponent, and the number of binary digits after the first.
fn range<T: Scalar>() -> (i64, i64) {
    let log = |x: T::Real| x.to_f64().log2().round() as i64;
    (log(T::Real::MAX) - 1, -log(T::Real::EPSILON))
}

/// The error relative to the largest entry, where the exact solution is `x * 2^shift / divisor`.
fn error<T: Scalar>(
    found: &Solution<T>,
    x: &Matrix<T>,
    divisor: f64,
    shift: impl Fn(usize) -> i64,
) -> f64 {
    let top = (0..x.nrows()).map(&shift).max().unwrap();
    let (found, x) = (
        shifted(&widen(&found.x), |_, _| -top),
        shifted(&widen(x), |i, _| shift(i) - top),
    );
    let gap = |found: f64, exact: f64| found.mul_add(divisor, -exact);
    let gaps = found
        .iter()
        .zip(x.iter())
        .map(|(y, x)| gap(y.re, x.re).hypot(gap(y.im, x.im)));
    gaps.fold(0.0, f64::max) / x.iter().map(|x| x.norm()).fold(0.0, f64::max)
}

/// A matrix whose rows are dominated by one entry each, in columns of their own.
fn well_conditioned<T: Scalar>(dice: &mut Dice, n: usize, pattern: usize) -> Matrix<T> {
    let mut a = Matrix::from_fn(n, n, |i, j| {
        let is_kept = match pattern {
            0 => true,
            1 => dice.0.uniform() < 0.5,
            2 => dice.0.uniform() * (n as f64) < 2.5,
            3 => i.abs_diff(j) <= 1,
            4 => i >= j && i - j <= 2,
            5 => i >= j,
            _ => i == 0 || j == 0,
        };
        if is_kept { dice.whole(3) } else { T::ZERO }
    });
    for i in 0..n {
        a[(i, i)] =
            T::from_real(a.row(i).iter().map(|x| x.abs1()).sum()) * T::from_f64(1.5) + T::ONE;
    }
    let turn = dice.up_to(n as i64).unsigned_abs() as usize;
    Matrix::from_fn(n, n, |i, j| a[(i, (j + turn) % n)])
}

fn undoes_any_scaling<T: Scalar>() {
    let (mut dice, (top, digits)) = (Dice(Generator::new(1)), range::<T>());
    for case in 0..560 {
        let (n, pattern) = ([2, 3, 4, 6, 9, 14, 23, 40][case % 8], case % 7);
        let (a, x) = (
            well_conditioned::<T>(&mut dice, n, pattern),
            dice.matrix::<T>(n, 1, 9),
        );
        let x = Matrix::from_fn(n, 1, |i, _| x[(i, 0)] + T::from_f64(0.5));
        let spread = [digits, 2 * digits, top / 3][case % 3];
        let [rows, cols] = [(); 2].map(|()| Vec::from_iter((0..n).map(|_| dice.up_to(spread))));
        let b = shifted(&times(&a, &x), |i, _| rows[i]);
        let solution = solve(&shifted(&a, |i, j| rows[i] + cols[j]), &b);
        let solution = solution.unwrap_or_else(|error| panic!("case {case}: {error}"));
        let error = error(&solution, &x, 1.0, |i| -cols[i]);
        assert!(error <= solution.forward_error, "case {case}: {error:e}");
        assert!(
            solution.forward_error < T::Real::EPSILON.to_f64().sqrt() * 4.0,
            "case {case}: {solution:?}"
        );
    }
}

#[test]
fn a_well_conditioned_system_is_solved_however_it_is_scaled() {
    for_all_types!(undoes_any_scaling());
}

fn no_scaling_hides_singularity<T: Scalar>() {
    let (mut dice, (_, digits)) = (Dice(Generator::new(2)), range::<T>());
    for case in 0..350 {
        let n = [3, 4, 6, 9, 14][case % 5];
        let mut a = well_conditioned::<T>(&mut dice, n, case % 7);
        (0..n).for_each(|j| a[(n - 1, j)] = a[(0, j)] * T::from_f64(3.0) - a[(1, j)]);
        let [rows, cols] = [(); 2].map(|()| Vec::from_iter((0..n).map(|_| dice.up_to(digits))));
        let b = shifted(&times(&a, &dice.matrix(n, 1, 9)), |i, _| rows[i]);
        let outcome = solve(&shifted(&a, |i, j| rows[i] + cols[j]), &b);
        assert!(outcome.is_err(), "case {case}: {outcome:?}");
    }
}

#[test]
fn a_singular_system_is_refused_however_it_is_scaled() {
    for_all_types!(no_scaling_hides_singularity());
}

fn bounds_the_error_at_the_ends<T: Scalar>() {
    let (mut dice, (top, digits)) = (Dice(Generator::new(3)), range::<T>());
    let (least, most) = (1 - top - digits, top - 14);
    let of_a_and_b = [
        (0, 0),
        (least, least),
        (least + digits / 2, least + digits / 2),
        (least + digits, least),
        (least, least + 3 * digits),
        (0, least + digits - 6),
        (0, least + digits * 3 / 4),
        (most, most),
        (most, 8),
        (-top * 3 / 4, -top * 3 / 4),
        (top * 3 / 4, top * 3 / 4),
    ];
    for (case, (m, n)) in [(1, 1), (2, 2), (5, 5), (2, 1), (6, 3), (1, 2), (3, 6)]
        .repeat(12)
        .into_iter()
        .enumerate()
    {
        let mut a = dice.matrix::<T>(m, n, 3);
        (0..m.min(n)).for_each(|k| a[(k, k)] += T::from_f64(11.0));
        // A solution in the range of Aᴴ is the one of least norm.
        let mut z = dice.matrix::<T>(m.min(n), 1, 3);
        z[(0, 0)] = T::ONE;
        let x = if m < n {
            times(&a.h().to_matrix(), &z)
        } else {
            z
        };
        let (b, thrice) = (
            times(&a, &x),
            Matrix::from_fn(m, n, |i, j| a[(i, j)] * T::from_f64(3.0)),
        );
        for (of_a, of_b) in of_a_and_b {
            let (a, b) = (shifted(&thrice, |_, _| of_a), shifted(&b, |_, _| of_b));
            let automatic = SolveOptions::default();
            for options in [
                automatic,
                automatic.refine(false),
                automatic.method(Method::Qr),
            ] {
                let place = format!("case {case}, 2^{of_a}, 2^{of_b}, {options:?}");
                let solution =
                    solve_with(&a, &b, options).unwrap_or_else(|error| panic!("{place}: {error}"));
                let (error, bound) = (
                    error(&solution, &x, 3.0, |_| of_b - of_a),
                    solution.forward_error,
                );
                assert!(error <= bound, "{place}: {error:e} > {bound:e}");
                // A subnormal solution has fewer digits.
                let lost = 2f64.powi((1 - top - (of_b - of_a)).max(0) as i32);
                assert!(
                    bound < 1e3 * lost * T::Real::EPSILON.to_f64(),
                    "{place}: {bound:e}"
                );
            }
        }
    }
}

#[test]
fn the_forward_error_is_bounded_at_the_ends_of_the_range() {
    for_all_types!(bounds_the_error_at_the_ends());
}

#[test]
fn the_forward_error_is_bounded_where_the_estimate_of_a_norm_falls_short() {
    let mut a = Matrix::<f64>::zeros(6, 6);
    for (i, j, entry) in [
        (5, 0, 67108864.0),
        (2, 1, 1.0661975837809996e54),
        (4, 1, -2.5586788741748364e36),
        (1, 2, 2251799813685248.0),
        (1, 3, 5.537710217142013e-13),
        (3, 3, -2.398939301285359e-80),
        (4, 3, 2.350988701644575e-38),
        (5, 3, 2.1717227621002894e-11),
        (1, 4, -2.586151272957588e55),
        (3, 4, 2.9103830456733704e-11),
        (0, 5, 7.205759403792794e16),
        (5, 5, 7.664999639217658e61),
    ] {
        a[(i, j)] = entry;
    }
    // The right-hand side, and the solution in exact fractions, rounded.
    let rows = [
        [0.4800729064930693, -7.6095625458652e36],
        [0.1934401258020159, -5.210627695070669e-55],
        [-0.5555558658466706, 1.7791406165497173e49],
        [0.04508543667395687, 2.0941821088606474e37],
        [0.49233984771175915, 1549123808.3241901],
        [1.2242994440749329, 6.6623499285915665e-18],
    ];
    let [b, x] = [0, 1].map(|k| Matrix::from_fn(6, 1, |i, _| rows[i][k]));
    let solution = solve(&a, &b).unwrap();
    let (error, bound) = (error(&solution, &x, 1.0, |_| 0), solution.forward_error);
    assert!(error <= bound && bound < 1e-10, "{error:e}, {bound:e}");
}

/// An intercept and three dummy variables that sum to it, with a fifth column that is independent.
fn dummies<T: Scalar>(m: usize) -> Matrix<T> {
    let phase = T::from_parts(T::Real::ONE, T::Real::from_f64(0.3));
    Matrix::from_fn(m, 5, |i, j| match j {
        0 => phase,
        4 => T::from_f64((i % 7) as f64),
        _ => T::from_f64(f64::from(i % 3 == j - 1)),
    })
}

/// A year, a year of birth and the age: the last is small beside the columns that it depends on.
fn ages<T: Scalar>(m: usize) -> Matrix<T> {
    let entry = |i: usize, j| [1, 2000 + i % 23, 2000 + i % 23 - i % 5, i % 5, i % 2][j];
    Matrix::from_fn(m, 5, |i, j| T::from_f64(entry(i, j) as f64))
}

tests_for_all_types! {
    fn dependent_columns_are_found_among_any_number_of_rows() {
        for m in [30, 3000, 20_011] {
            for a in [dummies::<T>(m), ages(m)] {
                let (b, c) = (random::<T>(m, 1, 4), random::<T>(5, 1, 5));
                let refusal = Some(Error::RankDeficient { index: 3 });
                assert_eq!(least_squares(&a, &b).err(), refusal, "{m}");
                assert_eq!(least_squares(a.t(), &c).err(), refusal, "{m}");
                assert_eq!(GivensQr::new(&a).and_then(|qr| qr.solve(&b)).err(), refusal, "{m}");
                assert_eq!(gram_schmidt_least_squares(&a, &b).err(), refusal, "{m}");
                assert_eq!(solve(&a, &b).err(), refusal.map(SolveError::from), "{m}");
                assert_eq!(solve(a.t(), &c).err(), refusal.map(SolveError::from), "{m}");
            }
        }
        let (mut a, b) = (dummies::<T>(3000), random::<T>(3000, 1, 4));
        assert_eq!(Qr::in_place(&mut a).unwrap().solve(&b), Err(Error::RankDeficient { index: 3 }));
    }

    fn columns_that_are_nearly_dependent_are_solved() {
        let (m, epsilon) = (3000, T::Real::EPSILON.to_f64());
        // The second column is 512 EPSILON from the first, which is well within m EPSILON.
        let sign = |i: usize| if i.is_multiple_of(2) { 1.0 } else { -1.0 };
        let mut dice = Dice(Generator::new(6));
        let first = Vec::from_iter((0..m).map(|_| 1.0 + dice.up_to(64) as f64 / 256.0));
        let a = Matrix::from_fn(m, 2, |i, j| T::from_f64(first[i] + j as f64 * sign(i) * 512.0 * epsilon));
        let x = Matrix::from([[T::ONE], [-T::ONE]]);
        let solution = solve(&a, &times(&a, &x)).unwrap();
        let error = error(&solution, &x, 1.0, |_| 0);
        assert!(error <= solution.forward_error && error < 0.1, "{error:e}");
        assert_eq!(least_squares(&a, &times(&a, &x)), Ok(solution.x));
    }
}
