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
use crate::simd::{Kernel, Simd, Vector, dispatch, out_of_line};
use crate::{Error, FlaObj, Result};

pub(super) fn run<T: Tiled>(a: FlaObj<'_, T>, pivots: &mut [usize]) -> Result<()> {
    let (m, n) = a.shape();
    let rule = "LU: an m x n matrix needs min(m, n) pivots";
    Error::check_shapes(pivots.len() == m.min(n), rule, (m, n), (pivots.len(), 1))?;
    if a.is_empty() {
        return Ok(());
    }
    // SAFETY: the kernel needs m x n entries, which `modify` lends to it alone, and min(m, n)
    // pivots, which has been checked. `a` is not empty.
    modify(a, Part::All, |a| unsafe {
        dispatch(Crout { a, m, n, pivots })
    });
    Ok(())
}

struct Crout<'a, T> {
    a: Dense<T>,
    m: usize,
    n: usize,
    pivots: &'a mut [usize],
}

impl<T: Number> Kernel<T> for Crout<'_, T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`, the m x n entries of `a` may be read and written, neither size is zero, and
    /// there are min(m, n) pivots.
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
            // SAFETY: every block must lie in `a`: `done < m` and `next <= n`, because there are
            // min(m, n) pivots. Unless all is done at once, a strip has from 1 to `LANES` pivots,
            // at most `MAX_WIDTH`; they name rows of `a11`, which are those from `done` on.
            unsafe {
                if done > 0 {
                    out_of_line!(V, update_strip::<T, V>(a, done, m, next));
                }
                if is_short::<T, V>(shape.0, shape.1) {
                    factor_short::<T, V>(a11, shape, pivots);
                } else {
                    let pivots = &mut *pivots;
                    out_of_line!(V, factor_strip::<T, V>(a11, shape.0, pivots));
                }
                if !at_once {
                    swap_rows(a.from(done, next), n - next, pivots);
                    swap_rows(a.from(done, 0), done, pivots);
                    out_of_line!(V, finish_rows::<T, V>(a, done, next, n));
                    pivots.iter_mut().for_each(|row| *row += done);
                }
            }
            done = next;
        }
    }
}

/// `(A11; A21) -= (A10; A20) * A01`, where block 1 is `done..next`.
///
/// # Safety
/// The CPU has `V`, `done < next`, and `m` rows of the first `next` columns may be read and
/// written.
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
        // SAFETY: each tile starts at a row below `m` and a column below `next`. A tall one ends by
        // row `m`; one of a single register may reach beyond, and is masked.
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
///
/// # Safety
/// The CPU has `V`, and neither `nrows` nor `ncols` is zero. The tile is within `nrows` unless
/// `HEIGHT` is 1. Its rows of `depth` columns of `left` can be read; in `ncols` columns of `right`,
/// the first `depth` rows can be read, and the tile's read and written.
#[cfg_attr(not(unoptimised), inline(always))]
unsafe fn update_tile<T: Number, V: Vector<Real = T::Real>, const HEIGHT: usize>(
    left: Dense<T>,
    right: Dense<T>,
    i: usize,
    (nrows, ncols): (usize, usize),
    depth: usize,
) {
    // SAFETY: the tile is made for `nrows` and `ncols`, so its loads and stores keep to the entries
    // that the contract grants.
    unsafe {
        let mut tile = Tile::<T, V, HEIGHT>::new(nrows, ncols, tile_width::<T, V>());
        tile.load(right.from(i, 0));
        tile.subtract_product(depth, left, right, false);
        tile.store(right.from(i, 0));
    }
}

/// `A12 := L11⁻¹ * (A12 - A10 * A02)`, where block 1 is `done..next`, within one register.
///
/// # Safety
/// The CPU has `V`, `next - done` is from 1 to `LANES`, and the first `next` rows of `n` columns
/// may be read and written.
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
        // SAFETY: the tile and `l` are masked to rows `done..next`, and the tile stops at column
        // `n`. `A02` has the rows above, so all are among the first `next` rows.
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
///
/// # Safety
/// In `ncols` columns, the rows `0..pivots.len()` and those that the pivots name may be read and
/// written.
#[inline(never)]
unsafe fn swap_rows<T: Number>(a: Dense<T>, ncols: usize, pivots: &[usize]) {
    let mut j = 0;
    // SAFETY: `j < ncols`, and `k` and `row` are rows that the contract grants. `ptr::swap` allows
    // them to be equal.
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
