//! The invariants of spectrum-revealing LU, step by step.

use super::super::randomized::{Randomized, crout_step};
use super::super::swaps::{best_swap, evict, log_volume, reveal_spectrum};
use super::super::truncated::{Truncated, gathered};
use super::super::truncation::truncate;
use super::*;
use crate::Lu;
use crate::gallery::kahan;

/// `Y = Ω (P A Q - L U)`, and the factors are triangular.
#[track_caller]
fn assert_invariant<T: Scalar>(a: &Matrix<T>, f: &Truncated<T>) {
    let permuted = gathered(a.view(), &f.rows.order, &f.cols.order).unwrap();
    let [l, ut] = [&f.rows, &f.cols].map(|axis| axis.factor.submatrix(.., ..f.rank).to_matrix());
    assert!(l == l.unit_lower().to_matrix() && ut == ut.lower().to_matrix());
    let omega = widen(f.rows.sketch.t());
    let expected = times(&omega, &minus(&permuted, &times(&l, &ut.t().to_matrix())));
    let error = length(&minus(&f.cols.sketch.t().to_matrix(), &expected));
    let size = length(&times(&omega, &widen(&permuted)));
    assert!(error <= gamma::<T>(a.nrows()) * size, "{:e}", error / size);
}

fn advanced<T: Scalar>(a: &Matrix<T>, rank: usize, swap_gain: f64) -> Randomized<T> {
    let options = LowRankOptions::default().swap_gain(swap_gain);
    let mut method = Randomized::start(a.view(), 7, options).unwrap();
    truncate(a.view(), &mut method, Truncation::Rank(rank), &mut |_| ()).unwrap();
    method
}

/// The first `rank` steps of LU, for an upper triangular matrix, whose rows then stay in order.
fn unpivoted(a: &Matrix<f64>, rank: usize) -> Truncated<f64> {
    let mut f = advanced(a, 0, 2.0).factors;
    assert_eq!(crout_step(a.view(), &mut f, rank), Ok(rank));
    f.accept(rank).unwrap();
    assert!(f.rows.order.is_sorted() && f.cols.order.is_sorted());
    f
}

/// The modulus of an `S` that is 1 x 1.
fn last_pivot(a: &Matrix<f64>, f: &Truncated<f64>) -> f64 {
    f.remainder_columns(a.view(), f.rank..f.rank + 1).unwrap()[(0, 0)].abs()
}

#[test]
fn the_sketch_keeps_its_invariant_through_swaps_and_appends() {
    fn swaps<T: Scalar>(seed: u64) -> [usize; 2] {
        let a = random::<T>(70, 50, seed);
        let top = a.submatrix(..40, ..).to_matrix();
        let mut method = advanced(&top, 20, f64::INFINITY);
        assert_invariant(&top, &method.factors);
        let first = reveal_spectrum(top.view(), &mut method.factors, 1.01, 0.0).unwrap();
        assert_invariant(&top, &method.factors);
        method.append(a.view()).unwrap();
        assert_invariant(&a, &method.factors);
        let later = reveal_spectrum(a.view(), &mut method.factors, 1.01, 0.0).unwrap();
        assert_invariant(&a, &method.factors);
        [first, later]
    }
    fn case<T: Scalar>() {
        let counts = [1, 2, 3].map(swaps::<T>);
        assert!(counts.iter().any(|&[first, later]| first > 0 && later > 0));
    }
    for_all_types!(case());
}

#[test]
fn each_swap_multiplies_the_determinant_by_its_gain() {
    let a = random::<Wide>(50, 60, 2);
    let mut f = advanced(&a, 20, f64::INFINITY).factors;
    let volume = |f: &Truncated<Wide>| {
        let a11 = gathered(a.view(), &f.rows.order[..20], &f.cols.order[..20]).unwrap();
        Lu::new(&a11).unwrap().determinant().unwrap().norm()
    };
    let mut swaps = 0;
    while let Some(swap) = best_swap(a.view(), &mut f, 1.01).unwrap() {
        let before = volume(&f);
        evict(&mut f, swap).unwrap();
        assert!((volume(&f) / before / swap.gain - 1.0).abs() < 3e-13);
        assert!((log_volume(&f) - volume(&f).ln()).abs() < 3e-13);
        swaps += 1;
    }
    assert!(swaps >= 3);
}

/// The new rows make multipliers of 1e11, which the swaps must carry without losing digits.
#[test]
fn swaps_are_stable_across_a_gap_in_the_spectrum() {
    let values = [1.0, 1.0, 1.0, 1e-11, 1e-11, 1e-11, 1e-12];
    let (old, new) = (
        with_singular_values::<f64>(30, 20, &values, 3),
        random(33, 20, 4),
    );
    let a = Matrix::from_fn(33, 20, |i, j| *old.get(i, j).unwrap_or(&new[(i, j)]));
    let mut f = of_rank(&old, 6, LowRankOptions::default());
    f.append_rows(&a).unwrap();
    assert!(f.swaps() >= 3 && (30..33).all(|i| f.rows().contains(&i)));
    assert_interpolates(&a, &f);
    assert!(spectral_norm(&residual(&a, &f)) <= 25.0 * 1e-11);
}

#[test]
fn one_swap_repairs_kahans_matrix() {
    let a = kahan::<f64>(96, 0.285);
    let mut f = unpivoted(&a, 95);
    assert!((last_pivot(&a, &f) / 1.788e-2 - 1.0).abs() < 1e-3);
    assert_eq!(reveal_spectrum(a.view(), &mut f, 2.0, 0.0), Ok(1));
    assert!((last_pivot(&a, &f) / 3.64e-12 - 1.0).abs() < 2e-3);

    let [srlu, crtp, _] = methods().map(|options| length(&residual(&a, &of_rank(&a, 95, options))));
    assert!((3.6e-12..5.0 * 3.65e-12).contains(&srlu));
    assert!((crtp / 1.788e-2 - 1.0).abs() < 1e-3);
}

#[test]
fn one_swap_repairs_what_complete_pivoting_misses() {
    let a = Matrix::from_fn(30, 30, |i, j| f64::from(i == j) - f64::from(i < j));
    let mut f = unpivoted(&a, 29);
    assert_eq!(last_pivot(&a, &f), 1.0);
    assert_eq!(reveal_spectrum(a.view(), &mut f, 2.0, 0.0), Ok(1));
    assert!((last_pivot(&a, &f) / 2f64.powi(-28) - 1.0).abs() < 1e-6);
}
