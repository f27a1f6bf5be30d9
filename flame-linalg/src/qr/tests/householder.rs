use flame_runtime::parallel_map;

use super::*;
use crate::testing::{Layout, cast, nan, random, with_each_tuning};
use crate::{Error, Op, Qr, Side, least_squares, matrix, qr_in_place, with_threads};

/// `Q` as LAPACK defines it, by naive products.
fn q_by_definition<T: Scalar>(factors: &Matrix<T>, tau: &[T]) -> Matrix<T> {
    let (m, v) = (factors.nrows(), factors.unit_lower());
    let mut q = Matrix::identity(m);
    for (k, &tau) in tau.iter().enumerate() {
        for i in 0..m {
            let product = tau * (k..m).map(|j| q[(i, j)] * v.entry(j, k)).sum();
            (k..m).for_each(|j| q[(i, j)] -= product * v.entry(j, k).conj());
        }
    }
    q
}

pub(super) fn form<T: Scalar>(op: Op, a: &Matrix<T>) -> Matrix<T> {
    match op {
        Op::Plain => a.clone(),
        Op::Transpose => a.t().to_matrix(),
        Op::Adjoint => a.h().to_matrix(),
    }
}

tests_for_all_types! {
    fn factors_are_stored_as_by_lapack_in_any_layout() {
        with_each_tuning(|| {
            for ((m, n), layout) in SHAPES.into_iter().zip(Layout::ALL.into_iter().cycle()) {
                for layout in [layout, Layout::Columns] {
                    let (a, mut tau) = (random::<T>(m, n, 1), vec![nan(); m.min(n)]);
                    let factors = layout.apply(&a, |a| qr_in_place(a, &mut tau).unwrap());
                    assert!(factors.diagonal().iter().all(|rho| rho.im() == T::Real::ZERO));
                    let q = q_by_definition(&factors, &tau);
                    assert_factors(&a, &q, &factors.upper().to_matrix());
                }
            }
        });
    }

    fn q_is_formed_and_applied_on_either_side() {
        with_each_tuning(|| {
            for (m, n, p) in [(0, 0, 2), (3, 0, 2), (6, 9, 1), (21, 13, 9), (11, 11, 3)] {
                let a = random::<T>(m, n, 2);
                let qr = Qr::new(&a).unwrap();
                assert_factors(&a, &qr.q().unwrap(), &qr.r().to_matrix());
                let q = q_by_definition(&qr.factors().to_matrix(), qr.tau());
                assert_columns_near(&widen(&qr.full_q().unwrap()), &q, 10 * m);
                let c = random::<T>(m, p, 3);
                for op in [Op::Plain, Op::Transpose, Op::Adjoint] {
                    let (mut left, mut right) = (c.clone(), c.t().to_matrix());
                    qr.apply_q(Side::Left, op, &mut left).unwrap();
                    qr.apply_q(Side::Right, op, &mut right).unwrap();
                    let (q, right) = (form(op, &q), right.t().to_matrix());
                    assert_columns_near(&Sum::product(&q, &c).value, &left, 10 * m);
                    assert_columns_near(&Sum::product(&q.t().to_matrix(), &c).value, &right, 10 * m);
                }
            }
        });
    }

    fn least_squares_and_least_norm() {
        for (m, n) in [(0, 0), (4, 0), (1, 1), (12, 12), (30, 11)] {
            let (a, b, c) = (random::<T>(m, n, 4), random(m, 6, 5), random(n, 2, 6));
            assert_least_squares(&a, &least_squares(&a, &b).unwrap(), &b);
            let qr = Qr::new(&a).unwrap();
            for op in [Op::Transpose, Op::Adjoint] {
                let wide = form(op, &a);
                let mut x = Matrix::from_fn(m, 2, |i, j| if i < n { c[(i, j)] } else { nan() });
                qr.solve_in_place(op, &mut x).unwrap();
                for x in [x, least_squares(&wide, &c).unwrap()] {
                    assert_least_squares(&wide, &x, &c);
                    // The solution of least norm is a combination of the conjugated rows.
                    let rows = wide.h().to_matrix();
                    let weights = least_squares(&rows, &x).unwrap();
                    Sum::product(&rows, &weights).assert_near(&x, 100 * m);
                }
            }
        }
    }

    fn norms_neither_overflow_nor_underflow() {
        let largest = T::Real::MAX.to_f64() * 0.556;
        for size in [largest, 1.0 / largest] {
            let a = cast::<T>(&matrix![size, size; size, size / 2.0]);
            let qr = Qr::new(&a).unwrap();
            let expected = [[2.0, 1.5], [0.0, 0.5]].map(|row| row.map(|x| x * 0.5f64.sqrt()));
            for (i, j) in [(0, 0), (0, 1), (1, 1)] {
                let found = qr.r().entry(i, j).abs().to_f64() / size;
                assert!((found - expected[i][j]).abs() <= gamma::<T>(20), "{found}");
            }
            assert_columns_near(&gram(&qr.q().unwrap()), &Matrix::<T>::identity(2), 20);
            let x = qr.solve(a.col(0)).unwrap();
            assert_columns_near(&widen(&x), &cast::<T>(&matrix![1.0; 0.0]), 140);
        }
    }

    fn dependent_columns_are_an_error_but_small_ones_are_not() {
        let a = cast::<T>(&matrix![1.0, 1.0, 1.0; 1.0, 1.0, 2.0; 1.0, 1.0, 3.0]);
        let (qr, b) = (Qr::new(&a).unwrap(), random::<T>(3, 1, 7));
        assert_eq!(qr.solve(&b), Err(Error::RankDeficient { index: 1 }));
        let zero = Qr::new(&Matrix::<T>::zeros(3, 2)).unwrap();
        assert_eq!(zero.solve(&b), Err(Error::RankDeficient { index: 0 }));
        assert_eq!(zero.condition(), Ok(T::Real::INFINITY));
        let scaled = cast::<T>(&matrix![1.0, 1e-25; 1.0, 2e-25; 1.0, 3e-25]);
        let x = least_squares(&scaled, a.col(2)).unwrap();
        assert!((x[(1, 0)].re().to_f64() / 1e25 - 1.0).abs() <= gamma::<T>(100));
    }
}

