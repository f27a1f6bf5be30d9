//! The level-3 BLAS.

use flame_runtime::{
    Diag, Error, FlaObj, Operand, Result, Scalar, Side, Triangular, Uplo, kernels,
};

use crate::arguments::{self as check, Checked, Trans, conforming};

export!("gemm" for all = gemm(
    transa: &u8, transb: &u8, m: &i32, n: &i32, k: &i32, alpha: &T, a: *const T, lda: &i32,
    b: *const T, ldb: &i32, beta: &T, c: *mut T, ldc: &i32,
));

/// # Safety
/// If the sizes are legal, each pointer is to an array of the size that Netlib's routine asks
/// for, and none that is written overlaps another.
#[inline]
unsafe fn gemm<T: Scalar>(
    transa: &u8,
    transb: &u8,
    m: &i32,
    n: &i32,
    k: &i32,
    alpha: &T,
    a: *const T,
    lda: &i32,
    b: *const T,
    ldb: &i32,
    beta: &T,
    c: *mut T,
    ldc: &i32,
) -> Checked {
    let (transa, transb) = (check::trans(1, transa)?, check::trans(2, transb)?);
    let (m, n, k) = (check::size(3, m)?, check::size(4, n)?, check::size(5, k)?);
    // SAFETY: by Netlib's contract op(A) is m x k, op(B) is k x n, and the m x n C overlaps neither.
    unsafe {
        let a = transa.apply(check::input(8, (a, lda), transa.stored((m, k)))?);
        let b = transb.apply(check::input(10, (b, ldb), transb.stored((k, n)))?);
        let c = check::output(13, (c, ldc), (m, n))?;
        conforming(kernels::gemm(*alpha, a, b, *beta, c))
    }
}

/// The symmetric routine and its Hermitian twin; `$alpha` and `$beta` are the twin's scalar types.
macro_rules! twins {
    ($symmetric:literal, $hermitian:literal = $function:ident($($argument:tt)*) with $alpha:ty, $beta:ty) => {
        const _: () = {
            type Alpha<T> = T;
            type Beta<T> = T;
            export!($symmetric for all = $function[false]($($argument)*));
        };
        const _: () = {
            type Alpha<T> = $alpha;
            type Beta<T> = $beta;
            export!($hermitian for complex = $function[true]($($argument)*));
        };
    };
}

twins!("symm", "hemm" = symm(
    side: &u8, uplo: &u8, m: &i32, n: &i32, alpha: &Alpha<T>, a: *const T, lda: &i32,
    b: *const T, ldb: &i32, beta: &Beta<T>, c: *mut T, ldc: &i32,
) with T, T);

/// # Safety
/// If the sizes are legal, each pointer is to an array of the size that Netlib's routine asks
/// for, and none that is written overlaps another.
unsafe fn symm<T: Scalar>(
    hermitian: bool,
    side: &u8,
    uplo: &u8,
    m: &i32,
    n: &i32,
    alpha: &T,
    a: *const T,
    lda: &i32,
    b: *const T,
    ldb: &i32,
    beta: &T,
    c: *mut T,
    ldc: &i32,
) -> Checked {
    let (side, uplo) = (check::side(1, side)?, check::uplo(2, uplo)?);
    let (m, n) = (check::size(3, m)?, check::size(4, n)?);
    let order = if side == Side::Left { m } else { n };
    // SAFETY: by Netlib's contract A has this order, B and C are m x n, and C overlaps neither.
    unsafe {
        let a = check::input(7, (a, lda), (order, order))?;
        let a = if hermitian {
            a.hermitian(uplo)
        } else {
            a.symmetric(uplo)
        };
        let b = check::input(9, (b, ldb), (m, n))?;
        let c = check::output(12, (c, ldc), (m, n))?;
        conforming(kernels::symm(side, *alpha, a, b, *beta, c))
    }
}

twins!("syrk", "herk" = syrk(
    uplo: &u8, trans: &u8, n: &i32, k: &i32, alpha: &Alpha<T>, a: *const T, lda: &i32,
    beta: &Beta<T>, c: *mut T, ldc: &i32,
) with <T as Scalar>::Real, <T as Scalar>::Real);

/// # Safety
/// If the sizes are legal, each pointer is to an array of the size that Netlib's routine asks
/// for, and none that is written overlaps another.
unsafe fn syrk<T: Scalar>(
    hermitian: bool,
    uplo: &u8,
    trans: &u8,
    n: &i32,
    k: &i32,
    alpha: &(impl Into<T> + Copy),
    a: *const T,
    lda: &i32,
    beta: &(impl Into<T> + Copy),
    c: *mut T,
    ldc: &i32,
) -> Checked {
    let (uplo, trans, shape) = rank_update::<T>(hermitian, uplo, trans, n, k)?;
    let (alpha, beta): (T, T) = ((*alpha).into(), (*beta).into());
    // SAFETY: by Netlib's contract op(A) is n x k, and the n x n C does not overlap it.
    unsafe {
        let a = trans.apply(check::input(7, (a, lda), trans.stored(shape))?);
        let c = check::output(10, (c, ldc), (shape.0, shape.0))?;
        conforming(match hermitian {
            _ if changes_nothing(alpha, a, beta) => Ok(()),
            true => kernels::herk(uplo, alpha.re(), a, beta.re(), c),
            false => kernels::syrk(uplo, alpha, a, beta, c),
        })
    }
}

twins!("syr2k", "her2k" = syr2k(
    uplo: &u8, trans: &u8, n: &i32, k: &i32, alpha: &Alpha<T>, a: *const T, lda: &i32,
    b: *const T, ldb: &i32, beta: &Beta<T>, c: *mut T, ldc: &i32,
) with T, <T as Scalar>::Real);

