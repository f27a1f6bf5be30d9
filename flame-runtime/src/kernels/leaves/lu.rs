//! Crout's LU with partial pivoting, in strips as wide as a register is tall.
//!
//! Each entry is loaded once, takes all its updates in a register, and is stored once.

use super::Number;
use super::dense::{Dense, Part, modify};
use super::lu_strip::factor_strip;
use super::tile::{MAX_WIDTH, Multiplicand, Rows, TALL, Tile};
use super::tile::{at_most_lanes, blend, lane, tile_width};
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
        let strip = at_most_lanes::<T, V>(MAX_WIDTH);
        for (index, pivots) in pivots.chunks_mut(strip).enumerate() {
            let (done, width) = (index * strip, pivots.len());
            let next = done + width;
            // SAFETY: `next` is at most min(m, n), and a strip's pivots name its own rows.
            unsafe {
                if done > 0 {
                    update_strip::<T, V>(a, done, m, next);
                }
                factor_strip::<T, V>(a.from(done, done), m - done, pivots);
                swap_rows(a.from(done, next), n - next, pivots);
                swap_rows(a.from(done, 0), done, pivots);
                finish_rows::<T, V>(a, done, next, n);
            }
            pivots.iter_mut().for_each(|row| *row += done);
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
    let lanes = Simd::<T, V>::LANES;
    let mut i = done;
    // SAFETY: the caller's; only the last tile, of one register, reaches beyond row `m`.
    unsafe {
        while i + TALL * lanes <= m {
            update_tiles::<T, V, TALL>(a, i, done, m, next);
            i += TALL * lanes;
        }
        while i < m {
            update_tiles::<T, V, 1>(a, i, done, m, next);
            i += lanes;
        }
    }
}

/// The part of [`update_strip`] that is `HEIGHT` registers from row `i` on.
#[inline(always)]
unsafe fn update_tiles<T: Number, V: Vector<Real = T::Real>, const HEIGHT: usize>(
    a: Dense<T>,
    i: usize,
    done: usize,
    m: usize,
    next: usize,
) {
    let width = tile_width::<T, V>();
    let mut j = done;
    while j < next {
        // SAFETY: the caller's.
        unsafe {
            let mut tile = Tile::<T, V, HEIGHT>::new(m - i, next - j, width);
            tile.load(a.from(i, j));
            tile.subtract_product(done, a.from(i, 0), a.from(0, j), false);
            tile.store(a.from(i, j));
        }
        j += width;
    }
}

/// `A12 := L11⁻¹ * (A12 - A10 * A02)`, where block 1 is `done..next`, within one register.
#[inline(always)]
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
            for k in 0..at_most_lanes::<T, V>(MAX_WIDTH) - 1 {
                // Beyond `height` this repeats a column, to change lanes that are not stored.
                let l = Rows::<V>::first::<T>(height).load(a.at(done, done + k.min(height - 1)));
                let l = Multiplicand::new(l, false);
                let below = Simd::<T, V>::mask(k + 1..Simd::<T, V>::LANES);
                for [x] in &mut tile.columns[..width] {
                    *x = blend(below, l.subtract_from(*x, lane(*x, k)), *x);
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
