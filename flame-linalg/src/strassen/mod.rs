//! Strassen's multiplication: seven products of half the size in place of eight.

#[cfg(test)]
mod tests;

use flame_runtime::kernels::{axpy, copy, gemm, scal};

use crate::{Error, FlaObj, FlaRef, Matrix, Result, Scalar};

/// A sum of quadrants, each given by its sign, row and column. The first sign is always 1.
type Quadrants = &'static [(i8, usize, usize)];

/// For each product: its factor from `A`, its factor from `B`, and where in `C` it goes.
const PRODUCTS: [[Quadrants; 3]; 7] = [
    [
        &[(1, 0, 0), (1, 1, 1)],
        &[(1, 0, 0), (1, 1, 1)],
        &[(1, 0, 0), (1, 1, 1)],
    ],
    [
        &[(1, 1, 0), (1, 1, 1)],
        &[(1, 0, 0)],
        &[(1, 1, 0), (-1, 1, 1)],
    ],
    [
        &[(1, 0, 0)],
        &[(1, 0, 1), (-1, 1, 1)],
        &[(1, 0, 1), (1, 1, 1)],
    ],
    [
        &[(1, 1, 1)],
        &[(1, 1, 0), (-1, 0, 0)],
        &[(1, 0, 0), (1, 1, 0)],
    ],
    [
        &[(1, 0, 0), (1, 0, 1)],
        &[(1, 1, 1)],
        &[(1, 0, 1), (-1, 0, 0)],
    ],
    [
        &[(1, 1, 0), (-1, 0, 0)],
        &[(1, 0, 0), (1, 0, 1)],
        &[(1, 1, 1)],
    ],
    [
        &[(1, 0, 1), (-1, 1, 1)],
        &[(1, 1, 0), (1, 1, 1)],
        &[(1, 0, 0)],
    ],
];

/// `C := alpha * A * B + beta * C` by Strassen's method, which halves the product for as long as all
/// three of its sizes exceed `cutoff`. Nothing in this crate uses it unless asked to.
///
/// **Its error bound is weaker than that of `gemm`**, which has `|error| <= n u |A| |B|` entry by
/// entry. Here, for order `n` and `d` halvings down to order `n₀`, only
/// `max|error| <= (12ᵈ (n₀² + 5 n₀) - 5 n) u max|A| max|B|` holds. So a small entry of the product may
/// have no correct digit, the scaling of rows and columns matters, and a NaN or an infinity spreads
/// to entries that do not depend on it.
///
/// The workspace is at most a third of the size of the three matrices.
///
/// ```
/// use flame_linalg::{Matrix, matrix, strassen};
///
/// let (a, mut c) = (matrix![1.0, 2.0; 3.0, 4.0], Matrix::zeros(2, 2));
/// strassen(1.0, &a, a.t(), 0.0, &mut c, 1)?;
/// assert_eq!(c, matrix![5.0, 11.0; 11.0, 25.0]);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`], and [`Error::BadOption`] if `cutoff` is 0, both with `C` unchanged.
/// [`Error::TooLarge`] if there is no memory for the workspace.
pub fn strassen<'a, 'b, 'c, T: Scalar>(
    alpha: T,
    a: impl Into<FlaRef<'a, T>>,
    b: impl Into<FlaRef<'b, T>>,
    beta: T,
    c: impl Into<FlaObj<'c, T>>,
    cutoff: usize,
) -> Result<()> {
    let (a, b, c) = (a.into(), b.into(), c.into());
    check_cutoff(cutoff)?;
    let rule = "strassen: A must have as many columns as B has rows";
    Error::check_shapes(a.ncols() == b.nrows(), rule, a.shape(), b.shape())?;
    let (shape, rule) = (
        (a.nrows(), b.ncols()),
        "strassen: C must have the shape of A * B",
    );
    Error::check_shapes(c.shape() == shape, rule, c.shape(), shape)?;
    multiply(alpha, a, b, beta, c, cutoff)
}

pub(crate) fn check_cutoff(cutoff: usize) -> Result<()> {
    Error::check_option(
        cutoff > 0,
        "the cutoff of Strassen's method must be at least 1",
    )
}

fn multiply<T: Scalar>(
    alpha: T,
    a: FlaRef<'_, T>,
    b: FlaRef<'_, T>,
    beta: T,
    c: FlaObj<'_, T>,
    cutoff: usize,
) -> Result<()> {
    let sizes = [c.nrows(), c.ncols(), a.ncols()];
    if alpha == T::ZERO || sizes.iter().any(|&size| size <= cutoff) {
        return gemm(alpha, a, b, beta, c);
    }
    // An odd row, column or term is peeled off, and multiplied in the usual way.
    let [m, n, k] = sizes.map(|size| size - size % 2);
    let ((a_even, a_last), (b_even, b_last)) = (a.split_rows(m), b.split_cols(n));
    let (c_top, c_bottom) = c.split_rows(m);
    let (mut c_even, c_right) = c_top.split_cols(n);
    gemm(alpha, a_last, b, beta, c_bottom)?;
    gemm(alpha, a_even, b_last, beta, c_right)?;
    let ((a_even, a_last), (b_even, b_last)) = (a_even.split_cols(k), b_even.split_rows(k));
    match a_last.is_empty() {
        true => scal(beta, &mut c_even),
        false => gemm(alpha, a_last, b_last, beta, &mut c_even)?,
    }
    add_seven_products(alpha, a_even, b_even, c_even, cutoff)
}

/// `C := alpha * A * B + C`, where all sizes are even.
fn add_seven_products<T: Scalar>(
    alpha: T,
    a: FlaRef<'_, T>,
    b: FlaRef<'_, T>,
    c: FlaObj<'_, T>,
    cutoff: usize,
) -> Result<()> {
    let (m, n, k) = (c.nrows() / 2, c.ncols() / 2, a.ncols() / 2);
    let (a, b, mut c) = (a.split(m, k), b.split(k, n), c.split(m, n));
    let (mut left, mut right) = (Matrix::try_zeros(m, k)?, Matrix::try_zeros(k, n)?);
    let mut product = Matrix::try_zeros(m, n)?;
    for [from_a, from_b, to_c] in PRODUCTS {
        let (left, right) = (sum(from_a, &a, &mut left)?, sum(from_b, &b, &mut right)?);
        if let [(_, i, j)] = *to_c {
            multiply(alpha, left, right, T::ONE, c[i][j].rb_mut(), cutoff)?;
            continue;
        }
        multiply(alpha, left, right, T::ZERO, product.obj(), cutoff)?;
        for &(sign, i, j) in to_c {
            axpy(T::from_f64(sign.into()), &product, &mut c[i][j])?;
        }
    }
    Ok(())
}

/// The sum of one or two quadrants, in `space` if it needs any.
fn sum<'a, T: Scalar>(
    terms: Quadrants,
    quadrants: &[[FlaRef<'a, T>; 2]; 2],
    space: &'a mut Matrix<T>,
) -> Result<FlaRef<'a, T>> {
    let first = quadrants[terms[0].1][terms[0].2];
    let Some(&(sign, i, j)) = terms.get(1) else {
        return Ok(first);
    };
    // Column by column, so that the sum reads its first term from the cache.
    for col in 0..first.ncols() {
        let mut to = space.obj().into_col(col);
        copy(first.col(col), &mut to)?;
        axpy(T::from_f64(sign.into()), quadrants[i][j].col(col), to)?;
    }
    Ok(space.view())
}
