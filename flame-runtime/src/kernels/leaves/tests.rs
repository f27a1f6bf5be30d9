//! Planted factors, whose arithmetic is exact, in every layout and against a guard page.

use crate::context::Context;
use crate::kernels::level12::tests::stored::Stored;
use crate::kernels::level12::tests::{map, nan, properties, scalar};
use crate::kernels::{Multipliers, cholesky_leaf, lu_leaf, swap_rows, swap_rows_inverse};
use crate::{Matrix, Scalar, Uplo, with_threads};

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

    multipliers_are_packed_once_and_used_in_any_layout(random, 12) {
        let mut packed = Multipliers::new();
        for tiny_blocks in [false, true] {
            let (m, n, depth) = (random.size(), random.size().min(30), random.size().min(30));
            let [a, b, c] = [(m, depth), (depth, n), (m, n)].map(|(m, n)| random.matrix::<T>(m, n));
            packed.pack(Stored::new(random, &a).view());
            let (mut right, mut result) = (Stored::new(random, &b), Stored::new(random, &c));
            let context = Context { tiny_blocks, ..Context::current() };
            context.run(|| packed.subtract_product(right.view(), result.obj()))?;
            let product = times(&a, &b);
            result.assert_holds(&map(&c, |i, j, entry| entry - product[(i, j)]));
            assert!(packed.subtract_product(b.view(), Matrix::zeros(m + 1, n).obj()).is_err());
        }
    }

    interchanges_are_shared_among_threads(random, 4) {
        let (m, n) = (random.below(30) + 1, random.below(30));
        let pivots: Vec<_> = (0..m).map(|_| random.below(m)).collect();
        let mut order: Vec<_> = (0..m).collect();
        (0..m).for_each(|k| order.swap(k, pivots[k]));
        let a = random.matrix::<T>(m, n);
        let mut result = Stored::new(random, &a);
        let context = Context { tiny_blocks: true, ..Context::current() };
        context.run(|| with_threads(3, || swap_rows(&pivots, result.obj())))?;
        result.assert_holds(&map(&a, |i, j, _| a[(order[i], j)]));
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
