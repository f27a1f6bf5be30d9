//! Planted factors, whose arithmetic is exact, in every layout and against a guard page.

use crate::kernels::level12::tests::stored::Stored;
use crate::kernels::level12::tests::{map, nan, properties, scalar};
use crate::kernels::{cholesky_leaf, lu_leaf, swap_rows_inverse};
use crate::{Matrix, Scalar, Uplo};

fn times<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T> {
    Matrix::from_fn(a.nrows(), b.ncols(), |i, j| {
        (0..a.ncols()).map(|k| a[(i, k)] * b[(k, j)]).sum()
    })
}

properties! {
    lu_finds_the_planted_factors_and_pivots(random, 40) {
        let (m, n) = (random.size(), random.size().min(70));
        let steps = m.min(n);
        // Multipliers below 1 in size leave one choice of each pivot.
        let factors = Matrix::from_fn(m, n, |i, j| match i {
            _ if i == j => random.divisor(),
            _ if i > j => random.entry::<T>() * scalar(0.125, 0.0),
            _ => random.entry(),
        });
        let l = factors.submatrix(.., ..steps).unit_lower().to_matrix();
        let mut a = times(&l, &factors.submatrix(..steps, ..).upper().to_matrix());
        let planted: Vec<_> = (0..steps).map(|k| k + random.below(m - k)).collect();
        swap_rows_inverse(&planted, &mut a)?;
        let (mut a, mut pivots) = (Stored::new(random, &a), vec![0; steps]);
        lu_leaf(a.obj(), &mut pivots)?;
        assert_eq!(pivots, planted);
        a.assert_holds(&factors);
    }

    cholesky_finds_the_planted_factor(random, 40) {
        let (n, uplo) = (random.size().min(90), random.uplo());
        let l = Matrix::from_fn(n, n, |i, j| match i {
            _ if i == j => scalar(random.pick([1.0, 2.0, 4.0]), 0.0),
            _ if i > j => random.entry(),
            _ => T::ZERO,
        });
        let u = l.h().to_matrix();
        let half = |a: &Matrix<T>| map(a, |i, j, x| if uplo.contains(i, j) { x } else { nan() });
        let mut a = Stored::new(random, &half(&times(&l, &u)));
        cholesky_leaf(uplo, a.obj())?;
        a.assert_holds(&half(if uplo == Uplo::Lower { &l } else { &u }));
    }
}
