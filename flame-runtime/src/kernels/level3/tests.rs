//! Every kernel against a naive loop, for each scalar type, instruction set and layout.
//!
//! Entries are small whole numbers, so no tolerance is needed, and what must not be touched is NaN
//! or beyond a guard page. Most cases shrink the blocks, so that small sizes cross every edge.

use rayon::prelude::*;

use crate::context::Context;
use crate::kernels::level12::tests::stored::{Form, Stored};
use crate::kernels::level12::tests::{Random, conj_if, map, nan, poisoned_if, properties, scalar};
use crate::kernels::*;
use crate::{Diag, Error, Matrix, Real, Result, Scalar, Side, Uplo, with_threads};

/// Runs `work` with real or tiny blocks, on one thread or several.
pub(crate) fn configured(random: &mut Random, work: impl FnOnce() -> Result<()>) -> Result<()> {
    let context = Context {
        tiny_blocks: random.below(3) > 0,
        ..Context::current()
    };
    context.run(|| with_threads(random.pick([1, 1, 2, 3, 4]), work))
}

/// A size at the edge of a register or a tile, or any small one.
pub(crate) fn size(random: &mut Random) -> usize {
    match random.below(8) {
        0 => random.below(3),
        1..4 => random.pick([4, 8, 12, 16, 24, 32, 48]) + random.below(3) - 1,
        4..7 => random.below(30),
        _ => random.below(110),
    }
}

pub(crate) fn times<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T> {
    Matrix::from_fn(a.nrows(), b.ncols(), |i, j| {
        (0..a.ncols()).map(|p| a[(i, p)] * b[(p, j)]).sum()
    })
}

