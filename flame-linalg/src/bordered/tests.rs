use flame_runtime::kernels::{Norm, norm};

use crate::testing::*;
use crate::{BorderedLu, Error, Lu, Matrix, Real, Scalar, gallery, matrix};

fn set_border<T: Scalar>(lu: &mut BorderedLu<T>, a: &Matrix<T>) {
    let m = lu.leading.nrows();
    let [[_, c], [d, e]] = a.view().split(m, m);
    lu.set_border(c, d, e).unwrap();
}

fn bordered<T: Scalar>(a: &Matrix<T>, m: usize) -> BorderedLu<T> {
    let mut lu = BorderedLu::new(a.submatrix(..m, ..m)).unwrap();
    set_border(&mut lu, a);
    lu
}

fn growth<T: Scalar>(a: &Matrix<T>, lu: &BorderedLu<T>) -> f64 {
    (norm(Norm::Max, lu.u()).unwrap() / norm(Norm::Max, a).unwrap()).to_f64()
}

#[track_caller]
fn check<T: Scalar>(a: &Matrix<T>, lu: &BorderedLu<T>) {
    let n = a.nrows();
    for (count, layout) in [(1, Layout::Columns), (3, Layout::Spaced)] {
        let y = random::<T>(n, count, 1);
        let x = layout.apply(&y, |y| lu.solve_in_place(y).unwrap());
        assert!(backward_error(a, &x, &y) <= gamma::<T>(3 * n) * growth(a, lu).max(1.0));
    }
}

fn serves_many_borders<T: Scalar>() {
    with_each_tuning(|| {
        for m in [0, 1, 7, 53] {
            let b = random::<T>(m, m, 2);
            let mut lu = BorderedLu::new(&b).unwrap();
            let leading = lu.leading.clone();
            check(&b, &lu);
            for (seed, k) in [3, 3, 0, 1, 20].into_iter().enumerate() {
                let border = random::<T>(m + k, m + k, 3 + seed as u64);
                let a =
                    Matrix::from_fn(m + k, m + k, |i, j| *b.get(i, j).unwrap_or(&border[(i, j)]));
                set_border(&mut lu, &a);
                check(&a, &lu);
            }
            assert_eq!(lu.leading, leading);
        }
    });
}

#[test]
fn one_factorization_serves_many_borders() {
    for_all_types!(serves_many_borders());
}

#[test]
fn the_four_by_four_update_is_as_worked_by_hand() {
    let a = matrix![1.0, 2.0, 0.0, 1.0; 2.0, 2.0, 4.0, 0.0; 4.0, 0.0, 2.0, 2.0; 1.0, 3.0, 1.0, 5.0];
    let lu = bordered::<f64>(&a, 2);
    assert_eq!(lu.leading_pivots, [1, 1]);
    assert_eq!(lu.exchanges, [Some(0), Some(1)]);
    assert_eq!(lu.corner_pivots, [0, 1]);
    assert_eq!(lu.leading.t()[(1, 0)], 0.5);
    let expected = matrix![
        4.0, 0.0, 2.0, 2.0;
        0.25, 3.0, 0.5, 4.5;
        0.5, 2.0 / 3.0, 8.0 / 3.0, -4.0;
        0.0, 1.0 / 3.0, -13.0 / 16.0, -3.75;
    ];
    let mut pairs = lu.work.t().iter().zip(expected.iter());
    assert!(pairs.all(|(x, y)| (x - y).abs() <= gamma::<f64>(8) * y.abs()));
    assert!((lu.determinant() - 120.0).abs() <= 120.0 * gamma::<f64>(20));
}

#[test]
fn the_leading_block_may_be_singular() {
    for rank in [0, 10] {
        let b = gallery::with_singular_values::<f64>(50, 50, &vec![1.0; rank], 4);
        let border = gallery::normal(100, 100, 5);
        let a = Matrix::from_fn(100, 100, |i, j| *b.get(i, j).unwrap_or(&border[(i, j)]));
        check(&a, &bordered(&a, 50));
    }
}

#[test]
fn the_panel_width_changes_no_pivot() {
    let a = gallery::normal::<f64>(137, 137, 6);
    let mut lu = bordered(&a, 100);
    let (exchanges, determinant) = (
        lu.exchanges.clone(),
        Lu::new(&a).unwrap().determinant().unwrap(),
    );
    for width in [1, 7, 100] {
        lu.panel_width = width;
        set_border(&mut lu, &a);
        assert_eq!(lu.exchanges, exchanges);
        assert!((lu.determinant() / determinant - 1.0).abs() < 1e-10);
    }
}

/// The experiment of Quintana-Ortí and van de Geijn.
#[test]
fn mean_growth_is_within_1_3_times_that_of_partial_pivoting() {
    for k in [5, 25, 50, 100] {
        let (mut incremental, mut partial) = (0.0, 0.0);
        for seed in 0..100 {
            let a = gallery::uniform::<f64>(100 + k, 100 + k, seed);
            incremental += growth(&a, &bordered(&a, 100));
            partial += Lu::new(&a).unwrap().growth(&a).unwrap();
        }
        assert!(incremental <= 1.3 * partial, "{k}: {incremental} {partial}");
    }
}

#[test]
fn a_bad_border_is_refused_and_a_singular_one_reported() {
    let a = matrix![1.0, 2.0; 2.0, 5.0];
    let (mut lu, one, two) = (bordered(&a, 1), matrix![1.0], matrix![1.0, 1.0]);
    for [c, d, e] in [[&two, &one, &one], [&one, &two, &one], [&one, &one, &two]] {
        assert!(matches!(
            lu.set_border(c, d, e),
            Err(Error::ShapeMismatch { .. })
        ));
    }
    assert_eq!(lu.solve(&[3.0, 7.0]), Ok(matrix![1.0; 1.0]));
    assert!(matches!(lu.solve(&one), Err(Error::ShapeMismatch { .. })));
    lu.set_border(&one, &one, &one).unwrap();
    assert_eq!(lu.solve(&[3.0, 7.0]), Err(Error::ZeroPivot { index: 1 }));
    assert!(BorderedLu::new(&two).is_err());
}
