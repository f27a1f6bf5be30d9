//! The stronger kinds of pivoting, against error bounds and published figures.

use flame_runtime::kernels::trsm;

use crate::testing::*;
use crate::{Error, Lu, LuOptions, Matrix, Op, Pivoting, Real, Scalar, Side, Tree};
use crate::{gallery, matrix, select_pivot_rows, with_threads};

fn using(pivoting: Pivoting, block_size: usize) -> LuOptions {
    LuOptions::default()
        .pivoting(pivoting)
        .block_size(block_size)
}

fn tournaments(pivoting: Pivoting, block_size: usize, leaves: usize) -> [LuOptions; 2] {
    [Tree::Binary, Tree::Flat].map(|tree| using(pivoting, block_size).leaves(leaves).tree(tree))
}

fn every_strategy(block_size: usize) -> Vec<LuOptions> {
    let mut all = vec![
        using(Pivoting::Rook, block_size),
        using(Pivoting::Complete, block_size),
    ];
    all.push(using(Pivoting::RankRevealing, block_size));
    all.extend(tournaments(Pivoting::Tournament, block_size, 5));
    all.extend(tournaments(
        Pivoting::TournamentRankRevealing,
        block_size,
        5,
    ));
    all
}

fn order_of(pivots: &[usize], len: usize) -> Vec<usize> {
    let mut order = Vec::from_iter(0..len);
    (0..pivots.len()).for_each(|k| order.swap(k, pivots[k]));
    order
}

fn permuted<T: Scalar>(a: &Matrix<T>, lu: &Lu<'_, T>) -> Matrix<T> {
    let (m, n) = a.shape();
    let (rows, cols) = (order_of(lu.row_pivots(), m), order_of(lu.col_pivots(), n));
    Matrix::from_fn(m, n, |i, j| a[(rows[i], cols[j])])
}

/// The textbook bound on `P A Q - L U`: entry by entry, or in norm where the multipliers come from
/// a QR factorization or the update from Strassen's method.
#[track_caller]
fn check<T: Scalar>(a: &Matrix<T>, options: LuOptions) -> Lu<'static, T> {
    let lu = Lu::with_options(a, options).unwrap();
    let (l, u, steps) = (
        lu.l().to_matrix(),
        lu.u().to_matrix(),
        lu.row_pivots().len(),
    );
    let (product, expected) = (Sum::product(&l, &u), permuted(a, &lu));
    let by_qr = [Pivoting::RankRevealing, Pivoting::TournamentRankRevealing];
    if by_qr.contains(&options.pivoting) || options.strassen.is_some() {
        // The QR's errors in the chosen rows reach the others through the multipliers.
        let bound = gamma::<T>(2 * steps + 2) * options.bound * one_norm(&l) * one_norm(&u);
        let mut pairs = product.value.iter().zip(widen(&expected).into_vec());
        assert!(pairs.all(|(x, y)| (x - y).norm() <= bound), "{options:?}");
    } else {
        product.assert_near(&expected, steps + 1);
    }
    lu
}

fn growth(a: &Matrix<f64>, options: LuOptions) -> f64 {
    Lu::with_options(a, options).unwrap().growth(a).unwrap()
}

#[track_caller]
fn assert_within(value: f64, expected: f64, relative: f64) {
    assert!(
        (value / expected - 1.0).abs() <= relative,
        "{value:e} is not {expected:e}"
    );
}

fn factors_every_shape<T: Scalar>() {
    let shapes = [
        (0, 0),
        (0, 3),
        (3, 0),
        (1, 1),
        (1, 6),
        (6, 1),
        (23, 23),
        (47, 10),
        (10, 31),
    ];
    for (m, n) in shapes {
        let a = random::<T>(m, n, 1);
        for options in [1, 4, usize::MAX].into_iter().flat_map(every_strategy) {
            check(&a, options);
        }
    }
    let a = random::<T>(75, 70, 2);
    for options in every_strategy(1) {
        check(&a, LuOptions::default().pivoting(options.pivoting));
    }
    check(&a, LuOptions::default().strassen(8));
    check(&a, using(Pivoting::Partial, 20).strassen(5));
    check(&a, using(Pivoting::Tournament, 8).strassen(8));
}

