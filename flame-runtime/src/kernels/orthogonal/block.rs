//! Products of Householder reflectors in the compact WY form, `I - V * T * Vᴴ`.

use super::packed::{Packed, Reflectors};
use crate::kernels::level3::buffer::Buffer;
use crate::kernels::level3::grid::Grid;
use crate::kernels::level3::micro::Tiled;
use crate::kernels::level12::band::has_dense_columns;
use crate::kernels::{axpy, copy, gemm, trmm};
use crate::{Error, FlaObj, FlaRef, Matrix, Result, Scalar, Side, Triangular};

/// The most columns of `C` that are in work at once, which bounds the workspace.
const STRIP: usize = 512;

/// The columns that are read and then written while they are in the cache, if `V` stays packed.
const CACHED_STRIP: usize = 16;

/// Finds the upper triangular `T` with `H₀ * H₁ * .. = I - V * T * Vᴴ`, as LAPACK's larft does.
///
/// `Hⱼ` is `I - tau[j] * v * vᴴ`, for column `j` of `V`. Only the part of `V` below its diagonal is
/// read: the diagonal counts as ones. All of `T` is written, zeros included.
///
/// # Errors
/// [`Error::ShapeMismatch`] unless `V` is m x k with m >= k, `tau` has k entries and `T` is k x k.
#[inline]
pub fn block_reflector<'v, 't, T: Scalar>(
    v: impl Into<FlaRef<'v, T>>,
    tau: &[T],
    t: impl Into<FlaObj<'t, T>>,
) -> Result<()> {
    (T::orthogonal().block_reflector)(v.into(), tau, t.into())
}

/// `C := (I - V * T * Vᴴ) * C`, with `V` as for [`block_reflector`]. For the adjoint of the
/// product, pass `t.upper().h()`.
///
/// ```
/// use flame_runtime::kernels::{block_reflector, reflect_block};
/// use flame_runtime::{Matrix, matrix};
///
/// // Two reflectors: the first exchanges rows 0 and 2 and negates them, the second negates row 1.
/// let v = matrix![1.0, 0.0; 0.0, 1.0; 1.0, 0.0];
/// let (mut t, mut c) = (Matrix::zeros(2, 2), matrix![1.0; 2.0; 3.0]);
/// block_reflector(&v, &[1.0, 2.0], &mut t)?;
/// reflect_block(&v, t.upper(), &mut c)?;
/// assert_eq!(c, matrix![-3.0; -2.0; -1.0]);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`] unless `V` is m x k with m >= k, `T` is k x k and `C` has m rows.
#[inline]
pub fn reflect_block<'v, 'c, T: Scalar>(
    v: impl Into<FlaRef<'v, T>>,
    t: Triangular<'_, T>,
    c: impl Into<FlaObj<'c, T>>,
) -> Result<()> {
    (T::orthogonal().reflect_block)(v.into(), t, c.into())
}

fn check_block(v: (usize, usize), t: (usize, usize)) -> Result<()> {
    let rule = "a block reflector needs an m x k V with m >= k, and a k x k T";
    Error::check_shapes(v.0 >= v.1 && t == (v.1, v.1), rule, v, t)
}

pub(super) fn run_block_reflector<T: Tiled>(
    v: FlaRef<'_, T>,
    tau: &[T],
    mut t: FlaObj<'_, T>,
) -> Result<()> {
    let k = v.ncols();
    check_block(v.shape(), t.shape())?;
    let rule = "block_reflector: V must have a column for each entry of tau";
    Error::check_shapes(tau.len() == k, rule, v.shape(), (tau.len(), 1))?;
    let (top, bottom) = v.split_rows(k);
    copy(top.unit_lower(), &mut t)?;
    trmm(Side::Left, T::ONE, top.unit_lower().h(), &mut t)?;
    gemm(T::ONE, bottom.h(), bottom, T::ONE, &mut t)?;
    // t01 := -tau1 * T00 * V0ᴴ * v1, where t01 holds V0ᴴ * v1.
    for (j, &tau) in tau.iter().enumerate() {
        for i in 0..j {
            t[(i, j)] = -tau * (i..j).map(|p| t[(i, p)] * t[(p, j)]).sum::<T>();
        }
        t[(j, j)] = tau;
        (j + 1..k).for_each(|i| t[(i, j)] = T::ZERO);
    }
    Ok(())
}

