//! What a caller is promised.

use super::*;
use crate::gallery::{gravity, kahan};
use crate::testing::{Layout, cast};
use crate::{Error, Op, matrix, with_threads};

fn to_tolerance<T: Scalar>(
    a: &Matrix<T>,
    tolerance: f64,
    options: LowRankOptions,
) -> crate::Result<LowRank<T>> {
    LowRank::with_options(a, Truncation::Tolerance(tolerance), options)
}

fn product_of_rank<T: Scalar>(m: usize, n: usize, rank: usize, seed: u64) -> Matrix<T> {
    let mut random = crate::random::Generator::new(seed);
    let [left, right] =
        [(m, rank), (rank, n)].map(|(m, n)| random.normal_matrix::<T>(m, n).unwrap());
    super::super::cur::product(&left, &right).unwrap()
}

#[test]
fn any_shape_rank_and_layout_is_interpolated() {
    fn case<T: Scalar>() {
        let cases = [
            (0, 0, 0),
            (0, 3, 0),
            (3, 0, 0),
            (4, 5, 0),
            (1, 1, 1),
            (1, 7, 1),
            (7, 1, 1),
            (9, 9, 9),
            (30, 17, 17),
            (17, 30, 16),
            (45, 50, 33),
        ];
        for ((m, n, rank), layout) in cases.into_iter().zip(Layout::ALL.into_iter().cycle()) {
            let a = random::<T>(m, n, 1);
            for options in methods().into_iter().flat_map(|o| [o, o.block_size(5)]) {
                let f = of_rank(&a, rank, options);
                assert_eq!((f.rank(), f.shape()), (rank, (m, n)));
                assert_interpolates(&a, &f);
                layout.apply(&a, |view| {
                    let g = LowRank::with_options(&view, Truncation::Rank(rank), options).unwrap();
                    assert_interpolates(&a, &g);
                });
            }
        }
    }
    for_all_types!(case());
}

#[test]
fn a_product_of_rank_13_is_recovered() {
    let a = product_of_rank::<f64>(203, 117, 13, 2);
    for options in methods() {
        let exactly = to_tolerance(&a, 1e-13, options).unwrap();
        for f in [13, 14, 117]
            .map(|rank| of_rank(&a, rank, options))
            .into_iter()
            .chain([exactly])
        {
            assert_eq!(f.rank(), 13);
            assert!(relative_error(&a, &f) <= 13.0 * f64::EPSILON);
        }
    }
}

#[test]
fn a_lower_rank_than_was_asked_for_is_found() {
    fn case<T: Scalar>() {
        let ones = Matrix::from_fn(70, 40, |_, _| T::from_f64(0.1));
        let sparse = Matrix::from_fn(40, 40, |i, j| T::from_f64(f64::from(i == 3 * j + 25)));
        let mut cases = vec![(Matrix::zeros(5, 4), 0), (ones, 1), (sparse, 5)];
        let shapes = [
            (3, 3, 2),
            (5, 40, 4),
            (900, 6, 1),
            (40, 40, 16),
            (60, 50, 17),
            (90, 99, 70),
        ];
        cases.extend(shapes.map(|(m, n, rank)| (product_of_rank::<T>(m, n, rank, 3), rank)));
        for (a, rank) in cases {
            for options in methods().into_iter().flat_map(|o| [o, o.block_size(16)]) {
                let f = of_rank(&a, a.nrows().min(a.ncols()), options);
                assert_eq!(f.rank(), rank, "{:?} {options:?}", a.shape());
                assert!(f.relative_error(&a).unwrap() <= gamma::<T>(20 * rank));
            }
        }
    }
    for_all_types!(case());
}

#[test]
fn the_tolerance_is_kept_without_waste() {
    fn case<T: Scalar>() {
        let least = 200.0 * T::Real::EPSILON.to_f64();
        let matrices = [
            decaying::<T>(70, 55, 0.7, 4),
            gravity(48),
            kahan(45, 0.285),
            random(30, 44, 5),
        ];
        for (index, a) in matrices.iter().enumerate() {
            for (seed, tolerance) in (0..).zip([1.0, 0.9, 0.3, 1e-2, 1e-4, least]) {
                for options in methods() {
                    let f = to_tolerance(a, tolerance, options.seed(seed)).unwrap();
                    assert!(relative_error(a, &f) <= tolerance, "{index} {tolerance}");
                    // The best approximation of rank k has the error 0.7ᵏ.
                    let enough = ((tolerance / 25.0).ln() / 0.7f64.ln()).ceil() as usize;
                    assert!(index > 0 || f.rank() <= enough, "{tolerance}: {}", f.rank());
                    assert!(tolerance < 1.0 || f.rank() == 0);
                }
            }
        }
    }
    for_all_types!(case());
}