/// # Safety
/// If the sizes are legal, each pointer is to an array of the size that Netlib's routine asks
/// for, and none that is written overlaps another.
unsafe fn syr2k<T: Scalar>(
    hermitian: bool,
    uplo: &u8,
    trans: &u8,
    n: &i32,
    k: &i32,
    alpha: &T,
    a: *const T,
    lda: &i32,
    b: *const T,
    ldb: &i32,
    beta: &(impl Into<T> + Copy),
    c: *mut T,
    ldc: &i32,
) -> Checked {
    let (uplo, trans, shape) = rank_update::<T>(hermitian, uplo, trans, n, k)?;
    let beta: T = (*beta).into();
    // SAFETY: by Netlib's contract op(A) and op(B) are n x k, and the n x n C overlaps neither.
    unsafe {
        let a = trans.apply(check::input(7, (a, lda), trans.stored(shape))?);
        let b = trans.apply(check::input(9, (b, ldb), trans.stored(shape))?);
        let c = check::output(12, (c, ldc), (shape.0, shape.0))?;
        conforming(match hermitian {
            _ if changes_nothing(*alpha, a, beta) => Ok(()),
            true => kernels::her2k(uplo, *alpha, a, b, beta.re(), c),
            false => kernels::syr2k(uplo, *alpha, a, b, beta, c),
        })
    }
}

/// The first four arguments of a rank update. A complex one takes only one kind of transpose.
fn rank_update<T: Scalar>(
    hermitian: bool,
    uplo: &u8,
    trans: &u8,
    n: &i32,
    k: &i32,
) -> Checked<(Uplo, Trans, (usize, usize))> {
    let (uplo, trans) = (check::uplo(1, uplo)?, check::trans(2, trans)?);
    let other_kind = if hermitian {
        Trans::Transpose
    } else {
        Trans::Adjoint
    };
    check::require(2, (!T::IS_COMPLEX || trans != other_kind).then_some(()))?;
    Ok((uplo, trans, (check::size(3, n)?, check::size(4, k)?)))
}

/// The BLAS then leave even the imaginary parts of a Hermitian diagonal alone.
fn changes_nothing<T: Scalar>(alpha: T, a: Operand<'_, T>, beta: T) -> bool {
    beta == T::ONE && (alpha == T::ZERO || a.ncols() == 0)
}

macro_rules! triangular {
    ($($name:literal = $solve:literal),*) => {$(
        export!($name for all = triangular[$solve](
            side: &u8, uplo: &u8, trans: &u8, diag: &u8, m: &i32, n: &i32, alpha: &T,
            a: *const T, lda: &i32, b: *mut T, ldb: &i32,
        ));
    )*};
}

triangular!("trmm" = false, "trsm" = true);

/// # Safety
/// If the sizes are legal, each pointer is to an array of the size that Netlib's routine asks
/// for, and none that is written overlaps another.
unsafe fn triangular<T: Scalar>(
    solve: bool,
    side: &u8,
    uplo: &u8,
    trans: &u8,
    diag: &u8,
    m: &i32,
    n: &i32,
    alpha: &T,
    a: *const T,
    lda: &i32,
    b: *mut T,
    ldb: &i32,
) -> Checked {
    let (side, uplo) = (check::side(1, side)?, check::uplo(2, uplo)?);
    let (trans, diag) = (check::trans(3, trans)?, check::diag(4, diag)?);
    let (m, n) = (check::size(5, m)?, check::size(6, n)?);
    let order = if side == Side::Left { m } else { n };
    // SAFETY: by Netlib's contract A has this order, and the m x n B does not overlap it.
    let (a, mut b) = unsafe {
        (
            check::input(9, (a, lda), (order, order))?,
            check::output(11, (b, ldb), (m, n))?,
        )
    };
    let a = match (trans, a.triangular(uplo, diag)) {
        (Trans::Plain, a) => a,
        (Trans::Transpose, a) => a.t(),
        (Trans::Adjoint, a) => a.h(),
    };
    if !solve {
        return conforming(kernels::trmm(side, *alpha, a, b));
    }
    conforming(match (kernels::trsm(side, *alpha, a, b.rb_mut()), side) {
        (Err(Error::ZeroPivot { .. }), Side::Left) => divide_regardless(*alpha, a, b),
        (Err(Error::ZeroPivot { .. }), Side::Right) => divide_regardless(*alpha, a.t(), b.into_t()),
        (outcome, _) => outcome,
    })
}

/// `B := alpha * A⁻¹ * B` for a singular `A`. The BLAS have no error for that: they divide by zero.
#[cold]
fn divide_regardless<T: Scalar>(
    alpha: T,
    a: Triangular<'_, T>,
    mut b: FlaObj<'_, T>,
) -> Result<()> {
    debug_assert_eq!(a.diag(), Diag::NonUnit);
    let mut lower = a.view();
    if a.uplo() == Uplo::Upper {
        (lower, b) = (lower.reverse_rows().reverse_cols(), b.reverse_rows());
    }
    for i in 0..b.nrows() {
        let (solved, rest) = b.rb_mut().split_rows(i);
        let operand = |view| {
            if a.is_conj() {
                Operand::from(view).conj()
            } else {
                Operand::from(view)
            }
        };
        let mut row = rest.into_row(0);
        kernels::gemm(
            -T::ONE,
            operand(lower.submatrix(i..=i, ..i)),
            &solved,
            alpha,
            row.rb_mut(),
        )?;
        let pivot = operand(lower).entry(i, i);
        row.iter_mut()
            .for_each(|entry| *entry = entry.robust_div(pivot));
    }
    Ok(())
}
