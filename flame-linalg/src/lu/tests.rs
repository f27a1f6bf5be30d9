use flame_runtime::{Complex, Error, Matrix, Real, Scalar, matrix, with_threads};

use crate::testing::*;
use crate::{Lu, LuOptions, Op, lu_in_place};

fn permuted<T: Scalar>(a: &Matrix<T>, pivots: &[usize]) -> Matrix<T> {
    let mut order: Vec<_> = (0..a.nrows()).collect();
    (0..pivots.len()).for_each(|k| order.swap(k, pivots[k]));
    Matrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(order[i], j)])
}

/// The textbook bound on `P A - L U`, and multipliers that show each pivot was the largest.
#[track_caller]
fn check<T: Scalar>(a: &Matrix<T>, lu: &Lu<'_, T>) {
    let (l, pivots) = (lu.l().to_matrix(), lu.row_pivots());
    Sum::product(&l, &lu.u().to_matrix()).assert_near(&permuted(a, pivots), pivots.len() + 1);
    let largest = if T::IS_COMPLEX { 2f64.sqrt() } else { 1.0 } * (1.0 + gamma::<T>(2));
    assert!(l.iter().all(|x| x.abs().to_f64() <= largest));
    assert!(pivots.iter().enumerate().all(|(k, &row)| row >= k));
}

fn factor_as<T: Scalar>(layout: Layout, a: &Matrix<T>) -> (Matrix<T>, Vec<usize>) {
    let mut pivots = vec![usize::MAX; a.nrows().min(a.ncols())];
    let factors = layout.apply(a, |a| _ = lu_in_place(a, &mut pivots).unwrap());
    (factors, pivots)
}

fn textbook(mut a: Matrix<f64>) -> (Matrix<f64>, Vec<usize>) {
    let ((m, n), mut pivots) = (a.shape(), Vec::new());
    for k in 0..m.min(n) {
        let row = (k..m).fold(k, |best, i| {
            if a[(i, k)].abs() > a[(best, k)].abs() {
                i
            } else {
                best
            }
        });
        (0..n).for_each(|j| a.as_mut_slice().swap(k + j * m, row + j * m));
        pivots.push(row);
        for i in k + 1..m {
            if a[(i, k)] != 0.0 {
                a[(i, k)] /= a[(k, k)];
                (k + 1..n).for_each(|j| a[(i, j)] -= a[(i, k)] * a[(k, j)]);
            }
        }
    }
    (a, pivots)
}

/// A power of two whose reciprocal overflows.
fn subnormal<T: Scalar>() -> T {
    T::from_real(T::Real::MIN_POSITIVE / T::Real::from_f64(256.0))
}