fn on_side<T: Scalar>(side: Side, a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T> {
    if side == Side::Left {
        times(a, b)
    } else {
        times(b, a)
    }
}

pub(crate) fn flipped<T: Scalar>(conj: bool, a: &Matrix<T>) -> Matrix<T> {
    Matrix::from_fn(a.ncols(), a.nrows(), |i, j| conj_if(conj, a[(j, i)]))
}

/// An operand that may be read only if `alpha` is not zero.
fn factor<T: Scalar>(random: &mut Random, alpha: T, form: Form, a: &Matrix<T>) -> Stored<T> {
    form.store(random, &poisoned_if(alpha == T::ZERO, a))
}

fn check_gemm<T: Scalar>(
    random: &mut Random,
    [m, n, k]: [usize; 3],
    uplo: Option<Uplo>,
) -> Result<()> {
    let (a, b, c) = (
        random.matrix::<T>(m, k),
        random.matrix(k, n),
        random.matrix(m, n),
    );
    let (alpha, beta, product) = (random.alpha(), random.alpha(), times(&a, &b));
    let [mut a, mut b] = [a, b].map(|x| factor(random, alpha, Form::General, &x));
    let before = poisoned_if(beta == T::ZERO, &c);
    let mut found = Stored::new(random, &before);
    configured(random, || match uplo {
        Some(uplo) => gemmt(uplo, alpha, a.operand(), b.operand(), beta, found.obj()),
        None => gemm(alpha, a.operand(), b.operand(), beta, found.obj()),
    })?;
    found.assert_holds(&map(&before, |i, j, old| match uplo {
        Some(uplo) if !uplo.contains(i, j) => old,
        _ => alpha * product[(i, j)] + beta * c[(i, j)],
    }));
    Ok(())
}

fn check_symm<T: Scalar>(random: &mut Random, order: usize, other: usize) -> Result<()> {
    let (side, uplo, hermitian) = (
        random.pick([Side::Left, Side::Right]),
        random.uplo(),
        random.flag(),
    );
    let (m, n) = if side == Side::Left {
        (order, other)
    } else {
        (other, order)
    };
    let (a, b, c) = (
        random.matrix::<T>(order, order),
        random.matrix(m, n),
        random.matrix(m, n),
    );
    let (alpha, beta, form) = (
        random.alpha(),
        random.alpha(),
        Form::Symmetric(uplo, hermitian),
    );
    let product = on_side(side, &form.expand(&a), &b);
    let (mut a, mut b) = (
        factor(random, alpha, form, &a),
        factor(random, alpha, Form::General, &b),
    );
    let mut found = Stored::new(random, &poisoned_if(beta == T::ZERO, &c));
    configured(random, || {
        symm(
            side,
            alpha,
            a.symmetric(uplo, hermitian),
            b.operand(),
            beta,
            found.obj(),
        )
    })?;
    found.assert_holds(&map(&c, |i, j, old| alpha * product[(i, j)] + beta * old));
    Ok(())
}

/// Plants `X`, so that the product and the solve both have exact answers.
fn check_triangular<T: Scalar>(random: &mut Random, order: usize, other: usize) -> Result<()> {
    let (side, uplo, diag) = (
        random.pick([Side::Left, Side::Right]),
        random.uplo(),
        random.diag(),
    );
    let (m, n) = if side == Side::Left {
        (order, other)
    } else {
        (other, order)
    };
    let a: Matrix<T> = Matrix::from_fn(order, order, |i, j| {
        if i == j {
            random.divisor()
        } else {
            random.entry()
        }
    });
    let (x, alpha, form) = (
        random.matrix(m, n),
        random.alpha(),
        Form::Triangular(uplo, diag),
    );
    let b = on_side(side, &form.expand(&a), &x);
    let mut a = factor(random, alpha, form, &a);
    for (solve, before, after) in [(false, &x, &b), (true, &b, &x)] {
        let (a, mut found) = (
            a.triangular(uplo, diag),
            Stored::new(random, &poisoned_if(alpha == T::ZERO, before)),
        );
        configured(random, || match solve {
            true => trsm(side, alpha, a, found.obj()),
            false => trmm(side, alpha, a, found.obj()),
        })?;
        found.assert_holds(&map(after, |_, _, entry| alpha * entry));
    }
    Ok(())
}

properties! {
    products(random, 250) {
        let (sizes, uplo) = ([(); 3].map(|()| size(random)), random.uplo());
        let part = random.pick([None, None, Some(uplo)]);
        check_gemm::<T>(random, sizes, part)?;
    }

    symmetric_products(random, 100) {
        let (order, other) = (size(random), size(random));
        check_symm::<T>(random, order, other)?;
    }

    rank_k_updates(random, 100) {
        let (n, k, uplo, hermitian, two) = (size(random), size(random), random.uplo(), random.flag(), random.flag());
        let real_if = |real: bool, x: T| if real { T::from_real(x.re()) } else { x };
        let (alpha, beta) = (real_if(hermitian && !two, random.alpha()), real_if(hermitian, random.alpha()));
        let (a, b, c) = (random.matrix::<T>(n, k), random.matrix(n, k), random.matrix(n, n));
        let half = times(&a, &flipped(hermitian, if two { &b } else { &a }));
        let [mut a, mut b] = [a, b].map(|x| factor(random, alpha, Form::General, &x));
        let before = map(&poisoned_if(beta == T::ZERO, &c), |i, j, old: T| match hermitian && i == j {
            true => T::from_parts(old.re(), T::Real::NAN),
            false => old,
        });
        let mut found = Stored::new(random, &before);
        configured(random, || match (hermitian, two) {
            (false, false) => syrk(uplo, alpha, a.operand(), beta, found.obj()),
            (true, false) => herk(uplo, alpha.re(), a.operand(), beta.re(), found.obj()),
            (false, true) => syr2k(uplo, alpha, a.operand(), b.operand(), beta, found.obj()),
            (true, true) => her2k(uplo, alpha, a.operand(), b.operand(), beta.re(), found.obj()),
        })?;
        found.assert_holds(&map(&before, |i, j, old| {
            let mirrored = if two { conj_if(hermitian, alpha * half[(j, i)]) } else { T::ZERO };
            let new = alpha * half[(i, j)] + mirrored + beta * c[(i, j)];
            if uplo.contains(i, j) { real_if(hermitian && i == j, new) } else { old }
        }));
    }

    triangular_products_and_solves(random, 150) {
        let (order, other) = (size(random), size(random));
        check_triangular::<T>(random, order, other)?;
    }

    sizes_beyond_the_real_blocks(random, 4) {
        let (long, short) = (random.pick([255, 256, 257, 385, 513]), 2 + random.below(9));
        for sizes in [[long, short, long], [short, 2049, 40], [50, long, 70]] {
            check_gemm::<T>(random, sizes, None)?;
        }
        check_symm::<T>(random, long, short)?;
        check_triangular::<T>(random, long, short)?;
    }

    an_empty_sum_is_zero(_, 1) {
        let mut c = Matrix::from_fn(8, 1, |_, _| nan::<T>());
        gemm(T::ONE, &Matrix::zeros(8, 0), &Matrix::zeros(0, 1), T::ZERO, &mut c)?;
        assert_eq!(c, Matrix::zeros(8, 1));
    }

    a_reciprocal_would_leave_the_range(random, 12) {
        let (n, two) = (1 + size(random), T::Real::from_f64(2.0));
        let extreme = random.pick([T::Real::MIN_POSITIVE / T::Real::from_f64(256.0), two / T::Real::MIN_POSITIVE]);
        let scaled = |a: T| Matrix::from_fn(n, n, |i, j| if i == j { a } else { T::ZERO });
        let (a, side) = (scaled(scalar::<T>(1.0, 1.0).mul_real(extreme)), random.pick([Side::Left, Side::Right]));
        let mut x = Stored::new(random, &a);
        configured(random, || trsm(side, T::ONE, a.lower(), x.obj()))?;
        x.assert_holds(&scaled(T::ONE));
    }

    zeros_of_a_triangle_do_not_spread_a_nan(random, 10) {
        let (n, ones) = (2 + size(random), |m, n| Matrix::from_fn(m, n, |_, _| T::ONE));
        let mut b = map(&ones(n, 5), |i, _, one| if i == n - 1 { nan() } else { one });
        trmm(Side::Left, T::ONE, ones(n, n).lower(), &mut b)?;
        assert_eq!(b[(n - 2, 4)], T::from_f64(n as f64 - 1.0));
        trsm(Side::Left, T::ONE, ones(n, n).lower(), &mut b)?;
        assert_eq!(b.submatrix(..n - 1, ..).to_matrix(), ones(n - 1, 5));
    }

    errors_come_before_anything_is_written(random, 1) {
        let (wide, square, one, lower) = (random.matrix::<T>(2, 3), random.matrix::<T>(2, 2), T::ONE, Uplo::Lower);
        let (mut w, mut s) = (wide.clone(), square.clone());
        let mismatches = [
            gemm(one, &wide, &square, one, &mut s),
            gemm(one, &square, &wide, one, &mut s),
            gemmt(lower, one, &square, &square, one, &mut w),
            symm(Side::Left, one, wide.symmetric(lower), wide.t(), one, &mut s),
            symm(Side::Right, one, square.symmetric(lower), &wide, one, &mut w),
            syrk(lower, one, wide.t(), one, &mut s),
            herk(lower, one.re(), &wide, one.re(), &mut w),
            syr2k(lower, one, &wide, &square, one, &mut s),
            her2k(lower, one, &wide, &wide, one.re(), &mut w),
            trmm(Side::Left, one, wide.lower(), &mut s),
            trsm(Side::Right, one, square.unit_lower(), &mut w),
        ];
        for (k, outcome) in mismatches.into_iter().enumerate() {
            assert!(matches!(outcome, Err(Error::ShapeMismatch { .. })), "call {k} gave {outcome:?}");
        }
        let singular = Matrix::from_fn(5, 5, |i, j| if (i, j) == (4, 4) { T::ZERO } else { one });
        let block = singular.submatrix(3.., 3..).triangular(lower, Diag::NonUnit);
        assert_eq!(trsm(Side::Left, -one, block, &mut w), Err(Error::ZeroPivot { index: 4 }));
        assert_eq!((w, s), (wide, square));
    }
}

/// A product and a solve whose entries round, large enough for threads.
fn inexact_result() -> Matrix<f64> {
    let n = 230;
    let a = Matrix::from_fn(n, n, |i, j| ((i * 31 + j * 17) as f64).sin() / n as f64);
    let mut c = Matrix::zeros(n, n);
    gemm(0.3, &a, a.t(), 0.0, &mut c).unwrap();
    trsm(Side::Left, 1.0, a.unit_lower(), &mut c).unwrap();
    c
}

#[test]
fn threaded_calls_inside_rayon_give_the_sequential_result() {
    let sequential = with_threads(1, inexact_result);
    (1..9)
        .into_par_iter()
        .for_each(|threads| assert_eq!(with_threads(threads, inexact_result), sequential));
}

#[test]
fn a_small_stack_is_enough() {
    let thread = std::thread::Builder::new()
        .stack_size(64 * 1024)
        .spawn(inexact_result);
    assert_eq!(thread.unwrap().join().unwrap(), inexact_result());
}
