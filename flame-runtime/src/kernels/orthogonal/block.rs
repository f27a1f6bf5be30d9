//! Products of Householder reflectors in the compact WY form, `I - V * T * Vᴴ`.

use std::ops::Range;

use super::packed::{Packed, Reflectors};
use crate::kernels::level3::buffer::Buffer;
use crate::kernels::level3::grid::Grid;
use crate::kernels::level3::micro::Tiled;
use crate::kernels::level3::tuning::threads;
use crate::kernels::level12::band::has_dense_columns;
use crate::kernels::{axpy, copy, gemm, trmm};
use crate::{Error, FlaObj, FlaRef, Matrix, Result, Scalar, Side, Triangular, parallel_map};

/// The most columns of `C` that are in work at once. It bounds the workspace, but a `V` that does
/// not stay packed is packed again for each strip.
const STRIP: usize = if cfg!(test) { 24 } else { 2048 };

/// The columns that are read and then written while they are in the cache, if `V` stays packed.
const CACHED_STRIP: usize = 16;

/// The fewest columns of `C` for which a thread packs all of `V`.
const FEW_COLUMNS: usize = if cfg!(test) { 8 } else { 64 };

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
    t: FlaObj<'_, T>,
) -> Result<()> {
    let k = v.ncols();
    check_block(v.shape(), t.shape())?;
    let rule = "block_reflector: V must have a column for each entry of tau";
    Error::check_shapes(tau.len() == k, rule, v.shape(), (tau.len(), 1))?;
    if k == 0 {
        return Ok(());
    }
    let mut gram = sum_over_rows(v, k, &|adjoint, sum| {
        // SAFETY: `add_gram` needs a square as high as the packed `Vᴴ`, which has k rows;
        // `sum_over_rows` gives each task k x k entries of its own.
        adjoint.for_each_chunk(|_, packed| unsafe { packed.add_gram(sum) });
    });
    triangle_from_gram(&mut gram, tau);
    copy(FlaRef::from_col_major(&gram, k, k)?, t)
}

/// Cuts `0..len` into a share for each thread that is worth waking for `work` multiply-adds.
fn shares<T: Tiled>(len: usize, step: usize, work: usize) -> impl Iterator<Item = Range<usize>> {
    let share = len.div_ceil(threads::<T>(work)).next_multiple_of(step);
    (0..len)
        .step_by(share)
        .map(move |start| start..len.min(start + share))
}

/// The rows of `V` that each thread takes in a product with `n` columns.
fn row_shares<T: Tiled>(v: FlaRef<'_, T>, n: usize) -> impl Iterator<Item = Range<usize>> {
    shares::<T>(v.nrows(), T::micro().height(), v.nrows() * v.ncols() * n)
}

/// The sum, over shares of the rows of `V`, of what `add` adds to k x `n` zeros.
fn sum_over_rows<T: Tiled>(
    v: FlaRef<'_, T>,
    n: usize,
    add: &(dyn Fn(&mut Reflectors<'_, T>, Grid<T>) + Sync),
) -> Vec<T> {
    let part = |rows| {
        let mut sum = vec![T::ZERO; v.ncols() * n];
        add(
            &mut Reflectors::new(v, rows, true),
            Grid::dense(sum.as_mut_ptr(), v.ncols()),
        );
        sum
    };
    if threads::<T>(v.nrows() * v.ncols() * n) == 1 {
        return part(0..v.nrows());
    }
    let mut parts = parallel_map(row_shares(v, n), part).into_iter();
    let mut total = parts.next().unwrap_or_default();
    parts.for_each(|part| {
        total
            .iter_mut()
            .zip(part)
            .for_each(|(sum, term)| *sum += term)
    });
    total
}

/// Turns the upper triangle of `Vᴴ * V` into `T`, by `t01 := -tau1 * T00 * V0ᴴ * v1`.
fn triangle_from_gram<T: Scalar>(dense: &mut [T], tau: &[T]) {
    let k = tau.len();
    for (j, &tau) in tau.iter().enumerate() {
        let (done, rest) = dense.split_at_mut(j * k);
        let column = &mut rest[..k];
        for (p, earlier) in done.chunks_exact(k).enumerate() {
            let factor = -tau * column[p];
            for (entry, &term) in column[..p].iter_mut().zip(earlier) {
                *entry += term * factor;
            }
            column[p] = earlier[p] * factor;
        }
        column[j] = tau;
        column[j + 1..].fill(T::ZERO);
    }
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
    let ((m, k), n) = (v.shape(), c.ncols());
    let work = (m * k).saturating_mul(n);
    // SAFETY: the shapes have been checked, none is empty, and the columns of `c` are dense. `c` is
    // exclusive, and each task has columns of its own.
    unsafe {
        match threads::<T>(work) {
            1 => reflect_dense(v, t, Grid::of(c.rb()), n),
            // Threads that shared so few columns would spend their time packing the same `V`.
            threads if n < threads * FEW_COLUMNS => return reflect_by_rows(v, t, c),
            _ => {
                let c = c.into_ref();
                parallel_map(shares::<T>(n, T::micro().width, work), |cols| {
                    reflect_dense(v, t, Grid::of(c).from(0, cols.start), cols.len());
                });
            }
        }
    }
    Ok(())
}

/// # Safety
/// The shapes conform, none is empty, and the `n` columns of `C` are this thread's alone.
unsafe fn reflect_dense<T: Tiled>(v: FlaRef<'_, T>, t: Triangular<'_, T>, c: Grid<T>, n: usize) {
    let (m, k) = v.shape();
    let mut adjoint = Reflectors::new(v, 0..m, true);
    let mut plain = Reflectors::new(v, 0..m, false);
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
        let (c, width) = (c.from(0, left), strip.min(n - left));
        // SAFETY: the strip is within `c`, and each k x `width` block is written before it is read.
        unsafe {
            adjoint.project(c, products, width);
            t.multiply(T::ONE, products, T::ZERO, weights, width);
            plain.subtract(weights, c, width);
        }
    }
}

/// # Safety
/// The shapes conform, and none is empty.
unsafe fn reflect_by_rows<T: Tiled>(
    v: FlaRef<'_, T>,
    t: Triangular<'_, T>,
    c: FlaObj<'_, T>,
) -> Result<()> {
    let (n, c) = (c.ncols(), c.into_ref());
    // SAFETY: `c` has the rows of `V` in `n` columns, which nothing writes meanwhile, and
    // `sum_over_rows` gives each task a k x n `w` of its own.
    let mut w = sum_over_rows(v, n, &|adjoint, w| unsafe {
        adjoint.project(Grid::of(c), w, n)
    });
    let mut w = FlaObj::from_col_major(&mut w, v.ncols(), n)?;
    trmm(Side::Left, T::ONE, t, &mut w)?;
    // SAFETY: `w` is k x n and only read. `c` came from an exclusive view with the rows of `V`, and
    // each task writes its own share of them.
    parallel_map(row_shares(v, n), |rows| unsafe {
        Reflectors::new(v, rows, false).subtract(Grid::of(w.rb()), Grid::of(c), n);
    });
    Ok(())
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