tests_for_all_types! {
    fn every_shape_and_layout_meets_the_error_bound() {
        let sizes = [0, 1, 2, 3, 7, 8, 9, 17, 33, 50];
        with_each_tuning(|| {
            for (case, (m, n)) in sizes.iter().flat_map(|&m| sizes.map(|n| (m, n))).enumerate() {
                let a = random::<T>(m, n, 1);
                let (factors, pivots) = factor_as(Layout::ALL[case * 3 / 2 % 4], &a);
                check(&a, &Lu::from_factors(&factors, &pivots).unwrap());
            }
        });
    }

    fn any_block_size_and_thread_count_meets_it() {
        with_each_tuning(|| {
            for (m, n, nb, threads) in [(41, 41, 1, 1), (41, 41, 7, 2), (60, 31, 8, 3), (31, 60, 99, 2), (23, 23, 23, 7)] {
                let a = random::<T>(m, n, 2);
                for options in [LuOptions::default(), LuOptions::default().block_size(nb)] {
                    check(&a, &with_threads(threads, || Lu::with_options(&a, options).unwrap()));
                }
            }
        });
    }

    fn strides_do_not_change_the_answer() {
        // L U in small integers, its rows shuffled: every step is exact.
        let n = 23;
        let l = Matrix::from_fn(n, n, |i, j| if i > j { ((i * j) % 3) as f64 / 2.0 - 0.5 } else { (i == j).into() });
        let u = Matrix::from_fn(n, n, |i, j| if i < j { ((i + 2 * j) % 5) as f64 } else { 4.0 * f64::from(i == j) });
        let product = Sum::product(&l, &u).value;
        let a = Matrix::from_fn(n, n, |i, j| T::from_f64(product[(i * 7 % n, j)].re));
        let expected = Matrix::from_fn(n, n, |i, j| T::from_f64(if i > j { l[(i, j)] } else { u[(i, j)] }));
        with_each_tuning(|| {
            Layout::ALL.iter().for_each(|&layout| assert_eq!(factor_as(layout, &a).0, expected));
        });
    }

    fn solves_and_inverse_have_small_residuals() {
        with_each_tuning(|| {
            for (n, count) in [(0, 2), (1, 1), (5, 0), (19, 1), (19, 3), (19, 7), (40, 45)] {
                let (a, b) = (random::<T>(n, n, 3), random::<T>(n, count, 4));
                let lu = Lu::new(&a).unwrap();
                let (l, u) = (lu.l().to_matrix(), lu.u().to_matrix());
                let norms = |a: &Matrix<T>| one_norm(a).max(one_norm(&a.t().to_matrix()));
                let bound = 2.0 * gamma::<T>(3 * n + 2) * (norms(&l) * norms(&u) / norms(&a)).max(1.0);
                assert!(backward_error(&a, &lu.solve(&b).unwrap(), &b) <= bound);
                assert!(backward_error(&a, &lu.inverse().unwrap(), &Matrix::identity(n)) <= bound);
                let forms = [(Op::Transpose, a.t().to_matrix()), (Op::Adjoint, a.h().to_matrix())];
                for ((op, a), layout) in forms.into_iter().zip([Layout::Rows, Layout::Reversed]) {
                    let x = layout.apply(&b, |b| lu.solve_in_place(op, b).unwrap());
                    assert!(backward_error(&a, &x, &b) <= bound);
                }
            }
        });
    }

    fn ties_go_to_the_first_row() {
        let column = cast::<T>(&matrix![8.0; -7.0; 9.0; 5.0; 9.0; 8.0; 7.0; 7.0]);
        assert_eq!(Lu::new(&column).unwrap().row_pivots(), [2]);
        for (first, second) in [(0, 69), (5, 16), (7, 39), (15, 17), (33, 64), (68, 69)] {
            let mut a = random::<T>(70, 1, 5);
            (a[(first, 0)], a[(second, 0)]) = (T::from_f64(-3.0), T::from_f64(3.0));
            assert_eq!(Lu::new(&a).unwrap().row_pivots(), [first]);
        }
    }

    fn ties_and_zeros_at_every_step_are_settled_as_by_the_textbook() {
        with_each_tuning(|| {
            for (m, n) in [(7, 7), (16, 16), (23, 30), (32, 9), (61, 61), (140, 75)] {
                // With one run of ones in each row, every entry stays 0, 1 or -1 throughout.
                let ends = random::<f64>(m, 2, 12);
                let is_after = |i, j, end| 2.0 * j as f64 / n as f64 - 1.0 > ends[(i, end)];
                let a = Matrix::from_fn(m, n, |i, j| f64::from(is_after(i, j, 0) != is_after(i, j, 1)));
                let (factors, pivots) = textbook(a.clone());
                assert_eq!(factor_as(Layout::Columns, &cast::<T>(&a)), (cast(&factors), pivots));
            }
        });
    }

    fn panels_too_large_to_copy_are_factored_where_they_lie() {
        with_each_tuning(|| {
            for (m, n, layout) in [(1600, 3, Layout::Rows), (3, 1600, Layout::Spaced), (150, 40, Layout::Columns)] {
                let mut a = random::<T>(m, n, 13);
                a.obj().into_col(1).fill(T::ZERO);
                let (factors, pivots) = factor_as(layout, &a);
                check(&a, &Lu::from_factors(&factors, &pivots).unwrap());
            }
        });
    }

    fn nan_leaves_the_pivots_in_range() {
        with_each_tuning(|| {
            for (n, every) in [(8, 1), (21, 1), (21, 5), (40, 97)] {
                let mut a = random::<T>(n, n, 6);
                a.as_mut_slice().iter_mut().step_by(every).for_each(|x| *x = nan());
                let lu = Lu::new(&a).unwrap();
                assert!(lu.row_pivots().iter().enumerate().all(|(k, row)| (k..n).contains(row)));
                assert!(lu.determinant().unwrap().is_nan() && lu.condition(&a).unwrap().is_nan());
            }
        });
    }

    fn pivots_without_a_reciprocal_are_divided_by() {
        let half = T::from_f64(0.5);
        for size in [subnormal::<T>(), T::from_real(T::Real::MAX)] {
            for n in [2, 19] {
                let a = Matrix::from_fn(n, n, |i, j| match j {
                    _ if i == j => size,
                    0 => size * half,
                    _ => T::ZERO,
                });
                let lu = Lu::new(&a).unwrap();
                assert!((1..n).all(|i| lu.factors()[(i, 0)] == half));
            }
        }
    }

    fn a_singular_matrix_has_factors_but_no_solution() {
        let a = cast::<T>(&matrix![1.0, 1.0, 1.0; 1.0, 1.0, 2.0; 1.0, 1.0, 3.0]);
        let lu = Lu::new(&a).unwrap();
        check(&a, &lu);
        assert_eq!((lu.zero_pivot(), lu.determinant()), (Some(1), Ok(T::ZERO)));
        let log = lu.log_determinant().unwrap();
        assert_eq!((log.sign, log.ln_abs), (T::ZERO, -T::Real::INFINITY));
        assert_eq!(lu.condition(&a), Ok(T::Real::INFINITY));
        let (error, mut b) = (Error::ZeroPivot { index: 1 }, a.clone());
        assert_eq!((lu.solve_in_place(Op::Plain, &mut b), &b), (Err(error), &a));
        assert_eq!(lu.inverse(), Err(error));
    }

    fn a_zero_pivot_is_found_at_any_depth_and_passed() {
        with_each_tuning(|| {
            for index in [0, 7, 8, 22, 36] {
                let mut a = random::<T>(37, 37, 7);
                a.obj().into_col(index).fill(T::ZERO);
                a.obj().into_col(36).fill(T::ZERO);
                let (mut factors, mut pivots) = (a.clone(), [0; 37]);
                assert_eq!(lu_in_place(&mut factors, &mut pivots), Ok(Some(index)));
                check(&a, &Lu::from_factors(&factors, &pivots).unwrap());
            }
        });
    }

    fn rectangles_have_the_known_factors() {
        let wide = cast::<T>(&matrix![1.0, 2.0, 3.0; 2.0, 2.0, 2.0]);
        let lu = Lu::new(&wide).unwrap();
        assert_eq!(lu.row_pivots(), [1, 1]);
        assert_eq!(lu.l().to_matrix(), cast(&matrix![1.0, 0.0; 0.5, 1.0]));
        assert_eq!(lu.u().to_matrix(), cast(&matrix![2.0, 2.0, 2.0; 0.0, 1.0, 2.0]));
        check(&wide.t().to_matrix(), &Lu::new(wide.t()).unwrap());
    }

    fn the_condition_estimate_is_a_close_lower_bound() {
        for n in [1, 2, 9, 30] {
            let a = random::<T>(n, n, 8);
            let lu = Lu::new(&a).unwrap();
            let truth = one_norm(&a) * one_norm(&lu.inverse().unwrap());
            let ratio = lu.condition(&a).unwrap().to_f64() / truth;
            assert!(ratio >= 1.0 / 3.0 && ratio <= 1.0 + gamma::<T>(6 * n) * truth, "{n}: {ratio}");
        }
        let tiny = Matrix::from_fn(3, 3, |i, j| if i == j { subnormal::<T>() } else { T::ZERO });
        assert_eq!(Lu::new(&tiny).unwrap().condition(&tiny), Ok(T::Real::ONE));
    }
}

