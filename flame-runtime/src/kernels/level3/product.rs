//! A product of two matrices: its special cases, and its division among threads.

use std::ops::Range;

use super::blocked::{Problem, multiply};
use super::grid::Grid;
use super::micro::{Block, Panels, Tiled};
use super::panels::{Input, Mirror};
use super::tuning;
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
        return run_any(product);
    }
    // Planning would take as long as the product.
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
    // SAFETY: the views conform and are not empty, and `c` is borrowed exclusively.
    unsafe { micro.multiply(&block) }
}

#[inline]
fn band(uplo: Option<Uplo>) -> Band {
    uplo.map_or(Band::ALL, |uplo| Band::triangle(uplo, Diag::NonUnit))
}

#[inline(never)]
fn run_any<T: Tiled>(product: &mut Product<'_, T>) {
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
    };
    if prefers_rows(c.rb()) {
        (problem, m, n) = (problem.t(), n, m);
    }
    let work = m.saturating_mul(n).saturating_mul(depth);
    match tuning::threads::<T>(if uplo.is_some() { work / 2 } else { work }) {
        // SAFETY: the views conform, and `c` is borrowed exclusively.
        1 => unsafe { multiply(&problem, 0..m, 0..n) },
        // SAFETY: the same.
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

/// Gives each task a block of `C`, so that no task waits for another.
///
/// # Safety
/// As for [`multiply`], on all of `C`.
unsafe fn share<T: Tiled>(problem: &Problem<T>, (m, n): (usize, usize), threads: usize) {
    let micro = T::micro();
    let (down, across) = match problem.band == Band::ALL {
        true => tuning::division(micro, problem, (m, n), threads),
        false => (1, threads),
    };
    let rows = cuts(m, micro.height(), down, &|rows| rows.len());
    let cols = cuts(n, micro.width, across, &|cols| {
        cols.len() * problem.band.rows(cols.start, m).len()
    });
    let (down, across) = (rows.len(), cols.len());
    for_each_task(threads, down * across, &|task| {
        // SAFETY: the caller's, and the blocks are disjoint.
        unsafe {
            multiply(
                problem,
                rows[task % down].clone(),
                cols[task / down].clone(),
            )
        }
    });
}

/// Cuts `0..len` at multiples of `step` into at most `parts` ranges of about equal weight.
pub(super) fn cuts(
    len: usize,
    step: usize,
    parts: usize,
    weight: &dyn Fn(Range<usize>) -> usize,
) -> Vec<Range<usize>> {
    let pieces = (0..len)
        .step_by(step)
        .map(|start| start..len.min(start + step));
    let share = pieces.clone().map(weight).sum::<usize>() as f64 / parts as f64;
    let (mut ranges, mut start, mut so_far) = (Vec::with_capacity(parts), 0, 0.0);
    for piece in pieces {
        let (next, own) = (ranges.len() + 1, weight(piece.clone()) as f64);
        if start < piece.start && next < parts && so_far + own / 2.0 > share * next as f64 {
            ranges.push(start..piece.start);
            start = piece.start;
        }
        so_far += own;
    }
    ranges.push(start..len);
    ranges
}
