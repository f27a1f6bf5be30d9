use flame_runtime::kernels::trsm;

use super::*;
use crate::gallery::{kahan, with_singular_values};
use crate::qr::{Rank, strong_selection};
use crate::testing::{Layout, cast, random};
use crate::{Error, PivotedQr, Side, Tree, matrix, with_threads};

#[track_caller]
fn assert_pivoted<T: Scalar>(a: &Matrix<T>, f: &PivotedQr<'_, T>) {
    let mut sorted = f.col_order().to_vec();
    sorted.sort_unstable();
    assert!(sorted.into_iter().eq(0..a.ncols()));
    let permuted = Matrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, f.col_order()[j])]);
    assert_factors(&permuted, &f.qr().q().unwrap(), &f.qr().r().to_matrix());
}

/// Each pivot was the longest column left, to the accuracy that the norms are kept at.
#[track_caller]
fn assert_greedy<T: Scalar>(r: &Matrix<T>) {
    let slack = 1.0 + 4.0 * T::Real::EPSILON.to_f64().sqrt();
    for k in 0..r.nrows() {
        for j in k..r.ncols() {
            assert!(length(r.submatrix(k.., j..=j)) <= slack * r[(k, k)].abs().to_f64());
        }
    }
}

fn largest<T: Scalar>(a: &Matrix<T>) -> f64 {
    a.iter().map(|x| x.abs().to_f64()).fold(0.0, f64::max)
}

fn largest_multiplier(f: &PivotedQr<'_, f64>, k: usize) -> f64 {
    let [[r11, r12], _] = f.qr().factors().split(k, k);
    let mut x = r12.to_matrix();
    trsm(Side::Left, 1.0, r11.upper(), &mut x).unwrap();
    largest(&x)
}

tests_for_all_types! {
    fn each_pivot_is_the_longest_column_in_any_layout() {
        for ((m, n), layout) in SHAPES.into_iter().zip(Layout::ALL.into_iter().cycle()) {
            let a = random::<T>(m, n, 1);
            layout.apply(&a, |view| {
                let f = PivotedQr::in_place(view).unwrap();
                assert_pivoted(&a, &f);
                assert_greedy(&f.qr().r().to_matrix());
                assert_eq!(f.rank(), m.min(n));
            });
        }
    }

    fn norms_survive_cancellation_and_any_scale() {
        let fall = T::Real::EPSILON.to_f64().powf(0.8 / 20.0);
        let values: Vec<f64> = (0..20).map(|i| fall.powi(i)).collect();
        let graded = with_singular_values::<T>(24, 20, &values, 2);
        let range = T::Real::MAX.to_f64().powf(0.7);
        for scale in [1.0, range, 1.0 / range] {
            let a = Matrix::from_fn(24, 20, |i, j| graded[(i, j)] * T::from_f64(scale));
            let f = PivotedQr::new(&a).unwrap();
            assert_greedy(&f.qr().r().to_matrix());
            assert_eq!(f.col_order()[..10], PivotedQr::new(&graded).unwrap().col_order()[..10]);
        }
        let far_apart = cast::<T>(&matrix![0.5 / range, 0.0, 0.0; 0.0, 1.0 / range, 0.0; 0.0, 0.0, 1.0]);
        assert_eq!(PivotedQr::new(&far_apart).unwrap().col_order(), [2, 1, 0]);
    }

    fn the_rank_is_found_and_the_solution_has_least_norm() {
        for (m, n, rank) in [(30, 20, 7), (12, 25, 5), (9, 9, 9), (6, 4, 0), (0, 2, 0)] {
            let a = with_singular_values::<T>(m, n, &vec![1.0; rank], 3);
            let (f, b) = (PivotedQr::new(&a).unwrap(), random::<T>(m, 2, 4));
            assert_eq!(f.rank(), rank);
            // With singular values of 1 and 0, the pseudo-inverse is the adjoint.
            let expected = Sum::product(&a.h().to_matrix(), &b).value;
            let error = difference(&expected, &widen(&f.solve(&b).unwrap()));
            assert!(length(error.view()) <= gamma::<T>(10 * m) * length(b.view()));
        }
    }

    fn tournaments_factor_and_reveal_the_rank() {
        for tree in [Tree::Binary, Tree::Flat] {
            for (m, n, nb) in [(0, 3, 2), (5, 1, 2), (9, 21, 2), (26, 23, 3), (12, 12, 50)] {
                let a = with_singular_values::<T>(m, n, &[4.0, 3.0, 2.0, 1.0, 0.5], 5);
                let f = PivotedQr::by_tournament(&a, nb, tree).unwrap();
                assert_pivoted(&a, &f);
                assert_eq!(f.rank(), m.min(n).min(5));
            }
        }
    }

    fn strong_multipliers_are_bounded_and_give_the_other_columns() {
        let mut exchanges = 0;
        for (b, r) in [(1, 4), (6, 6), (8, 70), (19, 60)] {
            let panel = random::<T>(r, b, 6);
            let chosen = strong_selection(panel.clone().obj().into_t(), Rank::AtMost(b), 1.01).unwrap();
            let rows = |part: &[usize]| Matrix::from_fn(part.len(), b, |i, j| panel[(part[i], j)]);
            let (winners, others) = chosen.order.split_at(b);
            assert!(chosen.rank == b && largest(&chosen.multipliers) <= 1.01);
            Sum::product(&chosen.multipliers, &rows(winners)).assert_near(&rows(others), 20 * b);
            exchanges += chosen.exchanges;
        }
        assert!(exchanges > 0);
        let mut deficient = with_singular_values::<T>(6, 20, &[1.0; 4], 7);
        assert_eq!(strong_selection(deficient.obj(), Rank::Numerical, 2.0).unwrap().rank, 4);
        let mut zero = Matrix::<T>::zeros(3, 5);
        assert_eq!(strong_selection(zero.obj(), Rank::AtMost(3), 2.0).unwrap().rank, 0);
    }
}

