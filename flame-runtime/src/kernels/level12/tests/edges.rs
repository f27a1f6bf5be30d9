//! Extreme values, and calls that must fail.

use super::{Stored, map, nan, scalar};
use crate::kernels::*;
use crate::{Error, Matrix, Real, Scalar, Side, Uplo};

fn filled<T: Scalar>(nrows: usize, ncols: usize, value: T) -> Matrix<T> {
    Matrix::from_fn(nrows, ncols, |_, _| value)
}

properties! {
    pivot_search_with_ties_and_nan(_, 1) {
        assert_eq!(iamax(&[8.0, -7.0, 9.0, 5.0, 9.0, 8.0, 7.0, 7.0].map(T::from_f64)[..])?, 2);
        assert_eq!(iamax(&filled::<T>(8, 1, nan()))?, 0);
        assert_eq!(iamax(&[nan(), T::ONE, T::from_f64(f64::NEG_INFINITY)][..])?, 2);
    }

    a_reciprocal_would_overflow(random, 40) {
        let (n, tiny) = (1 + random.below(20), T::Real::MIN_POSITIVE / T::Real::from_f64(256.0));
        let a = random.divisor::<T>().mul_real(tiny);
        let (half, halves) = (filled(n, 1, a.mul_real(T::Real::from_f64(0.5))), filled(n, 1, T::from_f64(0.5)));
        let diagonal = Matrix::from_fn(n, n, |i, j| if i == j { a } else { T::ZERO });
        let mut x = [(); 3].map(|()| Stored::new(random, &half));
        inv_scal(a, x[0].obj());
        trsv(diagonal.lower(), x[1].obj())?;
        diag_solve(Side::Left, diagonal.diagonal(), x[2].obj())?;
        x.into_iter().for_each(|x| x.assert_holds(&halves));
    }

    dividing_by_a_real_number_is_exact_where_it_can_be(random, 10) {
        let mut x = Stored::new(random, &filled(9, 1, T::from_f64(49.0)));
        inv_scal(T::from_f64(49.0), x.obj());
        x.assert_holds(&filled(9, 1, T::ONE));
    }

    norms_at_the_ends_of_the_range(_, 1) {
        let (huge, tiny) = (T::Real::MAX / T::Real::from_f64(1.8), T::Real::MIN_POSITIVE / T::Real::from_f64(2.2));
        for size in [huge, tiny] {
            let ratio = (nrm2(&filled(2, 1, T::from_real(size)))? / size).to_f64();
            assert!((ratio - 2f64.sqrt()).abs() <= 4.0 * T::Real::EPSILON.to_f64());
        }
        let infinity = T::from_f64(f64::INFINITY);
        for kind in [Norm::One, Norm::Infinity, Norm::Max, Norm::Frobenius] {
            assert_eq!(norm(kind, &[T::ONE, infinity][..])?, T::Real::INFINITY);
            assert!(norm(kind, &[infinity, nan(), T::ONE][..])?.is_nan());
            for place in 0..35 {
                let mut column = [infinity; 35];
                column[place] = nan();
                assert!(norm(kind, &column)?.is_nan());
            }
        }
    }

    bad_pivots_are_reported_in_the_whole_matrix(_, 1) {
        let mut a = Matrix::from_fn(5, 5, |i, j| if i == j && i >= 3 { T::ZERO } else { T::from_f64(4.0) });
        let (block, mut x) = (a.submatrix(2.., 2..), filled(3, 1, T::ONE));
        let error = Err(Error::ZeroPivot { index: 3 });
        assert_eq!(check_nonzero(block.diagonal()), error);
        assert_eq!(trsv(block.upper().h(), &mut x), error);
        assert_eq!(diag_solve(Side::Left, block.diagonal(), &mut x), error);
        assert_eq!(x, filled(3, 1, T::ONE));
        assert_eq!(solve_small(&mut [T::ONE; 4], &mut [T::ONE; 2], 3), error);

        for bad in [scalar(-4.0, 0.0), T::ZERO, nan()] {
            a[(1, 1)] = bad;
            assert_eq!(sqrt_pivot(a.obj().into_submatrix(1..2, 1..2)), Err(Error::NotPositiveDefinite { index: 1 }));
        }
        sqrt_pivot(a.obj().into_submatrix(..1, ..1))?;
        assert_eq!(a[(0, 0)], T::from_f64(2.0));
    }

    shapes_are_checked_before_anything_is_written(random, 1) {
        let (wide, square) = (random.matrix::<T>(2, 3), random.matrix::<T>(2, 2));
        let (two, three, one) = (random.matrix::<T>(2, 1), random.matrix::<T>(3, 1), T::ONE);
        let (mut a, mut s, mut y) = (wide.clone(), square.clone(), two.clone());
        let mismatches = [
            copy(wide.t(), &mut a),
            copy(wide.symmetric(Uplo::Lower), &mut a),
            axpy(one, &three, &mut y),
            swap(&mut a, &mut s),
            dot(&two, &three).map(drop),
            dot(&square, &square).map(drop),
            iamax(&square).map(drop),
            nrm2(&square).map(drop),
            norm(Norm::Max, wide.hermitian(Uplo::Upper)).map(drop),
            gemv(one, &wide, &two, T::ZERO, &mut y),
            gemv(one, wide.t(), &two, T::ZERO, &mut y),
            symv(one, wide.symmetric(Uplo::Lower), &three, T::ZERO, &mut y),
            symv(one, square.symmetric(Uplo::Lower), &three, T::ZERO, &mut y),
            ger(one, &three, &three, &mut a),
            ger(one, &two, &two, &mut a),
            syr(Uplo::Lower, one, &two, &mut a),
            her2(Uplo::Lower, one, &two, &three, &mut s),
            trmv(wide.lower(), &mut y),
            trsv(square.unit_lower(), &mut s),
            diag_mul(Side::Right, &two, &mut a),
            diag_solve(Side::Left, &three, &mut a),
            check_nonzero(&square),
            Source::from_diagonal(&square).map(drop),
            sqrt_pivot(&mut s),
            swap_rows(&[1, 1, 1], &mut a),
            solve_small(a.as_mut_slice(), y.as_mut_slice(), 0),
        ];
        for (k, outcome) in mismatches.into_iter().enumerate() {
            assert!(matches!(outcome, Err(Error::ShapeMismatch { .. })), "call {k} gave {outcome:?}");
        }
        assert_eq!(swap_rows(&[1, 2], &mut a), Err(Error::PivotOutOfRange { position: 1, row: 2, nrows: 2 }));
        assert_eq!((a, s, y), (wide, square, two));
    }

    equal_rows_stay_equal(random, 40) {
        let (m, third) = (1 + random.size(), scalar::<T>(1.0 / 3.0, 0.7));
        let mut a = filled(m, 2, scalar(0.1, 0.3));
        ger(third, &filled(m, 1, third), &[third, third][..], &mut a)?;
        assert_eq!(a, map(&a, |_, _, _| a[(0, 0)]));
    }
}
