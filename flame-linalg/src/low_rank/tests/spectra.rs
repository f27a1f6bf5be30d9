//! The experiments of Grigori, Cayrols and Demmel, and of Anderson and Gu.

use super::super::spectrum::singular_values;
use super::super::truncation::rounding;
use super::*;
use crate::Op;
use crate::gallery::{devils_stairs, exponential, foxgood, gravity, shaw, stewart, wing};

const N: usize = 256;

fn spectrum<T: Scalar>(a: &Matrix<T>) -> Vec<f64> {
    let values = singular_values(a.view(), Matrix::identity(a.ncols()).view()).unwrap();
    values.into_iter().map(Real::to_f64).collect()
}

#[test]
fn singular_values_are_those_that_were_planted() {
    fn case<T: Scalar>() {
        let planted = [9.0, 4.0, 4.0, 0.5, 1e-3, 0.0];
        let found = spectrum(&with_singular_values::<T>(11, 6, &planted, 1));
        for (found, planted) in found.into_iter().zip(planted) {
            assert!((found - planted).abs() <= 9.0 * gamma::<T>(66));
        }
    }
    for_all_types!(case());
}

/// Each estimate of LU_CRTP, in steps of 16 up to rank 240, is within the published ratios.
#[track_caller]
fn assert_tracks(a: &Matrix<f64>, values: &[f64], highest: f64) {
    let f = of_rank(a, 240, methods()[1].block_size(16));
    let ratios = f
        .singular_value_estimates()
        .unwrap()
        .iter()
        .zip(values)
        .map(|(x, sigma)| x / sigma);
    assert_eq!(ratios.len(), f.rank());
    for (i, ratio) in ratios.enumerate() {
        let highest = if i < 128 { 10.0 } else { highest };
        assert!((0.05..=highest).contains(&ratio), "estimate {i}: {ratio}");
    }
    assert!(f.rank() == 240 || values[f.rank()] <= rounding::<f64>((N, N), f.rank()) * length(a));
    assert!(largest(&f.l().to_matrix()) <= 3.0);
    assert_interpolates(a, &f);
}

#[test]
fn tournaments_track_planted_spectra() {
    let planted =
        |exponent: &dyn Fn(usize) -> f64| Vec::from_iter((0..N).map(|i| 10f64.powf(exponent(i))));
    assert_tracks(&exponential(N, 1), &planted(&|i| i as f64 / -11.0), 25.0);
    assert_tracks(
        &devils_stairs(N, 2),
        &planted(&|i| -0.6 * (i / 20).min(11) as f64),
        60.0,
    );
    for small in [1, 9] {
        let values = planted(&|i| if i + small < N { 0.0 } else { -9.0 });
        assert_tracks(&with_singular_values(N, N, &values, 3), &values, 25.0);
    }
}

#[test]
fn tournaments_track_the_spectra_of_noisy_and_ill_posed_problems() {
    for a in [
        random(N, N, 4),
        stewart(N, 5),
        foxgood(N),
        gravity(N),
        shaw(N),
        wing(N),
    ] {
        assert_tracks(&a, &spectrum(&a), 25.0);
    }
}

/// `‖S‖₂ <= ‖R22‖₂ sqrt(1 + ‖L21‖₂²)`, where `R22` is what the chosen columns cannot reach.
#[test]
fn one_step_of_tournaments_is_within_its_bound() {
    let a = decaying::<Wide>(70, 60, 0.8, 6);
    for options in &methods()[1..] {
        let f = of_rank(&a, 10, *options);
        let z = crate::Qr::new(f.skeleton(&a).unwrap().c())
            .unwrap()
            .q()
            .unwrap();
        let r22 = spectrum(&minus(&a, &times(&z, &times(&z.h().to_matrix(), &a))))[0];
        let (error, l) = (
            spectrum(&residual(&a, &f))[0],
            spectrum(&f.l().to_matrix())[0],
        );
        assert!(0.8f64.powi(10) <= r22 && r22 <= error && error <= r22 * l);
    }
}

#[test]
fn geometric_decay_is_revealed() {
    let (a, next) = (decaying::<f64>(200, 180, 0.8, 7), 0.8f64.powi(50));
    for seed in 0..3 {
        let f = of_rank(&a, 50, LowRankOptions::default().seed(seed));
        let (s, best) = (residual(&a, &f), f.best_cur(&a).unwrap());
        let of_best = minus(
            &a,
            &widen(&best.apply(Op::Plain, &Matrix::identity(180)).unwrap()),
        );
        let (error, best_error) = (spectral_norm(&s), spectral_norm(&of_best));
        assert!(next <= best_error && best_error <= 7.0 * next && error <= 25.0 * next);
        assert!(best_error <= 2.0 * error && length(&of_best) <= length(&s));

        // Errors in the singular values are of first order for L U, and of second for the best core.
        let [of_lu, of_skeleton, of_cur] = [
            f.singular_values(),
            f.skeleton(&a).unwrap().singular_values(),
            best.singular_values(),
        ]
        .map(Result::unwrap);
        for j in 0..50 {
            let sigma = 0.8f64.powi(j as i32);
            assert!((of_lu[j] - sigma).abs() <= error && (of_skeleton[j] - sigma).abs() <= error);
            let loss = sigma * sigma - of_cur[j] * of_cur[j];
            assert!(-gamma::<f64>(200) <= loss && loss <= 2.0 * error * error);
        }
    }
}
