//! Crout's LU with partial pivoting, in strips as wide as a register is tall.
//!
//! Each entry is loaded once, takes all its updates in a register, and is stored once.

use super::Number;
use super::dense::{Dense, Part, modify};
use super::lu_short::{factor_short, is_short};
use super::lu_strip::factor_strip;
use super::tile::{MAX_WIDTH, Multiplicand, Rows, TALL, Tile};
use super::tile::{at_most_lanes, blend, tile_width};
use crate::kernels::level3::micro::Tiled;
use crate::simd::{Kernel, Simd, Vector, dispatch};
use crate::{Error, FlaObj, Result};

pub(super) fn run<T: Tiled>(a: FlaObj<'_, T>, pivots: &mut [usize]) -> Result<()> {
    let (m, n) = a.shape();
    let rule = "LU: an m x n matrix needs min(m, n) pivots";
    Error::check_shapes(pivots.len() == m.min(n), rule, (m, n), (pivots.len(), 1))?;
    if a.is_empty() {
        return Ok(());
    }
    // SAFETY: `modify` lends m x n entries, and the number of pivots has been checked.
    modify(a, Part::All, |a| unsafe {
        dispatch(Crout { a, m, n, pivots })
    });
    Ok(())
}

/// Contract: `a` has m x n entries to read and write, and there are min(m, n) pivots.
struct Crout<'a, T> {
    a: Dense<T>,
    m: usize,
    n: usize,
    pivots: &'a mut [usize],
}

impl<T: Number> Kernel<T> for Crout<'_, T> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Part>>(self) {
        let Self { a, m, n, pivots } = self;
        let at_once = is_short::<T, V>(m, n);
        let strip = if at_once {
            n
        } else {
            at_most_lanes::<T, V>(MAX_WIDTH)
        };
        let mut done = 0;
        for pivots in pivots.chunks_mut(strip) {
            let next = if at_once { n } else { done + pivots.len() };
            let (a11, shape) = (a.from(done, done), (m - done, next - done));
            // SAFETY: `next` is at most n, and a strip's pivots name its own rows.
            unsafe {
                if done > 0 {
                    update_strip::<T, V>(a, done, m, next);
                }
                if is_short::<T, V>(shape.0, shape.1) {
                    factor_short::<T, V>(a11, shape, pivots);
                } else {
                    factor_strip::<T, V>(a11, shape.0, pivots);
                }
                if !at_once {
                    swap_rows(a.from(done, next), n - next, pivots);
                    swap_rows(a.from(done, 0), done, pivots);
                    finish_rows::<T, V>(a, done, next, n);
                    pivots.iter_mut().for_each(|row| *row += done);
                }
            }
            done = next;
        }
    }
}

/// `(A11; A21) -= (A10; A20) * A01`, where block 1 is `done..next`.
#[inline(always)]
unsafe fn update_strip<T: Number, V: Vector<Real = T::Real>>(
    a: Dense<T>,
    done: usize,
    m: usize,
    next: usize,
) {
    let (lanes, mut j) = (Simd::<T, V>::LANES, done);
    while j < next {
        let (right, mut i) = (a.from(0, j), done);
        // SAFETY: the caller's; only the last tile, of one register, reaches beyond row `m`.
        unsafe {
            while i + TALL * lanes <= m {
                update_tile::<T, V, TALL>(a.from(i, 0), right, i, (m - i, next - j), done);
                i += TALL * lanes;
            }
            while i < m {
                update_tile::<T, V, 1>(a.from(i, 0), right, i, (m - i, next - j), done);
                i += lanes;
            }
        }
        j += tile_width::<T, V>();
    }
}

/// Subtracts `left * right`, over `depth` terms, from the tile of `right` that is at row `i`.
#[cfg_attr(not(unoptimised), inline(always))]
unsafe fn update_tile<T: Number, V: Vector<Real = T::Real>, const HEIGHT: usize>(
    left: Dense<T>,
    right: Dense<T>,
    i: usize,
    (nrows, ncols): (usize, usize),
    depth: usize,
) {
    // SAFETY: the caller's.
    unsafe {
        let mut tile = Tile::<T, V, HEIGHT>::new(nrows, ncols, tile_width::<T, V>());
        tile.load(right.from(i, 0));
        tile.subtract_product(depth, left, right, false);
        tile.store(right.from(i, 0));
    }
}

/// `A12 := L11⁻¹ * (A12 - A10 * A02)`, where block 1 is `done..next`, within one register.
#[cfg_attr(not(unoptimised), inline(always))]
unsafe fn finish_rows<T: Number, V: Vector<Real = T::Real>>(
    a: Dense<T>,
    done: usize,
    next: usize,
    n: usize,
) {
    let (height, width) = (next - done, MAX_WIDTH / T::PARTS);
    let mut j = next;
    while j < n {
        // SAFETY: the caller's.
        unsafe {
            let mut tile = Tile::<T, V, 1>::new(height, n - j, width);
            tile.load(a.from(done, j));
            tile.subtract_product(done, a.from(done, 0), a.from(0, j), false);
            for k in 0..height - 1 {
                let l = Rows::<V>::first::<T>(height).load(a.at(done, done + k));
                let l = Multiplicand::new(l, false);
                let below = Simd::<T, V>::mask(k + 1..Simd::<T, V>::LANES);
                for [x] in &mut tile.columns[..width] {
                    *x = blend(below, l.subtract_spread(*x, x.spread(k)), *x);
                }
            }
            tile.store(a.from(done, j));
        }
        j += width;
    }
}

/// Applies a strip's interchanges to `ncols` columns.
#[inline(never)]
unsafe fn swap_rows<T: Number>(a: Dense<T>, ncols: usize, pivots: &[usize]) {
    let mut j = 0;
    // SAFETY: the caller's.
    unsafe {
        while j + 4 <= ncols {
            for (k, &row) in pivots.iter().enumerate() {
                (j..j + 4).for_each(|j| std::ptr::swap(a.at(k, j), a.at(row, j)));
            }
            j += 4;
        }
        for j in j..ncols {
            for (k, &row) in pivots.iter().enumerate() {
                std::ptr::swap(a.at(k, j), a.at(row, j));
            }
        }
    }
}