/// A column of two, and a matrix that is large enough for block reflectors.
#[test]
fn the_ends_of_the_range_are_factored_in_place() {
    for size in [1e308_f64, 1e-308] {
        let (mut column, mut tau) = (matrix![size; size], [0.0]);
        qr_in_place(&mut column, &mut tau).unwrap();
        assert!((column[(0, 0)].abs() / size - 2f64.sqrt()).abs() <= gamma::<f64>(8));
        let q = q_by_definition(&column, &tau);
        assert_columns_near(&gram(&q), &Matrix::<f64>::identity(2), 20);
    }
    let plain = random::<f64>(70, 60, 2);
    for scale in [2f64.powi(1021), 2f64.powi(-1000)] {
        let mut a = Matrix::from_fn(70, 60, |i, j| plain[(i, j)] * scale);
        let qr = Qr::in_place(&mut a).unwrap();
        let r = Matrix::from_fn(60, 60, |i, j| qr.r().entry(i, j) / scale);
        assert_factors(&plain, &qr.q().unwrap(), &r);
    }
}

#[test]
fn threaded_factorizations_may_be_nested_in_threads() {
    let a = random::<f64>(300, 280, 3);
    let factors = || with_threads(2, || Qr::new(&a).unwrap().factors().to_matrix());
    let nested = with_threads(4, || parallel_map(0..4, |_| factors()));
    assert!(nested == vec![factors(); 4]);
}

#[test]
fn bad_input_is_refused() {
    let mut a = random::<f64>(4, 3, 1);
    let (qr, wide) = (Qr::new(&a).unwrap(), Qr::new(a.t()).unwrap());
    for outcome in [
        qr_in_place(&mut a.clone(), &mut [0.0; 4]),
        Qr::from_factors(&a, &[0.0; 2]).map(drop),
        qr.solve(a.t()).map(drop),
        qr.apply_q(Side::Right, Op::Plain, &mut a.clone()),
        wide.solve(a.t()).map(drop),
        wide.condition().map(drop),
        least_squares(&a, a.t()).map(drop),
    ] {
        assert!(matches!(outcome, Err(Error::ShapeMismatch { .. })));
    }
    a[(2, 1)] = f64::NAN;
    assert_eq!(Qr::new(&a).err(), Some(Error::NotFinite { row: 2, col: 1 }));
    let of_wide = least_squares(a.t(), &Matrix::zeros(3, 1));
    assert_eq!(of_wide, Err(Error::NotFinite { row: 1, col: 2 }));
    assert_eq!(qr_in_place(&mut a, &mut [0.0; 3]), Ok(()));
    assert!(a[(1, 1)].is_nan());
}

#[test]
fn the_condition_is_that_of_r() {
    let qr = Qr::new(&matrix![1.0, 2.0; 0.0, 0.5; 0.0, 0.0]).unwrap();
    assert_eq!(qr.condition(), Ok(2.5 * 6.0));
}

/// Checks a large factorization on a random vector, which costs only m n.
#[test]
fn large_matrices_on_any_number_of_threads_and_a_small_stack() {
    let check = |(m, n), threads| {
        let (a, x) = (random::<f64>(m, n, 8), random::<f64>(n, 1, 9));
        let [qr, again] = [(); 2].map(|()| with_threads(threads, || Qr::new(&a).unwrap()));
        assert!(qr.factors() == again.factors());
        let rx = Sum::product(&qr.factors().upper().to_matrix(), &x).value;
        let mut qrx = Matrix::from_fn(m, 1, |i, _| rx[(i, 0)].re);
        qr.apply_q(Side::Left, Op::Plain, &mut qrx).unwrap();
        assert_columns_near(&Sum::product(&a, &x).value, &qrx, 10 * m);
    };
    let cases = move || {
        for shape in [(255, 257), (520, 500), (9000, 40), (60, 1500)] {
            (1..=3).for_each(|threads| check(shape, threads));
        }
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(cases).unwrap().join().unwrap();
}
