//! The figures are those of Demmel, Higham and Schreiber, "Block LU Factorization", 1992.

use super::DiagonalBlocks::{Factored, Inverted};
use crate::testing::*;
use crate::{
    BlockLu, DiagonalBlocks, Error, Matrix, Op, Scalar, Stability, gallery, matrix, refine,
};

const U: f64 = f64::EPSILON / 2.0;

fn solves_within_its_bound<T: Scalar>() {
    for (n, size) in [(0, 2), (1, 1), (12, 1), (12, 4), (23, 5), (7, usize::MAX)] {
        let (a, b) = (random::<T>(n, n, 1), random::<T>(n, 3, 2));
        let forms = [
            (Op::Plain, a.clone()),
            (Op::Transpose, a.t().to_matrix()),
            (Op::Adjoint, a.h().to_matrix()),
        ];
        for form in [Factored, Inverted] {
            let lu = BlockLu::new(&a, size, form).unwrap();
            let bound = n as f64 * (gamma::<T>(1) + lu.error_bound());
            for ((op, a), layout) in forms.iter().zip(Layout::ALL) {
                let x = layout.apply(&b, |b| lu.solve_in_place(*op, b).unwrap());
                assert!(backward_error(a, &x, &b) <= bound.min(0.01));
            }
        }
    }
}

#[test]
fn every_form_solves_within_its_bound() {
    for_all_types!(solves_within_its_bound());
}

fn dorr() -> Matrix<f64> {
    let mut a = gallery::dorr(16, 1e-4);
    (1..15).for_each(|i| a[(i, i)] += 1e-14);
    a
}

#[test]
fn the_bounds_for_moler_and_dorr_are_the_published_ones() {
    let moler = [
        (1, 2.34e-16),
        (2, 4.87e-16),
        (4, 8.41e-15),
        (8, 4.98e-13),
        (12, 5.38e-11),
        (15, 1.58e-9),
    ];
    let of_dorr = [
        (1, 2.49e-14),
        (4, 1.00e-8),
        (7, 8.48e-4),
        (8, 2.24e-16),
        (15, 6.07e-2),
    ];
    for (a, table) in [(gallery::moler(16, -2.0), &moler[..]), (dorr(), &of_dorr)] {
        for &(size, published) in table {
            let bound = BlockLu::new(&a, size, Factored).unwrap().error_bound();
            assert!((bound / published - 1.0).abs() <= 0.01, "{size}: {bound:e}");
        }
    }
}

/// The normwise backward error before refinement and after it, for the solution `x`.
fn errors(a: &Matrix<f64>, x: fn(usize) -> f64, size: usize, form: DiagonalBlocks) -> [f64; 2] {
    let product = Sum::product(a, &Matrix::from_fn(16, 1, |i, _| x(i))).value;
    let b = Matrix::from_fn(16, 1, |i, _| product[(i, 0)].re);
    let lu = BlockLu::new(a, size, form).unwrap();
    let mut x = lu.solve(&b).unwrap();
    let before = Stability::of(a, &x, &b).unwrap().normwise;
    assert!(before <= 16.0 * (U + lu.error_bound()));
    [
        before,
        refine(a, &mut x, &b, |r| lu.solve(r))
            .unwrap()
            .stability
            .normwise,
    ]
}

#[test]
fn refinement_repairs_the_instability_on_molers_matrix() {
    let moler = gallery::moler(16, -2.0);
    assert_eq!(errors(&moler, |_| 1.0, 1, Factored), [0.0; 2]);
    let [before, after] = errors(&moler, |_| 1.0, 15, Factored);
    assert!(
        (1e-13..1e-8).contains(&before) && after <= 4.0 * U,
        "{before:e} {after:e}"
    );
}

#[test]
fn instability_on_dorrs_matrix_is_not_monotone_in_the_block_size() {
    for (size, range) in [(7, 1e-9..1e-4), (8, 0.0..3.0 * U), (15, 1e-7..1e-2)] {
        let [before, _] = errors(&dorr(), |i| i as f64 + 1.0, size, Factored);
        assert!(range.contains(&before), "{size}: {before:e}");
    }
}

/// With one block of 15, the error of the factors is that of `L21 * A11 = A21`.
#[test]
fn inverses_make_the_factors_of_molers_matrix_far_worse() {
    let a = gallery::moler::<f64>(16, -2.0);
    for (form, range) in [(Factored, 1e-13..1e-8), (Inverted, 1e-6..1.0)] {
        let l21 = BlockLu::new(&a, 15, form)
            .unwrap()
            .factors
            .submatrix(15.., ..15)
            .to_matrix();
        let product = Sum::product(&l21, &a.submatrix(..15, ..15).to_matrix()).value;
        let error = (0..15)
            .map(|j| (product[(0, j)].re - a[(15, j)]).abs())
            .sum::<f64>()
            / 455.0;
        assert!(range.contains(&error), "{error:e}");
    }
}

#[test]
fn column_dominance_makes_substitution_stable_but_not_inverses() {
    let a = dorr().t().to_matrix();
    for size in 1..16 {
        assert!(errors(&a, |i| i as f64 + 1.0, size, Factored)[0] < 3.0 * U);
    }
    assert!(errors(&a, |i| i as f64 + 1.0, 15, Inverted)[0] > 1e-7);
}

#[test]
fn it_exists_exactly_when_the_leading_blocks_are_regular() {
    let a = matrix![0.0, 1.0, 0.0; 1.0, 0.0, 0.0; 0.0, 0.0, 2.0];
    let x = BlockLu::new(&a, 2, Factored)
        .unwrap()
        .solve(&[1.0, 2.0, 6.0]);
    assert_eq!(x, Ok(matrix![2.0; 1.0; 3.0]));
    let error = |a: &Matrix<f64>, size| BlockLu::new(a, size, Inverted).unwrap_err();
    assert_eq!(
        error(&a.view().reverse_rows().reverse_cols().to_matrix(), 1),
        Error::ZeroPivot { index: 1 }
    );
    assert_eq!(error(&a, 0), Error::ZeroBlockSize);
    assert!(matches!(
        error(&Matrix::zeros(2, 3), 1),
        Error::ShapeMismatch { .. }
    ));
}
