//! Products and solves: the kernel for each structure and shape.

use flame_derive::{Kernel, Region, Side, Structure};
use flame_runtime::kernels::{
    Target, diag_mul, diag_solve, dot, gemm, gemmt, gemv, ger, her, her2, her2k, herk, scal, symm,
    symv, syr2, syr2k, trmm, trmv, trsm, trsv,
};
use flame_runtime::{Diag, FlaObj, Scalar, Triangular, Uplo};

use super::factor::Factor;
use super::{Result, Stop};

/// `c := alpha * a * b + beta * c`, where `beta` is zero or one.
#[inline]
pub fn full<T: Scalar>(
    alpha: T,
    a: Factor<'_, T>,
    b: Factor<'_, T>,
    beta: T,
    mut c: FlaObj<'_, T>,
) -> Result {
    let (rows, columns) = c.shape();
    if let Some(symmetric) = a.symmetric() {
        return Ok(match columns {
            1 => symv(alpha, symmetric, b.general(), beta, c),
            _ => symm(
                runtime_side(Side::Left),
                alpha,
                symmetric,
                b.general(),
                beta,
                c,
            ),
        }?);
    }
    if let Some(symmetric) = b.symmetric() {
        return Ok(match rows {
            1 => symv(alpha, symmetric.t(), a.general(), beta, c),
            _ => symm(
                runtime_side(Side::Right),
                alpha,
                symmetric,
                a.general(),
                beta,
                c,
            ),
        }?);
    }
    let (a, b) = (a.general(), b.general());
    match (rows, a.ncols(), columns) {
        (1, _, 1) => {
            let held = if beta == T::ZERO { beta } else { c[(0, 0)] };
            c[(0, 0)] = held + alpha * dot(a.t(), b)?;
        }
        (_, _, 1) => gemv(alpha, a, b, beta, c)?,
        (1, _, _) => gemv(alpha, b.t(), a, beta, c)?,
        (_, 1, _) => {
            scal(beta, c.rb_mut());
            ger(alpha, a, b, c)?;
        }
        _ => gemm(alpha, a, b, beta, c)?,
    }
    Ok(())
}

/// As [`full`], in one triangle.
pub fn half<T: Scalar>(
    kernel: Kernel,
    region: Region,
    alpha: T,
    a: Factor<'_, T>,
    b: Factor<'_, T>,
    beta: T,
    mut c: FlaObj<'_, T>,
) -> Result {
    let uplo = triangle(region)?;
    let is_hermitian = a.hermitian && matches!(kernel, Kernel::Syr | Kernel::Syrk);
    let (a, b) = (a.general(), b.general());
    if a.ncols() == 1 {
        scal(beta, Target::triangle(c.rb_mut(), uplo, Diag::NonUnit));
    }
    Ok(match (a.ncols(), is_hermitian) {
        (1, true) => her(uplo, alpha.re(), a, c),
        (1, false) => ger(alpha, a, b, Target::triangle(c, uplo, Diag::NonUnit)),
        (_, true) => herk(uplo, alpha.re(), a, beta.re(), c),
        (_, false) => gemmt(uplo, alpha, a, b, beta, c),
    }?)
}

/// Adds `alpha * a * b` and its mirror image to one triangle.
pub fn rank_two<T: Scalar>(
    region: Region,
    alpha: T,
    a: Factor<'_, T>,
    b: Factor<'_, T>,
    c: FlaObj<'_, T>,
) -> Result {
    let (uplo, x, y) = (triangle(region)?, a.general(), b.flipped().general());
    Ok(match (x.ncols(), a.hermitian) {
        (1, true) => her2(uplo, alpha, x, y, c),
        (1, false) => syr2(uplo, alpha, x, y, c),
        (_, true) => her2k(uplo, alpha, x, y, T::ONE.re(), c),
        (_, false) => syr2k(uplo, alpha, x, y, T::ONE, c),
    }?)
}

/// `b := alpha * a * b`, or from the right.
pub fn multiply<T: Scalar>(side: Side, alpha: T, a: Factor<'_, T>, mut b: FlaObj<'_, T>) -> Result {
    if a.structure == Structure::Diagonal {
        diag_mul(runtime_side(side), a.diagonal(), b.rb_mut())?;
    } else if let Some(a) = acting_on_vector(side, a, &b) {
        trmv(a, b.rb_mut())?;
    } else {
        let a = a.triangular().ok_or(Stop::Malformed)?;
        return Ok(trmm(runtime_side(side), alpha, a, b)?);
    }
    scal(alpha, b);
    Ok(())
}

/// `b := inv(a) * b`, or from the right.
pub fn solve<T: Scalar>(side: Side, a: Factor<'_, T>, b: FlaObj<'_, T>) -> Result {
    if a.structure == Structure::Diagonal {
        diag_solve(runtime_side(side), a.diagonal(), b)?;
    } else if let Some(a) = acting_on_vector(side, a, &b) {
        trsv(a, b)?;
    } else {
        let a = a.triangular().ok_or(Stop::Malformed)?;
        trsm(runtime_side(side), T::ONE, a, b)?;
    }
    Ok(())
}

/// If `a` acts on one column or row, the triangle that does so from the left.
fn acting_on_vector<'a, T: Scalar>(
    side: Side,
    a: Factor<'a, T>,
    b: &FlaObj<'_, T>,
) -> Option<Triangular<'a, T>> {
    match (side, b.shape()) {
        (Side::Left, (_, 1)) => a.triangular(),
        (Side::Right, (1, _)) => a.t().triangular(),
        _ => None,
    }
}

fn triangle(region: Region) -> Result<Uplo> {
    match region {
        Region::LOWER => Ok(Uplo::Lower),
        Region::UPPER => Ok(Uplo::Upper),
        _ => Err(Stop::Malformed),
    }
}

fn runtime_side(side: Side) -> flame_runtime::Side {
    match side {
        Side::Left => flame_runtime::Side::Left,
        Side::Right => flame_runtime::Side::Right,
    }
}