pub(super) fn run_reflect_block<T: Tiled>(
    v: FlaRef<'_, T>,
    t: Triangular<'_, T>,
    c: FlaObj<'_, T>,
) -> Result<()> {
    check_block(v.shape(), t.shape())?;
    let rule = "reflect_block: V and C must have as many rows";
    Error::check_shapes(v.nrows() == c.nrows(), rule, v.shape(), c.shape())?;
    if v.is_empty() || c.is_empty() {
        return Ok(());
    }
    if !has_dense_columns(c.rb()) {
        return reflect_strided(v, t, c);
    }
    // SAFETY: the shapes have been checked.
    unsafe { reflect_dense(v, t, c) };
    Ok(())
}

/// # Safety
/// The shapes conform, and none is empty.
unsafe fn reflect_dense<T: Tiled>(v: FlaRef<'_, T>, t: Triangular<'_, T>, mut c: FlaObj<'_, T>) {
    let (k, n, c) = (v.ncols(), c.ncols(), Grid::of_mut(&mut c));
    let (mut adjoint, mut plain) = (Reflectors::new(v, true), Reflectors::new(v, false));
    let mut t = Packed::triangle(t);
    let strip = n.min(if plain.is_resident() {
        CACHED_STRIP
    } else {
        STRIP
    });
    let mut buffer = Buffer::new(2 * k * strip);
    let products = Grid::dense(buffer.start(), k);
    let weights = products.from(0, strip);
    for left in (0..n).step_by(strip) {
        let width = strip.min(n - left);
        // SAFETY: the strip is within `c`, and each k x `width` block is written before it is read.
        unsafe {
            for rows in adjoint.chunks() {
                let (part, beta) = (
                    c.from(rows.start, left),
                    T::from_f64(rows.start.min(1) as f64),
                );
                adjoint
                    .packed(rows)
                    .multiply(T::ONE, part, beta, products, width);
            }
            t.multiply(T::ONE, products, T::ZERO, weights, width);
            for rows in plain.chunks() {
                let part = c.from(rows.start, left);
                plain
                    .packed(rows)
                    .multiply(-T::ONE, weights, T::ONE, part, width);
            }
        }
    }
}

fn reflect_strided<T: Tiled>(
    v: FlaRef<'_, T>,
    t: Triangular<'_, T>,
    mut c: FlaObj<'_, T>,
) -> Result<()> {
    let k = v.ncols();
    let (v_top, v_bottom) = v.split_rows(k);
    let mut products = Matrix::try_zeros(STRIP.min(c.ncols()), k)?;
    while c.ncols() > 0 {
        let mut w = products
            .obj()
            .into_t()
            .into_submatrix(.., ..STRIP.min(c.ncols()));
        let (strip, rest) = c.split_cols(w.ncols());
        let (c_top, c_bottom) = strip.split_rows(k);
        copy(&c_top, &mut w)?;
        trmm(Side::Left, T::ONE, v_top.unit_lower().h(), &mut w)?;
        gemm(T::ONE, v_bottom.h(), &c_bottom, T::ONE, &mut w)?;
        trmm(Side::Left, T::ONE, t, &mut w)?;
        gemm(-T::ONE, v_bottom, &w, T::ONE, c_bottom)?;
        trmm(Side::Left, T::ONE, v_top.unit_lower(), &mut w)?;
        axpy(-T::ONE, &w, c_top)?;
        c = rest;
    }
    Ok(())
}