#[test]
fn the_hilbert_matrix_has_its_published_condition_number() {
    let a = Matrix::from_fn(4, 4, |i, j| 1.0 / (i + j + 1) as f64);
    let lu = Lu::new(&a).unwrap();
    let tolerance = 28375.0 * gamma::<f64>(12);
    assert!((lu.condition(&a).unwrap() / 28375.0 - 1.0).abs() < tolerance);
    assert!((lu.inverse_norm().unwrap() / 13620.0 - 1.0).abs() < tolerance);
    assert!((lu.determinant().unwrap() * 6_048_000.0 - 1.0).abs() < tolerance);
}

#[test]
fn determinants_survive_factors_beyond_the_range() {
    let (big, small) = (2f64.powi(1000), 2f64.powi(-1000));
    let reversed = |d: &[f64]| {
        let n = d.len();
        let a = Matrix::from_fn(n, n, |i, j| if i + j == n - 1 { d[j] } else { 0.0 });
        Lu::new(&a).unwrap()
    };
    assert_eq!(
        reversed(&[big, big, 3.0, small, small]).determinant(),
        Ok(3.0)
    );
    assert_eq!(reversed(&[]).determinant(), Ok(1.0));
    let lu = reversed(&[big, big, big]);
    let log = lu.log_determinant().unwrap();
    assert_eq!((lu.determinant(), log.sign), (Ok(f64::NEG_INFINITY), -1.0));
    assert_eq!(log.ln_abs, 3000.0 * std::f64::consts::LN_2);

    let i = Complex::new(0.0f32, 1.0);
    let lu = Lu::new(&matrix![i, i * 3.0; i * 2.0, Complex::new(2.0, 6.0)]).unwrap();
    assert_eq!(lu.determinant(), Ok(i * 2.0));
    assert_eq!(lu.log_determinant().unwrap().sign, i);
}

