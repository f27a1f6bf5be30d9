//! One Householder reflector: making it, and applying it.

use super::walk::Walk;
use crate::kernels::level12::band::has_dense_columns;
use crate::kernels::level12::{Number, as_column};
use crate::kernels::{Norm, axpy, copy, gemv, ger, inv_scal, norm, nrm2, scal};
use crate::simd::{Kernel, Simd, Vector, dispatch};
use crate::{Error, FlaObj, FlaRef, Real, Result, Scalar};

/// Finds `H = I - tau * v * vᴴ` such that `Hᴴ * x` is real in its first entry and zero below, as
/// LAPACK's larfg does, and returns `tau`.
///
/// The first entry of `v` is 1. The rest of `v` overwrites the rest of `x`, and the first entry
/// of `Hᴴ * x` that of `x`. If `x` has that form already, `tau` is zero.
///
/// ```
/// let mut x = [3.0, 4.0];
/// assert_eq!(flame_runtime::kernels::householder(&mut x[..]), Ok(1.6));
/// assert_eq!(x, [-5.0, 0.5]);
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`] unless `x` is a vector.
#[inline]
pub fn householder<'x, T: Scalar>(x: impl Into<FlaObj<'x, T>>) -> Result<T> {
    (T::orthogonal().householder)(x.into())
}

/// `C := (I - tau * v * vᴴ) * C`, where `v` is 1 followed by `tail`.
///
/// # Errors
/// [`Error::ShapeMismatch`] unless `tail` is a vector, one shorter than the columns of `C`.
#[inline]
pub fn reflect<'v, 'c, T: Scalar>(
    tau: T,
    tail: impl Into<FlaRef<'v, T>>,
    c: impl Into<FlaObj<'c, T>>,
) -> Result<()> {
    (T::orthogonal().reflect)(tau, tail.into(), c.into())
}

pub(super) fn run_householder<T: Number>(x: FlaObj<'_, T>) -> Result<T> {
    let len = as_column(x.rb().into(), "householder: x must be a vector")?.nrows();
    if len == 0 {
        return Ok(T::ZERO);
    }
    let mut x = if x.ncols() == 1 { x } else { x.into_t() };
    if let Some([alpha, tail @ ..]) = x.col_slice_mut(0) {
        // SAFETY: `Make` has no condition of its own: it keeps to its references.
        if let Some(tau) = unsafe { dispatch(Make { alpha, tail }) } {
            return Ok(tau);
        }
    }
    scaled_householder(x)
}

/// `tau`, the new first entry and the factor that makes `v`, for a vector of this norm.
#[inline(always)]
fn coefficients<T: Scalar>(alpha: T, norm: T::Real) -> (T, T, T) {
    let beta = -norm.copysign(alpha.re());
    let gap = alpha - T::from_real(beta);
    let factor = T::ONE.robust_div(gap);
    (-gap.div_real(beta), T::from_real(beta), factor)
}

/// Takes any stride, and entries whose squares are out of range.
fn scaled_householder<T: Number>(mut x: FlaObj<'_, T>) -> Result<T> {
    let below = norm(Norm::Max, x.submatrix(1.., ..))?;
    if below == T::Real::ZERO && x[0].im() == T::Real::ZERO {
        return Ok(T::ZERO);
    }
    let scale = below.max(x[0].abs());
    inv_scal(T::from_real(scale), &mut x);
    let (tau, beta, factor) = coefficients(x[0], nrm2(&x)?);
    scal(factor, &mut x);
    x[0] = beta.mul_real(scale);
    Ok(tau)
}

/// The usual case of [`householder`]. If the squares are out of range, it changes nothing.
struct Make<'a, T> {
    alpha: &'a mut T,
    tail: &'a mut [T],
}

impl<T: Number> Kernel<T> for Make<'_, T> {
    type Output = Option<T>;

    /// # Safety
    /// The CPU has `V`.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Real>>(self) -> Option<T> {
        let x = self.tail.as_mut_ptr();
        // SAFETY: the CPU has `V`, and the walk is as long as the exclusive slice at `x`.
        unsafe {
            let walk = Walk::<T, V>::new(self.tail.len());
            // Two sums in turn, so that an addition does not wait for the one before it.
            let mut sums = (V::zero(), V::zero());
            walk.visit(
                #[inline(always)]
                |place| {
                    let entries = place.load(x).0;
                    sums = (sums.1, entries.mul_add(entries, sums.0));
                },
            );
            let [even, odd] = sums.0.add(sums.1).sum_pairs();
            let squares = even + odd + self.alpha.abs_sqr();
            let smallest = T::Real::MIN_POSITIVE / <T::Real as Real>::EPSILON;
            if !(even + odd >= smallest && squares <= T::Real::MAX) {
                return None;
            }
            let (tau, beta, factor) = coefficients(*self.alpha, squares.sqrt());
            let factor = Simd::splat(factor);
            walk.visit(
                #[inline(always)]
                |place| place.store(x, place.load(x) * factor),
            );
            *self.alpha = beta;
            Some(tau)
        }
    }
}

pub(super) fn run_reflect<T: Number>(tau: T, tail: FlaRef<'_, T>, c: FlaObj<'_, T>) -> Result<()> {
    let tail = as_column(tail.into(), "reflect: the tail must be a vector")?.view;
    let rule = "reflect: C must have one row more than the tail has entries";
    Error::check_shapes(c.nrows() == tail.nrows() + 1, rule, c.shape(), tail.shape())?;
    if tau == T::ZERO || c.is_empty() {
        return Ok(());
    }
    match tail.col_slice(0) {
        Some(tail) if has_dense_columns(c.rb()) => {
            // SAFETY: the kernel needs dense columns, one longer than the tail: the guard and the
            // check of the shapes show both.
            unsafe { dispatch(Apply { tau, tail, c }) };
            Ok(())
        }
        _ => strided_reflect(tau, tail, c),
    }
}

fn strided_reflect<T: Number>(tau: T, tail: FlaRef<'_, T>, mut c: FlaObj<'_, T>) -> Result<()> {
    const WIDTH: usize = 64;
    let mut products = [T::ZERO; WIDTH];
    while c.ncols() > 0 {
        let w = &mut products[..WIDTH.min(c.ncols())];
        let (part, rest) = c.split_cols(w.len());
        let (first, others) = part.split_rows(1);
        copy(&first, &mut *w)?;
        gemv(T::ONE, others.t(), tail.conj(), T::ONE, &mut *w)?;
        axpy(-tau, &*w, first)?;
        ger(-tau, tail, &*w, others)?;
        c = rest;
    }
    Ok(())
}

/// [`reflect`] for dense columns, each one longer than the tail.
struct Apply<'a, T> {
    tau: T,
    tail: &'a [T],
    c: FlaObj<'a, T>,
}

impl<T: Number> Kernel<T> for Apply<'_, T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`, and the columns of `c` are dense and one longer than the tail.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Real>>(mut self) {
        let n = self.c.ncols();
        // SAFETY: `columns` needs this function's contract and columns that exist: the groups of 4,
        // 2 and 1 add up to `n`.
        unsafe {
            for group in 0..n / 4 {
                self.columns::<V, 4>(4 * group);
            }
            if n & 2 != 0 {
                self.columns::<V, 2>(n & !3);
            }
            if n & 1 != 0 {
                self.columns::<V, 1>(n - 1);
            }
        }
    }
}