fn ignores_layout_and_threads<T: Scalar>() {
    let (a, b) = (random::<T>(26, 26, 3), random::<T>(26, 2, 4));
    for options in every_strategy(3) {
        let expected = with_threads(1, || check(&a, options));
        for layout in Layout::ALL {
            layout.apply(&a, |view| {
                let lu = with_threads(3, || Lu::in_place(view, options).unwrap());
                assert_eq!(lu.row_pivots(), expected.row_pivots());
                assert_eq!(lu.col_pivots(), expected.col_pivots());
                let (bound, mut x) = (gamma::<T>(3 * 26) * lu.growth(&a).unwrap(), b.clone());
                assert!(backward_error(&a, &lu.solve(&b).unwrap(), &b) <= bound);
                lu.solve_in_place(Op::Adjoint, &mut x).unwrap();
                assert!(backward_error(&a.h().to_matrix(), &x, &b) <= bound);
            });
        }
    }
}

fn survives_hard_input<T: Scalar>() {
    let a = random::<T>(30, 30, 5);
    let with = |entry: &dyn Fn(usize, usize) -> T| Matrix::from_fn(30, 30, entry);
    for options in every_strategy(4) {
        assert_eq!(check(&with(&|_, _| T::ZERO), options).zero_pivot(), Some(0));
        let zero_column = with(&|i, j| if j == 5 { T::ZERO } else { a[(i, j)] });
        assert!(check(&zero_column, options).growth(&zero_column).unwrap() < 30.0);
        // Of rank 3, and of full rank with every leaf singular.
        let repeated = with(&|i, j| a[(i, j % 3)]);
        assert!(check(&repeated, options).growth(&repeated).unwrap() < 30.0);
        let scattered = with(&|i, j| T::from_f64(f64::from(i == j * 7 % 30)));
        assert_eq!(check(&scattered, options).zero_pivot(), None);

        let plain = Lu::with_options(&a, options).unwrap();
        for scale in [
            T::Real::MAX.to_f64() / 256.0,
            T::Real::MIN_POSITIVE.to_f64() * 256.0,
        ] {
            let scaled = with(&|i, j| a[(i, j)] * T::from_f64(scale));
            let lu = Lu::with_options(&scaled, options).unwrap();
            assert_eq!(lu.row_pivots(), plain.row_pivots(), "{options:?}");
        }
        for every in [1, 7, 450] {
            let a = with(&|i, j| {
                if (i + 30 * j) % every == 20 % every {
                    nan()
                } else {
                    a[(i, j)]
                }
            });
            let lu = Lu::with_options(&a, options).unwrap();
            assert!(
                lu.row_pivots()
                    .iter()
                    .chain(lu.col_pivots())
                    .all(|&k| k < 30)
            );
            assert!(lu.determinant().unwrap().is_nan(), "{options:?}");
        }
    }
}

fn keeps_its_promise_about_pivots<T: Scalar>() {
    let (a, slack) = (random::<T>(40, 33, 6), 1.0 + gamma::<T>(4));
    for pivoting in [Pivoting::Rook, Pivoting::Complete] {
        let lu = check(&a, using(pivoting, 7));
        let (l, u) = (widen(&lu.l().to_matrix()), widen(&lu.u().to_matrix()));
        let mut active = widen(&permuted(&a, &lu));
        let size = |x: Wide| x.abs1();
        for k in 0..33 {
            let pivot = size(u[(k, k)]) * slack;
            assert!((k..33).all(|j| size(u[(k, j)]) <= pivot));
            assert!((k..40).all(|i| size(l[(i, k)] * u[(k, k)]) <= pivot));
            let rest = active
                .submatrix(k.., k..)
                .iter()
                .map(|&x| size(x))
                .fold(0.0, f64::max);
            assert!(pivoting == Pivoting::Rook || rest <= pivot + 40.0 * gamma::<T>(k));
            active = Matrix::from_fn(40, 33, |i, j| active[(i, j)] - l[(i, k)] * u[(k, j)]);
        }
    }
}

