//! A product of two matrices: its special cases, and its division among threads.

use super::blocked::{Problem, multiply};
use super::grid::Grid;
use super::in_step;
use super::micro::{Block, Micro, Panels, Tiled};
use super::panels::{Input, Mirror};
use super::tuning::{self, Plan};
use crate::kernels::level12::band::{Band, prefers_rows};
use crate::kernels::{Target, fill, gemv, scal};
use crate::threads::for_each_task;
use crate::{Diag, FlaObj, FlaRef, Operand, Scalar, Symmetric, Uplo};

/// A general, symmetric or Hermitian matrix.
#[derive(Clone, Copy)]
pub(super) struct Factor<'a, T> {
    pub view: FlaRef<'a, T>,
    conj: bool,
    mirror: Option<Mirror>,
}

impl<'a, T> From<Operand<'a, T>> for Factor<'a, T> {
    #[inline]
    fn from(a: Operand<'a, T>) -> Self {
        Self {
            view: a.view,
            conj: a.conj,
            mirror: None,
        }
    }
}

impl<'a, T> From<Symmetric<'a, T>> for Factor<'a, T> {
    #[inline]
    fn from(a: Symmetric<'a, T>) -> Self {
        let mirror = Mirror {
            uplo: a.uplo,
            hermitian: a.hermitian,
        };
        Self {
            view: a.view,
            conj: a.conj,
            mirror: Some(mirror),
        }
    }
}

impl<'a, T: Scalar> Factor<'a, T> {
    fn input(self) -> Input<T> {
        Input {
            grid: Grid::of(self.view),
            conj: self.conj,
            mirror: self.mirror,
        }
    }

    fn general(self) -> Option<Operand<'a, T>> {
        self.mirror.is_none().then_some(Operand {
            view: self.view,
            conj: self.conj,
        })
    }
}

/// `C := alpha * A * B + beta * C`, in one triangle or in all of `C`. The shapes conform.
pub(super) struct Product<'a, T> {
    pub uplo: Option<Uplo>,
    pub alpha: T,
    pub a: Factor<'a, T>,
    pub b: Factor<'a, T>,
    pub beta: T,
    pub c: FlaObj<'a, T>,
}

pub(super) fn run<T: Tiled>(product: &mut Product<'_, T>) {
    if product.uplo.is_none()
        && let Some((micro, block)) = as_one_block(product)
    {
        // SAFETY: the views conform, and `c` is borrowed exclusively. `as_one_block` gives only a
        // block that is not empty, with contiguous columns in `A` and `C`; without `uplo` the band
        // covers it.
        return unsafe { micro.multiply_small(&block) };
    }
    run_any(product);
}

/// A product so small that planning would take as long, with contiguous columns in `A` and `C`.
#[inline(always)]
fn as_one_block<T: Tiled>(product: &mut Product<'_, T>) -> Option<(&'static Micro<T>, Block<T>)> {
    let Product {
        uplo,
        alpha,
        a,
        b,
        beta,
        c,
    } = product;
    let ((nrows, ncols), depth) = (c.shape(), a.view.ncols());
    let plain = a.mirror.is_none()
        && b.mirror.is_none()
        && a.view.row_stride() == 1
        && c.rb().row_stride() == 1;
    if !(plain && tuning::is_small::<T>(nrows, ncols, depth) && *alpha != T::ZERO) {
        return None;
    }
    let micro = T::micro();
    let block = Block {
        nrows,
        ncols,
        depth,
        a: Panels::in_place(Grid::of(a.view), micro.height()),
        conj_a: a.conj,
        b: Panels::in_place(Grid::of(b.view).t(), micro.width),
        conj_b: b.conj,
        c: Grid::of_mut(c),
        fetch_c: false,
        band: band(*uplo),
        alpha: *alpha,
        beta: *beta,
    };
    Some((micro, block))
}