impl<T: Number> Apply<'_, T> {
    /// # Safety
    /// As for the kernel, and columns `first..first + N` exist.
    #[inline(always)]
    unsafe fn columns<V: Vector<Real = T::Real>, const N: usize>(&mut self, first: usize) {
        let (v, c) = (self.tail.as_ptr(), self.c.rb().raw());
        let column = |k: usize| c.address(0, first + k).cast_mut();
        // SAFETY: the CPU has `V`. The walk is as long as the tail, and so as each dense column
        // below its first row; `k < N`, and `c` is exclusive.
        unsafe {
            let walk = Walk::<T, V>::new(self.tail.len());
            let mut w = [Simd::<T, V>::zero(); N];
            walk.visit(
                #[inline(always)]
                |place| {
                    let v = place.load(v).conj();
                    for (k, w) in w.iter_mut().enumerate() {
                        *w = place.load(column(k).add(1)).mul_add(v, *w);
                    }
                },
            );
            for (k, w) in w.iter_mut().enumerate() {
                let product = self.tau * (*column(k) + w.sum());
                *column(k) -= product;
                *w = Simd::splat(product);
            }
            walk.visit(
                #[inline(always)]
                |place| {
                    let v = place.load(v);
                    let mut new = w;
                    // Loads first: one that follows a store to the same offset in a page waits.
                    for (k, new) in new.iter_mut().enumerate() {
                        *new = v.neg_mul_add(*new, place.load(column(k).add(1)));
                    }
                    for (k, &new) in new.iter().enumerate() {
                        place.store(column(k).add(1), new);
                    }
                },
            );
        }
    }
}