#[test]
fn every_shape_meets_the_error_bound() {
    for_all_types!(factors_every_shape());
}

#[test]
fn layout_and_threads_change_no_pivot() {
    for_all_types!(ignores_layout_and_threads());
}

#[test]
fn looking_ahead_changes_no_pivot() {
    for ((m, n), threads) in [((50, 50), 1), ((70, 43), 2), ((41, 66), 3)] {
        let a = random::<f64>(m, n, 10);
        for options in [3, 4].into_iter().flat_map(every_strategy) {
            let by_halves = check(&a, options);
            with_each_tuning(|| {
                let lu = with_threads(threads, || check(&a, options));
                assert_eq!(lu.row_pivots(), by_halves.row_pivots());
            });
        }
    }
}

#[test]
fn singular_extreme_and_nan_input_is_factored() {
    for_all_types!(survives_hard_input());
}

#[test]
fn rook_and_complete_pivots_are_the_largest() {
    for_all_types!(keeps_its_promise_about_pivots());
}

/// The example in Higham's "Gaussian Elimination".
#[test]
fn the_rook_stops_at_13_and_complete_pivoting_finds_14() {
    let a = matrix![
        2.0, 10.0, 1.0, 2.0, 4.0, 5.0; 1.0, 5.0, 2.0, 3.0, 5.0, 6.0; 3.0, 0.0, 3.0, 1.0, 4.0, 1.0;
        2.0, 2.0, 14.0, 2.0, 1.0, 0.0; 0.0, 9.0, 5.0, 6.0, 3.0, 8.0; 1.0, 13.0, 3.0, 4.0, 0.0, 1.0;
    ];
    assert_eq!(check(&a, using(Pivoting::Rook, 2)).factors()[(0, 0)], 13.0);
    assert_eq!(
        check(&a, using(Pivoting::Complete, 2)).factors()[(0, 0)],
        14.0
    );
}

#[test]
fn one_leaf_or_one_column_is_partial_pivoting() {
    let a = random::<f64>(101, 101, 7);
    let partial = Lu::new(&a).unwrap();
    for (block_size, leaves) in [(1, 7), (8, 1)] {
        for options in tournaments(Pivoting::Tournament, block_size, leaves) {
            assert_eq!(check(&a, options).row_pivots(), partial.row_pivots());
        }
    }
    let order = order_of(partial.row_pivots(), 101);
    assert_eq!(select_pivot_rows(a.submatrix(.., ..9)).unwrap(), order[..9]);
}

#[test]
fn partial_and_tournament_pivoting_have_the_published_growth() {
    for n in [64, 512] {
        let doubled = 2f64.powi(n as i32 - 1);
        let laws = [
            (gallery::wilkinson(n), doubled, 0.0),
            (
                gallery::foster(n),
                (doubled - 1.0) * 2.0 / 3.0,
                gamma::<f64>(4 * n),
            ),
            (
                gallery::wright(n).unwrap(),
                if n == 64 { 506.0 } else { 2.58e24 },
                0.005,
            ),
            (gallery::hadamard(n).unwrap(), n as f64, 0.0),
            (gallery::parter(n), 1.57, 0.005),
            (gallery::ris(n), 1.57, 0.005),
        ];
        for (a, expected, tolerance) in laws {
            assert_within(growth(&a, LuOptions::default()), expected, tolerance);
            for options in tournaments(Pivoting::Tournament, 16, 8) {
                assert_within(growth(&a, options), expected, tolerance);
            }
        }
    }
    let tame = [
        gallery::kms,
        gallery::lehmer,
        gallery::minij,
        gallery::hilbert,
        gallery::lotkin,
    ];
    for make in tame
        .into_iter()
        .chain([gallery::frank, gallery::riemann, gallery::tridiag])
    {
        let a: Matrix<f64> = make(128);
        for options in [LuOptions::default(), using(Pivoting::Tournament, 8)] {
            let lu = Lu::with_options(&a, options).unwrap();
            assert_within(lu.elimination_growth(&a).unwrap(), 1.0, 0.01);
        }
    }
}