#[inline]
fn band(uplo: Option<Uplo>) -> Band {
    uplo.map_or(Band::ALL, |uplo| Band::triangle(uplo, Diag::NonUnit))
}

#[inline(never)]
fn run_any<T: Tiled>(product: &mut Product<'_, T>) {
    if let Some((micro, block)) = as_one_block(product) {
        // SAFETY: the views conform, `c` is borrowed exclusively, and `as_one_block` has seen that
        // the columns of `A` are contiguous.
        return unsafe { micro.multiply(&block) };
    }
    let Product {
        uplo,
        alpha,
        a,
        b,
        beta,
        ref mut c,
    } = *product;
    let mut c = c.rb_mut();
    let ((mut m, mut n), depth) = (c.shape(), a.view.ncols());
    if m == 0 || n == 0 {
        return;
    }
    if depth == 0 || alpha == T::ZERO {
        return scale(beta, uplo, c);
    }
    if let (true, None, Some(a), Some(b)) = (m == 1 || n == 1, uplo, a.general(), b.general()) {
        let (matrix, vector) = if n == 1 { (a, b) } else { (b.t(), a) };
        return gemv(alpha, matrix, vector, beta, c).expect("the shapes conform");
    }
    let mut problem = Problem {
        depth,
        alpha,
        a: a.input(),
        b: b.input().t(),
        beta,
        c: Grid::of_mut(&mut c),
        band: band(uplo),
        streamed: None,
    };
    if prefers_rows(c.rb()) {
        (problem, m, n) = (problem.t(), n, m);
    }
    if tuning::is_better_transposed(&problem, (m, n)) {
        (problem, m, n) = (problem.t(), n, m);
    }
    problem.streamed = tuning::streamed_columns(&problem, (m, n));
    let work = m.saturating_mul(n).saturating_mul(depth);
    match tuning::threads::<T>(if uplo.is_some() { work / 2 } else { work }) {
        // SAFETY: the views conform and are not empty, so all rows of both factors can be read, and
        // `c` is borrowed exclusively.
        1 => unsafe { multiply(&problem, 0..m, 0..n) },
        // SAFETY: the views conform and are not empty, and `c` stays borrowed exclusively until
        // every task has ended.
        threads => unsafe { share(&problem, (m, n), threads) },
    }
}

/// `C := beta * C`, where zero times anything is zero.
pub(super) fn scale<T: Scalar>(beta: T, uplo: Option<Uplo>, c: FlaObj<'_, T>) {
    let target = match uplo {
        Some(uplo) => Target::triangle(c, uplo, Diag::NonUnit),
        None => c.into(),
    };
    if beta == T::ZERO {
        fill(beta, target);
    } else if beta != T::ONE {
        scal(beta, target);
    }
}

/// Unless threads go in step, each task gets a block of `C`, so that none waits for another.
///
/// # Safety
/// As for [`multiply`], on all of `C`.
unsafe fn share<T: Tiled>(problem: &Problem<T>, (m, n): (usize, usize), threads: usize) {
    let micro = T::micro();
    if let Some(plan) = Plan::in_step(micro, problem, (m, n), threads) {
        // SAFETY: it needs both factors to be readable and all of `C` to itself, which is this
        // function's contract.
        return unsafe { in_step::multiply(problem, &plan, (m, n), threads) };
    }
    let (down, across) = tuning::division(micro, problem, (m, n), threads);
    let rows = down.cut(m, micro.height(), &|rows| rows.len());
    let cols = across.cut(n, micro.width, &|cols| {
        cols.len() * problem.band.rows(cols.start, m).len()
    });
    let (down, across) = (rows.len(), cols.len());
    for_each_task(threads, down * across, &|task| {
        // SAFETY: both factors can be read. Each task has a different pair of the cuts of rows and
        // columns, so its block of `C` is its own.
        unsafe {
            multiply(
                problem,
                rows[task % down].clone(),
                cols[task / down].clone(),
            )
        }
    });
}