/// Single precision, so that the naive product in double precision is as good as exact.
#[test]
fn near_the_rounding_errors_the_tolerance_is_kept_or_refused() {
    let (mut kept, mut refused) = (0, 0);
    for a in [
        decaying::<f32>(60, 70, 0.6, 6),
        random(40, 40, 7),
        product_of_rank(50, 50, 9, 8),
    ] {
        for options in methods() {
            for tolerance in (0..9).map(|i| 2e-6 / f64::from(1 << i)) {
                match to_tolerance(&a, tolerance, options) {
                    Ok(f) => {
                        let (error, reported) =
                            (relative_error(&a, &f), f.relative_error(&a).unwrap());
                        assert!(error <= tolerance && (reported / error - 1.0).abs() < 0.01);
                        kept += 1;
                    }
                    Err(Error::ToleranceNotReached { exponent }) => {
                        assert!(tolerance < 1e-6 && 10f64.powi(exponent) > tolerance);
                        assert!(to_tolerance(&a, 10f64.powi(exponent), options).is_ok());
                        refused += 1;
                    }
                    Err(error) => panic!("{error}"),
                }
            }
        }
    }
    assert!(kept >= 18 && refused >= 18);
}

#[test]
fn a_tolerance_of_zero_is_met_by_exact_factors() {
    for options in methods() {
        for (a, rank) in [(matrix![0.0, 0.0], 0), (matrix![1.0, 0.0; 0.0, 1e-30], 2)] {
            let f = to_tolerance(&a, 0.0, options).unwrap();
            assert_eq!((f.rank(), f.to_matrix().unwrap()), (rank, a.clone()));
            assert_eq!(f.relative_error(&a), Ok(0.0));
        }
    }
}

#[test]
fn the_scale_does_not_matter() {
    fn case<T: Scalar>() {
        let plain = decaying::<T>(30, 25, 0.5, 9);
        let (top, bottom) = (T::Real::MAX.to_f64(), T::Real::MIN_POSITIVE.to_f64());
        for scale in [
            top / 2.0,
            top.sqrt() * 1e3,
            bottom.sqrt() / 1e3,
            bottom * 4.0,
        ] {
            let a = Matrix::from_fn(30, 25, |i, j| plain[(i, j)] * T::from_f64(scale));
            for options in methods() {
                let [f, expected] = [&a, &plain].map(|a| to_tolerance(a, 1e-2, options).unwrap());
                assert_eq!((f.rows(), f.cols()), (expected.rows(), expected.cols()));
                let error = f.relative_error(&a).unwrap();
                assert!((error / relative_error(&plain, &expected) - 1.0).abs() < 0.01);
                let [first, unscaled] =
                    [f, expected].map(|f| f.singular_values().unwrap()[0].to_f64());
                assert!((first / scale / unscaled - 1.0).abs() < 1e-3);
            }
        }
    }
    for_all_types!(case());
    for options in methods() {
        let (growing, tiny) = (matrix![1e308, 1e308; -1e308, 1e308], 5e-324);
        let coarse = matrix![3.0 * tiny, tiny; tiny, 3.0 * tiny];
        let options = options.block_size(1);
        assert_eq!(
            to_tolerance(&growing, 0.1, options).err(),
            Some(Error::Overflow)
        );
        let refusal = Error::ToleranceNotReached { exponent: -1 };
        assert_eq!(to_tolerance(&coarse, 1e-3, options).err(), Some(refusal));
    }
}

#[test]
fn every_form_applies_as_its_matrix_does() {
    let (a, x) = (decaying::<Wide>(12, 12, 0.6, 10), random::<Wide>(12, 2, 11));
    let f = of_rank(&a, 5, methods()[0]);
    let [skeleton, best] = [f.skeleton(&a).unwrap(), f.best_cur(&a).unwrap()];
    let near = |found: Matrix<Wide>, expected: &Matrix<Wide>| {
        assert!(length(&minus(&found, expected)) <= gamma::<Wide>(1000) * length(expected));
    };
    let [lu, cur] = [&skeleton, &best].map(|form| {
        assert!(form.c().col(1) == a.col(f.cols()[1]) && form.r().row(2) == a.row(f.rows()[2]));
        times(
            &times(&form.c().to_matrix(), &form.core().unwrap()),
            &form.r().to_matrix(),
        )
    });
    near(f.to_matrix().unwrap(), &lu);
    // The best core leaves an error that C and R cannot see.
    let seen = times(
        &times(&best.c().h().to_matrix(), &minus(&a, &cur)),
        &best.r().h().to_matrix(),
    );
    assert!(length(&seen) <= gamma::<Wide>(1000));
    for op in [Op::Plain, Op::Transpose, Op::Adjoint] {
        let form = |a: &Matrix<Wide>| match op {
            Op::Plain => times(a, &x),
            Op::Transpose => times(&a.t().to_matrix(), &x),
            Op::Adjoint => times(&a.h().to_matrix(), &x),
        };
        near(f.apply(op, &x).unwrap(), &form(&lu));
        near(skeleton.apply(op, &x).unwrap(), &form(&lu));
        near(best.apply(op, &x).unwrap(), &form(&cur));
    }
    let empty = of_rank(&a, 0, methods()[0]);
    for form in [empty.skeleton(&a).unwrap(), empty.best_cur(&a).unwrap()] {
        assert_eq!(form.apply(Op::Plain, &x).unwrap(), Matrix::zeros(12, 2));
        assert_eq!(form.singular_values(), Ok(Vec::new()));
    }
}