#[test]
fn one_exchange_repairs_the_rows_of_kahans_matrix() {
    let a = kahan::<f64>(33, 1.2f64.cos())
        .submatrix(..32, ..)
        .to_matrix();
    assert_eq!(
        largest_multiplier(&PivotedQr::new(&a).unwrap(), 32).round(),
        5274.0
    );
    let chosen = strong_selection(a.clone().obj(), Rank::AtMost(32), 2.0).unwrap();
    assert_eq!(chosen.exchanges, 1);
    assert!((largest(&chosen.multipliers) - 0.734).abs() < 5e-4);
}

#[test]
fn the_strong_factorization_reveals_what_pivoting_misses() {
    let (a, smallest) = (kahan::<f64>(96, 0.285), 1.52e-12);
    let greedy = PivotedQr::new(&a).unwrap();
    assert!(greedy.col_order().iter().copied().eq(0..96));
    assert!((greedy.qr().r().entry(95, 95).abs() / 1.788e-2 - 1.0).abs() < 1e-3);
    let strong = PivotedQr::strong(&a, 95, 2.0).unwrap();
    assert_pivoted(&a, &strong);
    assert!(largest_multiplier(&strong, 95) <= 2.0);
    assert!(strong.qr().r().entry(95, 95).abs() <= smallest * (1.0f64 + 4.0 * 95.0).sqrt());
    assert_eq!((greedy.rank_at(1e-10), strong.rank_at(1e-10)), (96, 95));
}

/// Here the multipliers are zero, and only `R22` shows that the wrong columns were chosen.
#[test]
fn the_strong_factorization_weighs_the_columns_left_out() {
    let k = kahan::<f64>(40, 0.5);
    let a = Matrix::from_fn(41, 41, |i, j| match (i, j) {
        (40, 40) => 0.5 * k[(39, 39)],
        _ => k.get(i, j).copied().unwrap_or(0.0),
    });
    assert_eq!(PivotedQr::new(&a).unwrap().col_order()[40], 40);
    let strong = PivotedQr::strong(&a, 40, 2.0).unwrap();
    assert!(strong.qr().r().entry(40, 40).abs() < 1e-5 * a[(40, 40)]);
}

#[test]
fn a_tournament_finds_planted_columns_on_any_number_of_threads() {
    let mut a = random::<f64>(12, 61, 8);
    for (j, size) in [(60, 1e9), (3, 1e6), (29, 1e3)] {
        (0..12).for_each(|i| a[(i, j)] *= size);
    }
    for tree in [Tree::Binary, Tree::Flat] {
        let run =
            |threads| with_threads(threads, || PivotedQr::by_tournament(&a, 3, tree).unwrap());
        assert_eq!(run(1).col_order()[..3], [60, 3, 29]);
        assert_eq!(run(1).col_order(), run(3).col_order());
    }
}

#[test]
fn bad_options_are_refused() {
    let (a, shape) = (random::<f64>(4, 3, 1), (4, 3));
    let too_large = Some(Error::RankTooLarge { rank: 4, shape });
    assert_eq!(PivotedQr::strong(&a, 4, 2.0).err(), too_large);
    assert_eq!(
        PivotedQr::new(&a).unwrap().solve_with_rank(4, &a).err(),
        too_large
    );
    for bound in [1.0, f64::NAN] {
        assert!(matches!(
            PivotedQr::strong(&a, 2, bound),
            Err(Error::BadOption { .. })
        ));
    }
    assert_eq!(
        PivotedQr::by_tournament(&a, 0, Tree::Flat).err(),
        Some(Error::ZeroBlockSize)
    );
    let infinite = PivotedQr::new(&matrix![1.0, f64::INFINITY]);
    assert_eq!(infinite.err(), Some(Error::NotFinite { row: 0, col: 1 }));
}
