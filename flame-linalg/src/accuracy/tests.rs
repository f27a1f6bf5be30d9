use crate::testing::*;
use crate::{Complex, Error, Lu, LuOptions, Matrix, Real, Scalar, Stability};
use crate::{gallery, matrix, refine, with_threads};

const U: f64 = f64::EPSILON / 2.0;

#[test]
fn the_report_is_as_worked_by_hand() {
    // r = (1, -2), |A| |x| + |b| = (3, 22), and the norms of A are 6 and 7.
    let (a, x, b) = (matrix![1.0, -1.0; 2.0, 5.0], [1.0, 2.0], [0.0, 10.0]);
    let report = Stability::of(&a, &x, &b).unwrap();
    assert_eq!(
        (report.normwise, report.componentwise),
        (2.0 / 24.0, 1.0 / 3.0)
    );
    assert_eq!(report.hpl, [2.0 / 12.0 / U, 2.0 / 18.0 / U, 2.0 / 28.0 / U]);

    let (a, x) = (matrix![Complex::new(3.0, 4.0)], [Complex::new(0.0, 1.0)]);
    let report = Stability::of(&a, &x, &[Complex::new(0.0, 3.0)]).unwrap();
    assert_eq!((report.normwise, report.componentwise), (0.5, 0.5));
}

fn agrees_with_a_naive_loop<T: Scalar>() {
    for (m, n, k, threads) in [
        (1, 1, 1, 1),
        (5, 37, 2, 1),
        (70, 70, 6, 1),
        (300, 250, 1, 2),
    ] {
        let (a, x, b) = (
            random::<T>(m, n, 1),
            random::<T>(n, k, 2),
            random::<T>(m, k, 3),
        );
        let (product, wide) = (Sum::product(&a, &x).value, widen(&b));
        let (mut normwise, mut componentwise) = (0f64, 0f64);
        for j in 0..k {
            let largest = |v: &Matrix<T>| {
                v.col(j)
                    .iter()
                    .fold(0.0, |most, x| x.abs().to_f64().max(most))
            };
            let scale = one_norm(&a.t().to_matrix()) * largest(&x) + largest(&b);
            for i in 0..m {
                let r = (wide[(i, j)] - product[(i, j)]).norm();
                let terms = (0..n).map(|t| (a[(i, t)].abs() * x[(t, j)].abs()).to_f64());
                componentwise = componentwise.max(r / (terms.sum::<f64>() + wide[(i, j)].norm()));
                normwise = normwise.max(r / scale);
            }
        }
        for layout in Layout::ALL {
            layout.apply(&a, |a| {
                let report = with_threads(threads, || Stability::of(a, &x, &b)).unwrap();
                assert!((report.normwise - normwise).abs() <= gamma::<T>(2 * n + 4));
                assert!((report.componentwise - componentwise).abs() <= gamma::<T>(2 * n + 4));
            });
        }
    }
}

#[test]
fn the_backward_errors_agree_with_a_naive_loop() {
    for_all_types!(agrees_with_a_naive_loop());
}

fn is_not_flattered<T: Scalar>() {
    let subnormal = T::Real::MIN_POSITIVE / T::Real::from_f64(64.0);
    for size in [T::Real::MAX, subnormal].map(T::from_real) {
        let a = Matrix::from_fn(2, 2, |_, _| size);
        for x in [T::ONE, size] {
            let report = Stability::of(&a, &[x, x], &[T::ZERO; 2]).unwrap();
            assert!((report.normwise - 1.0).abs() <= gamma::<T>(4));
            assert!((report.componentwise - 1.0).abs() <= gamma::<T>(4));
        }
    }
    for bad in [nan::<T>(), T::from_real(T::Real::INFINITY)] {
        for [a, x, b] in [
            [bad, T::ONE, T::ONE],
            [T::ONE, bad, T::ONE],
            [T::ONE, T::ONE, bad],
        ] {
            let report = Stability::of(&a, &x, &b).unwrap();
            assert!(report.normwise == f64::INFINITY && !report.passes_hpl());
        }
    }
    assert_eq!(
        Stability::of(&T::ONE, &T::ZERO, &T::ZERO),
        Ok(Stability::default())
    );
}

#[test]
fn overflow_underflow_and_nan_flatter_no_solution() {
    for_all_types!(is_not_flattered());
}

/// Grigori, Demmel and Xiang found about 1e-8 under every pivoting, and at most 3 steps.
#[test]
fn refinement_repairs_demmels_matrix() {
    let (a, b) = (gallery::demmel::<f64>(256, 1), gallery::normal(256, 3, 2));
    let lu = Lu::new(&a).unwrap();
    let mut x = lu.solve(&b).unwrap();
    assert!(lu.stability(&a, &x, &b).unwrap().componentwise > 1e-11);
    let refined = refine(&a, &mut x, &b, |r| lu.solve(r)).unwrap();
    assert!(
        refined.steps <= 3 && refined.stability.componentwise < 4.0 * U,
        "{refined:?}"
    );
    // Judged afresh, all columns at once, the residual is rounded differently.
    assert!(Stability::of(&a, &x, &b).unwrap().componentwise < 4.0 * U);
}

/// The experiment of Demmel and Higham: only the componentwise error shows Strassen's method.
#[test]
fn refinement_repairs_strassens_update() {
    let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
    let matrices = [
        gallery::pascal(8),
        gallery::triw(16, -5.0).t().to_matrix(),
        Matrix::from_fn(7, 7, |i, j| 1.0 / factorial(i + j + 2)),
    ];
    for a in matrices {
        let b = gallery::uniform::<f64>(a.nrows(), 20, 3);
        let usual = LuOptions::default().block_size(2);
        let [usual, fast] = [usual, usual.strassen(1)].map(|o| Lu::with_options(&a, o).unwrap());
        let usual = Stability::of(&a, &usual.solve(&b).unwrap(), &b).unwrap();
        let mut x = fast.solve(&b).unwrap();
        let before = Stability::of(&a, &x, &b).unwrap();
        assert!(
            before.componentwise > 5.0 * usual.componentwise,
            "{before:?} {usual:?}"
        );
        assert!(before.normwise < 8.0 * U);
        let refined = refine(&a, &mut x, &b, |r| fast.solve(r)).unwrap();
        assert!(refined.stability.componentwise < 3.0 * U, "{refined:?}");
    }
}

/// With A = 1 and b = 1, a solver that is off by the factor 1 - q leaves the error qᵏ.
#[test]
fn refinement_stops_by_lapacks_rule() {
    let run = |start: f64, q: f64| {
        let mut x = start;
        let refined = refine(&1.0, &mut x, &1.0, |r| Ok(matrix![r[0] * (1.0 - q)])).unwrap();
        (refined.steps, x)
    };
    assert_eq!(run(1.0, 0.5), (0, 1.0));
    assert_eq!(run(0.0, 0.0), (1, 1.0));
    assert_eq!(run(0.0, 0.25), (5, 1.0 - 0.25f64.powi(5)));
    assert_eq!(run(0.0, 0.75), (1, 0.25));
    assert_eq!(run(0.5, 1.5), (0, 0.5));
    let wrong = refine(&1.0, &mut 0.0, &1.0, |_| Ok(Matrix::zeros(2, 1)));
    assert!(matches!(wrong, Err(Error::ShapeMismatch { .. })));
    assert!(
        Stability::of(&1.0, &[1.0, 1.0], &1.0).is_err()
            && Stability::of(&1.0, &1.0, &[1.0, 1.0]).is_err()
    );
}