#[test]
fn appended_rows_come_under_the_same_promise() {
    fn case<T: Scalar>() {
        let (base, extra) = (decaying::<T>(60, 40, 0.6, 12), random::<T>(60, 40, 13));
        let a = Matrix::from_fn(60, 40, |i, j| {
            if i % 25 == 24 {
                extra[(i, j)]
            } else {
                base[(i, j)]
            }
        });
        for options in methods() {
            let start =
                |truncation| LowRank::with_options(a.submatrix(..20, ..), truncation, options);
            let mut by_rank = start(Truncation::Rank(15)).unwrap();
            let mut by_error = start(Truncation::Tolerance(1e-3)).unwrap();
            for m in [20, 25, 26, 60] {
                let part = a.submatrix(..m, ..).to_matrix();
                by_rank.append_rows(&part).unwrap();
                by_error.append_rows(&part).unwrap();
                assert_interpolates(&part, &by_rank);
                // Two rows can raise the best error to that of rank 13.
                assert!(
                    by_rank.rank() == 15
                        && length(&residual(&part, &by_rank)) < 25.0 * 0.6f64.powi(13)
                );
                assert!(relative_error(&part, &by_error) <= 1e-3);
            }
        }
        let growing = cast::<T>(&matrix![0.0, 0.0; 0.0, 0.0; 1.0, 2.0; 3.0, 4.0]);
        let mut f = LowRank::new(growing.submatrix(..2, ..), Truncation::Rank(2)).unwrap();
        for rank in 0..=2 {
            f.append_rows(growing.submatrix(..2 + rank, ..)).unwrap();
            assert_eq!(f.rank(), rank);
        }
    }
    for_all_types!(case());
}

#[test]
fn the_seed_alone_decides_and_progress_is_reported() {
    let a = decaying::<f64>(150, 140, 0.9, 14);
    for options in methods().map(|options| options.block_size(16)) {
        let mut heard = Vec::new();
        let f =
            LowRank::with_progress(&a, Truncation::Rank(40), options, |p| heard.push(p)).unwrap();
        assert!(heard.iter().map(|p| p.rank).eq([16, 32, 40]));
        let actual = relative_error(&a, &of_rank(&a, 32, options));
        assert!((0.5..2.0).contains(&(heard[1].error.unwrap() / actual)));
        assert_eq!(
            f.cols(),
            with_threads(3, || of_rank(&a, 40, options)).cols()
        );
        let is_seeded = options.method == LowRankMethod::Srlu;
        assert_eq!(
            f.cols() != of_rank(&a, 40, options.seed(1)).cols(),
            is_seeded
        );
    }
}

#[test]
fn bad_input_is_refused() {
    let a = random::<f64>(4, 3, 1);
    for options in methods() {
        let error = |a: &Matrix<f64>, truncation, options| {
            LowRank::with_options(a, truncation, options).unwrap_err()
        };
        let (rank, shape, one) = (4, (4, 3), Truncation::Rank(1));
        assert_eq!(
            error(&a, Truncation::Rank(4), options),
            Error::RankTooLarge { rank, shape }
        );
        assert_eq!(error(&a, one, options.block_size(0)), Error::ZeroBlockSize);
        assert!(matches!(
            error(&a, one, options.swap_gain(1.0)),
            Error::BadOption { .. }
        ));
        for tolerance in [-1.0, f64::NAN, f64::INFINITY] {
            assert!(matches!(
                error(&a, Truncation::Tolerance(tolerance), options),
                Error::BadOption { .. }
            ));
        }
        for entry in [f64::NAN, f64::NEG_INFINITY] {
            let mut bad = a.clone();
            bad[(3, 1)] = entry;
            let not_finite = Error::NotFinite { row: 3, col: 1 };
            for truncation in [Truncation::Rank(0), one, Truncation::Tolerance(0.1)] {
                assert_eq!(error(&bad, truncation, options), not_finite);
            }
            let mut f = LowRank::with_options(a.submatrix(..3, ..), one, options).unwrap();
            assert_eq!((f.append_rows(&bad), f.shape()), (Err(not_finite), (3, 3)));
        }
    }
    let mut f = of_rank(&a, 2, methods()[0]);
    for outcome in [
        f.apply(Op::Plain, &a).map(drop),
        f.relative_error(a.t()).map(drop),
        f.skeleton(a.t()).map(drop),
        f.best_cur(a.t()).map(drop),
        f.append_rows(a.submatrix(..3, ..)),
    ] {
        assert!(matches!(outcome, Err(Error::ShapeMismatch { .. })));
    }
}