#[test]
fn bad_arguments_are_errors() {
    let is_mismatch = |error: Option<Error>| matches!(error, Some(Error::ShapeMismatch { .. }));
    let (mut square, wide) = (random::<f64>(3, 3, 9), random::<f64>(2, 3, 9));
    assert!(is_mismatch(lu_in_place(&mut square, &mut [0; 4]).err()));
    assert!(is_mismatch(Lu::from_factors(&square, &[0]).err()));
    assert!(is_mismatch(Lu::new(&square).unwrap().solve(&wide).err()));
    assert!(is_mismatch(
        Lu::new(&square).unwrap().condition(&wide).err()
    ));
    let lu = Lu::new(&wide).unwrap();
    assert!(is_mismatch(lu.solve(&wide).err()) && is_mismatch(lu.inverse().err()));
    assert!(is_mismatch(lu.determinant().err()) && is_mismatch(lu.inverse_norm().err()));
    let error = Lu::from_factors(&square, &[0, 3, 2]).unwrap_err();
    assert!(matches!(error, Error::PivotOutOfRange { position: 1, .. }));
    let error = Lu::in_place(&mut square, LuOptions::default().block_size(0)).unwrap_err();
    assert_eq!(error, Error::ZeroBlockSize);
}

#[test]
fn large_orders_fit_a_small_stack_and_repeat_exactly() {
    let test = || {
        for (n, threads) in [(100, 1), (255, 1), (257, 2), (700, 1), (701, 3), (2000, 2)] {
            let (a, b) = (random::<f64>(n, n, 10), random::<f64>(n, 1, 11));
            let lu = with_threads(threads, || Lu::new(&a).unwrap());
            assert!(backward_error(&a, &lu.solve(&b).unwrap(), &b) <= gamma::<f64>(3 * n));
            if n < 1000 {
                let again = with_threads(threads, || Lu::new(&a).unwrap());
                assert!(lu.factors() == again.factors());
            }
        }
    };
    on_a_small_stack(test);
}
