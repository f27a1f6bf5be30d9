use super::*;
use crate::Projection::{Classical, Modified, Reorthogonalized};
use crate::gallery::{lauchli, vandermonde};
use crate::testing::{Layout, nan, positive_definite, random};
use crate::{
    Cholesky, Error, GivensQr, GramSchmidt, Projection, Qr, gram_schmidt_in_place,
    gram_schmidt_least_squares, matrix,
};

const ALL: [Projection; 3] = [Classical, Modified, Reorthogonalized];
const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;

fn factors<T: Scalar>(f: &GramSchmidt<T>) -> (Matrix<T>, Matrix<T>) {
    (f.q().to_matrix(), f.r().to_matrix())
}

/// The Frobenius norm of `QᴴQ - I`, which is at least the 2-norm.
fn loss(q: &Matrix<f64>) -> f64 {
    length(difference(&gram(q), &Matrix::identity(q.ncols())).view())
}

tests_for_all_types! {
    fn well_conditioned_columns_become_orthonormal_in_any_layout() {
        let shapes = [(3, 0), (1, 1), (9, 4), (40, 17)];
        for ((m, n), layout) in shapes.into_iter().zip(Layout::ALL) {
            for projection in ALL {
                let (a, mut r) = (random::<T>(m, n, 1), Matrix::from_fn(n, n, |_, _| nan()));
                let q = layout.apply(&a, |a| gram_schmidt_in_place(a, &mut r, projection).unwrap());
                assert_factors(&a, &q, &r);
                assert_eq!(r, r.upper().to_matrix());
                assert!(r.diagonal().iter().all(|&rho| rho == T::from_real(rho.abs())));
            }
        }
    }

    fn columns_become_orthonormal_in_an_inner_product() {
        let (a, b) = (random::<T>(20, 6, 2), positive_definite::<T>(20, 3));
        let cholesky = Cholesky::new(&b).unwrap();
        for projection in ALL {
            let plain = factors(&GramSchmidt::in_inner_product(&a, &cholesky, projection).unwrap());
            let solved = factors(&GramSchmidt::of_solution(&a, &cholesky, projection).unwrap());
            for (q, _) in [&plain, &solved] {
                let products = Sum::product(&widen(q).h().to_matrix(), &Sum::product(&b, q).value);
                assert_columns_near(&products.value, &Matrix::<T>::identity(6), 200);
            }
            assert_columns_near(&Sum::product(&plain.0, &plain.1).value, &a, 200);
            let x = Sum::product(&solved.0, &solved.1).value;
            assert_columns_near(&Sum::product(&widen(&b), &x).value, &a, 200);
        }
    }

    fn the_augmented_matrix_solves_least_squares() {
        let (a, b) = (random::<T>(30, 11, 4), random(30, 3, 5));
        assert_least_squares(&a, &gram_schmidt_least_squares(&a, &b).unwrap(), &b);
    }
}

#[test]
fn orthogonality_is_lost_on_the_vandermonde_matrix() {
    let (a, condition) = (vandermonde::<f64>(25, 15), 1.47e9);
    let [classical, modified, twice] = ALL.map(|way| factors(&GramSchmidt::new(&a, way).unwrap()));
    for (q, r) in [&classical, &modified] {
        assert_columns_near(&Sum::product(q, r).value, &a, 250);
    }
    assert!(loss(&classical.0) > 1.0);
    assert!((1e-10..25.0 * UNIT_ROUNDOFF * condition).contains(&loss(&modified.0)));
    assert_factors(&a, &twice.0, &twice.1);
    let (householder, givens) = (Qr::new(&a).unwrap(), GivensQr::new(&a).unwrap());
    assert_factors(&a, &householder.q().unwrap(), &householder.r().to_matrix());
    assert_factors(&a, &givens.q().unwrap(), &givens.r().to_matrix());
}

#[test]
fn orthogonality_is_lost_on_lauchlis_matrix() {
    let epsilon = 1e-8;
    let [classical, modified, twice] =
        ALL.map(|way| factors(&GramSchmidt::new(&lauchli::<f64>(3, epsilon), way).unwrap()).0);
    let is = |q: &Matrix<f64>, place: (usize, usize), value: f64| {
        (gram(q)[place].re - value).abs() <= 8.0 * UNIT_ROUNDOFF
    };
    assert!(is(&classical, (0, 1), -epsilon / 2f64.sqrt()) && is(&classical, (1, 2), 0.5));
    assert!(is(&modified, (0, 1), -epsilon / 2f64.sqrt()) && is(&modified, (1, 2), 0.0));
    assert!(is(&modified, (0, 2), -epsilon / 6f64.sqrt()));
    assert!(loss(&twice) <= 40.0 * UNIT_ROUNDOFF);
}

/// With the computed `Q` in its place, the solution would be (3, 0, 0).
#[test]
fn least_squares_does_not_suffer_from_the_loss() {
    let b = matrix![3.0; 1e-8; 1e-8; 1e-8];
    let x = gram_schmidt_least_squares(&lauchli::<f64>(3, 1e-8), &b).unwrap();
    let condition = 3f64.sqrt() / 1e-8;
    assert!(
        x.iter()
            .all(|x| (x - 1.0).abs() <= 4.0 * UNIT_ROUNDOFF * condition)
    );
}

#[test]
fn extreme_and_bad_input() {
    for projection in ALL {
        let error = |a: Matrix<f64>| GramSchmidt::new(&a, projection).unwrap_err();
        assert_eq!(error(matrix![0.0; 0.0]), Error::RankDeficient { index: 0 });
        assert_eq!(
            error(matrix![1.0, 3.0; 2.0, 6.0]),
            Error::RankDeficient { index: 1 }
        );
        assert_eq!(
            error(matrix![1.0; f64::NAN]),
            Error::NotFinite { row: 1, col: 0 }
        );
        assert!(matches!(
            error(matrix![1.0, 2.0]),
            Error::ShapeMismatch { .. }
        ));
        for size in [1e308, 1e-308] {
            let (q, r) = factors(&GramSchmidt::new(&matrix![size; size], projection).unwrap());
            assert!((r[(0, 0)] / size - 2f64.sqrt()).abs() < 1e-15 && loss(&q) < 1e-15);
        }
    }
}