#[test]
fn rank_revealing_pivoting_has_the_published_growth() {
    let n = 512;
    let mut strategies = [8, 16, 32, 64, 128]
        .map(|b| using(Pivoting::RankRevealing, b))
        .to_vec();
    strategies.extend(tournaments(Pivoting::TournamentRankRevealing, 16, 8));
    let general = gallery::generalized_wilkinson(n, 1);
    assert!(growth(&general, LuOptions::default()) > 1e60);
    for options in strategies {
        assert_within(growth(&gallery::wilkinson(n), options), 2.0, 1e-12);
        assert_within(growth(&gallery::foster(n), options), 8.0 / 3.0, 1e-12);
        assert_within(growth(&gallery::wright(n).unwrap(), options), 2.0, 1e-12);
        assert!(growth(&general, options) < 5.0);
    }
    for pivoting in [Pivoting::Rook, Pivoting::Complete] {
        assert_eq!(growth(&gallery::wilkinson(128), using(pivoting, 32)), 2.0);
    }
}

#[test]
fn volkovs_cases_separate_the_tournament_from_partial_pivoting() {
    for k in [4, 8, 16, 32] {
        let large = 2f64.powi(k as i32 - 1);
        let cases = [
            (gallery::volkov_against_tournament::<f64>(k), [2.0, large]),
            (gallery::volkov_against_partial(k), [large, 1.0]),
        ];
        for (a, expected) in cases {
            let both = [
                LuOptions::default(),
                using(Pivoting::Tournament, 2 * k).leaves(2),
            ];
            assert_eq!(
                both.map(|o| check(&a, o).elimination_growth(&a).unwrap()),
                expected
            );
        }
    }
}

/// Column pivoting alone leaves a multiplier of 5274 in this panel, and one exchange 0.734.
#[test]
fn exchanges_keep_the_multipliers_within_the_bound() {
    let a = gallery::kahan::<f64>(33, 1.2f64.cos())
        .submatrix(..32, ..)
        .t()
        .to_matrix();
    for (bound, expected) in [(1e4, 5274.0), (2.0, 0.734)] {
        let lu = check(&a, using(Pivoting::RankRevealing, 32).bound(bound));
        let (l11, l21) = lu.factors().split_rows(32);
        let mut multipliers = l21.to_matrix();
        trsm(Side::Right, 1.0, l11.unit_lower(), &mut multipliers).unwrap();
        assert_within(one_norm(&multipliers), expected, 0.001);
    }
}

/// Grigori, Demmel and Xiang never saw a multiplier above 4.2, and growth near `1.5 n^(2/3)`.
#[test]
fn a_tournament_is_about_as_stable_as_partial_pivoting_on_normal_matrices() {
    let a = gallery::normal::<f64>(512, 512, 8);
    for options in tournaments(Pivoting::Tournament, 16, 32) {
        let lu = Lu::with_options(&a, options).unwrap();
        let largest = lu
            .l()
            .to_matrix()
            .iter()
            .fold(0.0, |largest, x| x.abs().max(largest));
        assert!(1.0 < largest && largest < 4.2);
        assert!(lu.u().to_matrix().iter().all(|x| x.abs() < 2.0 * 64.0));
    }
}

#[test]
fn options_out_of_range_are_refused_before_any_write() {
    let (a, base) = (random::<f64>(4, 4, 9), LuOptions::default());
    let rook = base.pivoting(Pivoting::Rook);
    for options in [
        base.leaves(0),
        base.bound(1.0),
        base.bound(f64::NAN),
        base.strassen(0),
        rook.strassen(8),
    ] {
        let after = Layout::Columns.apply(&a, |a| {
            assert!(matches!(
                Lu::in_place(a, options),
                Err(Error::BadOption { .. })
            ));
        });
        assert_eq!(after, a);
    }
    for options in every_strategy(0) {
        assert_eq!(
            Lu::with_options(&a, options).err(),
            Some(Error::ZeroBlockSize)
        );
    }
}
