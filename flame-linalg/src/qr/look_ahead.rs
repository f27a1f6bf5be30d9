//! Blocked Householder QR on several threads: one factors the next panel while the others are
//! still applying the current one.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{block_reflector, reflect_block};
use flame_runtime::parallel_map;

use super::blocked::factor;
use super::tuning;
use crate::{FlaObj, Matrix, Result, Scalar};

pub(super) fn qr_look_ahead<T: Scalar>(
    mut a: FlaObj<'_, T>,
    tau: &mut [T],
    nb: usize,
    threads: usize,
) -> Result<()> {
    let mut t = factor_panel(a.rb_mut(), tau, nb)?;
    sweep(a, tau, &mut t, nb, threads)
}

/// Each step finds its panel factored, and its triangle in `t`.
#[flame_algorithm(partition(a: TL, tau: T), block = nb)]
fn sweep<T: Scalar>(
    a: FlaObj<'_, T>,
    tau: &mut [T],
    t: &mut Matrix<T>,
    nb: usize,
    threads: usize,
) -> Result<()> {
    let (next, rest) = a12_22.split_cols(nb.min(tau2.len()));
    let others = shares(rest, threads).into_iter().map(|c| (c, None));
    let tasks = std::iter::once((next, Some(tau2))).chain(others);
    let outcomes = parallel_map(tasks, |(mut c, ahead)| {
        // (A12; A22) := Q1ᴴ (A12; A22)
        reflect_block(&a11_21, t.upper().h(), &mut c)?;
        let below = c.into_submatrix(t.nrows().., ..);
        ahead.map(|taus| factor_panel(below, taus, nb)).transpose()
    });
    for outcome in outcomes {
        if let Some(next) = outcome? {
            *t = next;
        }
    }
}

/// Factors the first panel of `a`, and returns the triangle of its block reflector.
fn factor_panel<T: Scalar>(a: FlaObj<'_, T>, tau: &mut [T], nb: usize) -> Result<Matrix<T>> {
    let b = nb.min(tau.len());
    let (mut panel, mut t) = (a.into_submatrix(.., ..b), Matrix::try_zeros(b, b)?);
    factor(panel.rb_mut(), &mut tau[..b])?;
    block_reflector(panel, &tau[..b], &mut t)?;
    Ok(t)
}

/// Cuts the columns into ever smaller shares, so that the threads finish together.
fn shares<T>(mut c: FlaObj<'_, T>, threads: usize) -> Vec<FlaObj<'_, T>> {
    let mut shares = Vec::new();
    while c.ncols() > 0 {
        let width = tuning::share(c.ncols(), threads);
        let (share, rest) = c.split_cols(width);
        shares.push(share);
        c = rest;
    }
    shares
}
