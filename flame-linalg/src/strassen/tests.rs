use crate::testing::*;
use crate::{Error, Matrix, Real, Scalar, matrix, strassen};

fn whole_numbers<T: Scalar>(m: usize, n: usize, seed: u64) -> Matrix<T> {
    let a = random::<T>(m, n, seed);
    let round = |x: T::Real| T::Real::from_f64((4.0 * x.to_f64()).round());
    Matrix::from_fn(m, n, |i, j| {
        T::from_parts(round(a[(i, j)].re()), round(a[(i, j)].im()))
    })
}

fn is_exact_on_whole_numbers<T: Scalar>() {
    let shapes = [
        (0, 3, 2),
        (4, 4, 0),
        (2, 2, 2),
        (7, 9, 11),
        (16, 5, 12),
        (22, 27, 18),
    ];
    for ((m, n, k), layout) in shapes.into_iter().zip(Layout::ALL.into_iter().cycle()) {
        let (a, b) = (whole_numbers::<T>(m, k, 1), whole_numbers::<T>(k, n, 2));
        let (c, product) = (whole_numbers::<T>(m, n, 3), Sum::product(&a, &b).value);
        for cutoff in [1, 3, 100] {
            let (alpha, beta) = (T::from_f64(-2.0), T::from_f64(3.0));
            let result = layout.apply(&c, |c| strassen(alpha, &a, &b, beta, c, cutoff).unwrap());
            let old = widen(&c);
            let expected = Matrix::from_fn(m, n, |i, j| 3.0 * old[(i, j)] - 2.0 * product[(i, j)]);
            assert_eq!(widen(&result), expected);

            let mut unread = Matrix::from_fn(m, n, |_, _| nan::<T>());
            strassen(T::ONE, &a, &b, T::ZERO, &mut unread, cutoff).unwrap();
            assert_eq!(widen(&unread), product);
        }
    }
}

#[test]
fn every_shape_is_exact_on_whole_numbers() {
    for_all_types!(is_exact_on_whole_numbers());
}

#[test]
fn the_normwise_bound_holds() {
    for (n, cutoff, constant) in [(16, 1, 124_336.0), (64, 8, 179_392.0)] {
        let (a, b) = (random::<f32>(n, n, 4), random::<f32>(n, n, 5));
        let mut c = Matrix::zeros(n, n);
        strassen(1.0, &a, &b, 0.0, &mut c, cutoff).unwrap();
        let (c, exact) = (widen(&c), Sum::product(&a, &b).value);
        let bound = constant * gamma::<f32>(1);
        assert!(
            c.iter()
                .zip(exact.iter())
                .all(|(c, exact)| (c - exact).norm() <= bound)
        );
    }
}

#[test]
fn a_small_entry_can_lose_every_digit() {
    let (b, mut c) = (matrix![1.0, 1e-9; 1e-9, 1e-18], Matrix::<f64>::zeros(2, 2));
    strassen(1.0, &Matrix::identity(2), &b, 0.0, &mut c, 1).unwrap();
    assert!((c[(1, 1)] - 1e-18).abs() >= 1e-18);
    strassen(1.0, &Matrix::identity(2), &b, 0.0, &mut c, 2).unwrap();
    assert_eq!(c, b);
}

#[test]
fn bad_arguments_write_nothing() {
    let (a, mut c) = (random::<f64>(4, 3, 6), Matrix::identity(4));
    let mut run = |b, cutoff| strassen(1.0, &a, b, 0.0, &mut c, cutoff).unwrap_err();
    assert!(matches!(run(a.view(), 1), Error::ShapeMismatch { .. }));
    assert!(matches!(
        run(a.submatrix(..3, ..), 1),
        Error::ShapeMismatch { .. }
    ));
    assert!(matches!(run(a.t(), 0), Error::BadOption { .. }));
    assert_eq!(c, Matrix::identity(4));
}
