//! Planted factors, whose arithmetic is exact, in every layout and against a guard page.

use crate::context::Context;
use crate::kernels::level12::tests::stored::Stored;
use crate::kernels::level12::tests::{Random, map, nan, properties, scalar};
use crate::kernels::{
    CholeskyPanel, LuPanel, cholesky_leaf, lu_leaf, swap_rows, swap_rows_inverse,
};
use crate::{Matrix, Scalar, Uplo, with_threads};

fn times<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T> {
    Matrix::from_fn(a.nrows(), b.ncols(), |i, j| {
        (0..a.ncols()).map(|k| a[(i, k)] * b[(k, j)]).sum()
    })
}

/// A Cholesky factor whose diagonal has exact reciprocals.
fn planted_factor<T: Scalar>(random: &mut Random, n: usize) -> Matrix<T> {
    Matrix::from_fn(n, n, |i, j| match i {
        _ if i == j => scalar(random.pick([1.0, 2.0, 4.0]), 0.0),
        _ if i > j => random.entry(),
        _ => T::ZERO,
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

    an_lu_panel_swaps_solves_and_updates_in_any_layout(random, 16) {
        let mut panel = LuPanel::default();
        for tiny_blocks in [false, true] {
            let (depth, n) = (random.size().min(60), random.size().min(40));
            let m = depth + random.size();
            let [factors, expected] = [depth, n].map(|n| random.matrix::<T>(m, n));
            let pivots: Vec<_> = (0..depth).map(|_| random.below(m)).collect();
            let stored = map(&factors, |i, j, entry| if i > j { entry } else { nan() });
            panel.pack(Stored::new(random, &stored).view(), &pivots)?;
            let product = times(&factors.unit_lower().to_matrix(), &expected.submatrix(..depth, ..).to_matrix());
            let mut a = map(&product, |i, j, x| if i < depth { x } else { x + expected[(i, j)] });
            swap_rows_inverse(&pivots, &mut a)?;
            let mut a = Stored::new(random, &a);
            Context { tiny_blocks, ..Context::current() }.run(|| panel.update(a.obj()))?;
            a.assert_holds(&expected);
            assert!(panel.update(Matrix::zeros(m + 1, n).obj()).is_err());
            assert!(panel.pack(Matrix::zeros(m, 1).view(), &[m]).is_err());
        }
    }

    a_cholesky_panel_solves_and_updates_only_its_triangle(random, 16) {
        let mut panel = CholeskyPanel::default();
        for tiny_blocks in [false, true] {
            let (depth, m) = (8 + 8 * random.below(4), random.size().min(110) + 1);
            let (l11, l21) = (planted_factor(random, depth), random.matrix::<T>(m, depth));
            let mut a21 = Stored::new(random, &times(&l21, &l11.h().to_matrix()));
            let l11 = map(&l11, |i, j, entry| if i >= j { entry } else { nan() });
            panel.solve(Stored::new(random, &l11).view(), a21.obj())?;
            a21.assert_holds(&l21);

            let (a22, product) = (random.matrix::<T>(m, m), times(&l21, &l21.h().to_matrix()));
            let [rows, cols] = [0; 2].map(|_| {
                let start = random.below(m) / 16 * 8;
                start..m - random.below(m - start) / 2
            });
            let by_rows = random.flag();
            let mut stored = if by_rows { a22.t().to_matrix() } else { a22.clone() };
            let mut result = if by_rows { stored.obj().into_t() } else { stored.obj() };
            let block = result.rb_mut().into_submatrix(rows.clone(), cols.clone());
            let corner = (rows.start, cols.start);
            Context { tiny_blocks, ..Context::current() }.run(|| panel.update(corner, block))?;
            let inside = |i, j| i >= j && rows.contains(&i) && cols.contains(&j);
            let expected = map(&a22, |i, j, x| if inside(i, j) { x - product[(i, j)] } else { x });
            assert_eq!(result.to_matrix(), expected);
            assert!(panel.update((8, 0), result).is_err());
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
        let l = planted_factor::<T>(random, n);
        let u = l.h().to_matrix();
        let half = |a: &Matrix<T>| map(a, |i, j, x| if uplo.contains(i, j) { x } else { nan() });
        let mut a = Stored::new(random, &half(&times(&l, &u)));
        cholesky_leaf(uplo, a.obj())?;
        a.assert_holds(&half(if uplo == Uplo::Lower { &l } else { &u }));
    }
}
