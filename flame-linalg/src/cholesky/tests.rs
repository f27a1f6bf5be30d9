use flame_runtime::{Error, Matrix, Real, Scalar, Uplo, matrix, with_threads};

use crate::testing::*;
use crate::{Cholesky, Op, cholesky_in_place};

/// One triangle of `a`, with NaN wherever nothing may be read: imaginary parts of the diagonal too.
fn stored<T: Scalar>(a: &Matrix<T>, uplo: Uplo) -> Matrix<T> {
    Matrix::from_fn(a.nrows(), a.ncols(), |i, j| match uplo.contains(i, j) {
        true if i == j => T::from_parts(a[(i, i)].re(), T::Real::NAN),
        true => a[(i, j)],
        false => nan(),
    })
}

/// The textbook bound on `A - L Lᴴ`, and a real, positive diagonal.
#[track_caller]
fn check<T: Scalar>(a: &Matrix<T>, cholesky: &Cholesky<'_, T>) {
    let l = cholesky.l().to_matrix();
    Sum::product(&l, &l.h().to_matrix()).assert_near(a, a.nrows() + 4);
    let zero = T::Real::ZERO;
    assert!(l.diagonal().iter().all(|x| x.re() > zero && x.im() == zero));
}

tests_for_all_types! {
    fn every_order_layout_and_triangle_meets_the_error_bound() {
        with_each_tuning(|| {
            for (case, n) in [0, 1, 2, 3, 4, 7, 8, 9, 15, 16, 17, 25, 33, 41, 67].into_iter().enumerate() {
                for (shift, uplo) in [(0, Uplo::Lower), (1, Uplo::Upper), (2, Uplo::Lower)] {
                    let (a, layout) = (positive_definite::<T>(n, 1), Layout::ALL[(case + shift) % 4]);
                    let factor = layout.apply(&stored(&a, uplo), |a| {
                        with_threads(1 + shift, || cholesky_in_place(a, uplo).unwrap());
                    });
                    check(&a, &Cholesky::from_factor(&factor, uplo).unwrap());
                    let other = |i, j| i != j && !uplo.contains(i, j);
                    assert!((0..n).all(|j| (0..n).all(|i| factor[(i, j)].is_nan() == other(i, j))));
                }
            }
        });
    }

    fn solves_inverse_and_condition_agree_with_the_matrix() {
        with_each_tuning(|| {
            for (n, count, uplo) in [(0, 1, Uplo::Lower), (13, 1, Uplo::Upper), (21, 5, Uplo::Lower), (37, 40, Uplo::Upper)] {
                let (a, b) = (positive_definite::<T>(n, 2), random::<T>(n, count, 3));
                let cholesky = Cholesky::from_triangle(&stored(&a, uplo), uplo).unwrap();
                let bound = 2.0 * gamma::<T>(3 * n + 4);
                assert!(backward_error(&a, &cholesky.solve(&b).unwrap(), &b) <= bound);
                let x = Layout::Rows.apply(&b, |b| cholesky.solve_in_place(Op::Transpose, b).unwrap());
                assert!(backward_error(&a.t().to_matrix(), &x, &b) <= bound);
                let inverse = cholesky.inverse().unwrap();
                assert!(backward_error(&a, &inverse, &Matrix::identity(n)) <= bound);
                assert_eq!(inverse, inverse.h().to_matrix());
                let truth = (one_norm(&a) * one_norm(&inverse)).max(1.0);
                let ratio = cholesky.condition(&stored(&a, uplo)).unwrap().to_f64() / truth;
                assert!(ratio >= 1.0 / 3.0 && ratio <= 1.0 + bound * truth, "{n}: {ratio}");
            }
        });
    }

    fn the_pascal_matrix_has_the_binomial_factor() {
        let choose = |n: usize, k: usize| (0..k).fold(1.0, |c, i| c * (n as f64 - i as f64) / (i + 1) as f64);
        let a = cast::<T>(&Matrix::from_fn(11, 11, |i, j| 4.0 * choose(i + j, j)));
        with_each_tuning(|| {
            let cholesky = Cholesky::new(&a).unwrap();
            assert_eq!(cholesky.l().to_matrix(), cast(&Matrix::from_fn(11, 11, |i, j| 2.0 * choose(i, j))));
            assert_eq!(cholesky.determinant().to_f64(), 4f64.powi(11));
            assert_eq!(cholesky.log_determinant(), T::Real::from_f64(22.0 * std::f64::consts::LN_2));
        });
    }

    fn the_first_bad_pivot_is_reported_and_the_block_before_it_is_factored() {
        let failure = |a: &Matrix<f64>| Cholesky::new(&cast::<T>(a)).err();
        let at = |index| Error::NotPositiveDefinite { index };
        assert_eq!(failure(&matrix![-4.0]), Some(at(0)));
        assert_eq!(failure(&matrix![4.0, 0.0; 0.0, f64::NAN]), Some(at(1)));
        assert_eq!(failure(&matrix![49.0, 49.0; 49.0, 49.0]), Some(at(1)));
        with_each_tuning(|| {
            for (index, threads, uplo) in [(0, 2, Uplo::Lower), (8, 1, Uplo::Upper), (21, 2, Uplo::Upper), (38, 3, Uplo::Lower)] {
                let mut a = positive_definite::<T>(39, 4);
                a[(index, index)] = T::ZERO;
                let mut factor = a.clone();
                assert_eq!(with_threads(threads, || cholesky_in_place(&mut factor, uplo)), Err(at(index)));
                let before = Cholesky::from_factor(factor.submatrix(..index, ..index), uplo).unwrap();
                check(&a.submatrix(..index, ..index).to_matrix(), &before);
            }
        });
    }

    fn the_bad_pivot_is_left_on_the_diagonal() {
        // L has 2 on its diagonal and small whole numbers below, so all arithmetic is exact.
        let part = |k: usize| T::Real::from_f64((k % 3) as f64 - 1.0);
        let l = |i: usize, j: usize| if i == j { T::from_f64(2.0) } else { T::from_parts(part(i + j), part(i * j)) };
        with_each_tuning(|| {
            for (n, index, threads) in [(3, 2, 1), (1, 0, 1), (19, 9, 1), (39, 16, 2), (39, 38, 3), (150, 131, 2)] {
                let mut a = Matrix::from_fn(n, n, |i, j| (0..=i.min(j)).map(|k| l(i, k) * l(j, k).conj()).sum::<T>());
                a[(index, index)] -= T::from_f64(5.0);
                for (uplo, layout) in [Uplo::Lower, Uplo::Upper].repeat(2).into_iter().zip(Layout::ALL) {
                    let factor = layout.apply(&a, |a| {
                        let outcome = with_threads(threads, || cholesky_in_place(a, uplo));
                        assert_eq!(outcome, Err(Error::NotPositiveDefinite { index }));
                    });
                    assert_eq!(factor[(index, index)], -T::ONE);
                }
            }
        });
    }

    fn a_subnormal_matrix_has_its_factor() {
        let root = T::from_real(T::Real::MIN_POSITIVE.sqrt()) * T::from_f64(1.0 / 32.0);
        let l = Matrix::from_fn(20, 20, |i, j| if i == j || j == 0 { root } else { T::ZERO });
        let a = Matrix::from_fn(20, 20, |i, j| (0..20).map(|k| l[(i, k)] * l[(j, k)]).sum());
        with_each_tuning(|| assert_eq!(Cholesky::new(&a).unwrap().l().to_matrix(), l));
    }
}

#[test]
fn bad_arguments_are_errors() {
    for (m, n) in [(0, 3), (3, 0), (2, 3)] {
        let error = Cholesky::new(&random::<f64>(m, n, 5)).unwrap_err();
        assert!(matches!(error, Error::ShapeMismatch { .. }));
    }
    let singular = matrix![1.0, 0.0; 1.0, 0.0];
    let cholesky = Cholesky::from_factor(&singular, Uplo::Lower).unwrap();
    assert_eq!(
        cholesky.solve(&singular),
        Err(Error::ZeroPivot { index: 1 })
    );
    let error = cholesky.solve(&matrix![1.0]).unwrap_err();
    assert!(matches!(error, Error::ShapeMismatch { .. }));
}

#[test]
fn large_orders_fit_a_small_stack_and_repeat_exactly() {
    on_a_small_stack(large_orders);
}

fn large_orders() {
    for (n, threads, uplo) in [
        (255, 1, Uplo::Upper),
        (257, 2, Uplo::Lower),
        (700, 1, Uplo::Lower),
        (701, 3, Uplo::Upper),
        (900, 2, Uplo::Lower),
    ] {
        let (a, b) = (positive_definite::<f64>(n, 6), random::<f64>(n, 1, 7));
        let factor = || with_threads(threads, || Cholesky::from_triangle(&a, uplo).unwrap());
        let cholesky = factor();
        assert!(backward_error(&a, &cholesky.solve(&b).unwrap(), &b) <= gamma::<f64>(3 * n));
        assert!(cholesky.l().view() == factor().l().view());
    }
}
