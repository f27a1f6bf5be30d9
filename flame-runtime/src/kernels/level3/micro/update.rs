//! The microkernel of a product.

use std::mem::MaybeUninit;

use super::sums::Sums;
use crate::kernels::level3::grid::Grid;
use crate::kernels::level12::Number;
use crate::kernels::level12::band::Band;
use crate::simd::{Simd, Vector, prefetch};

/// `C := alpha * A * B + beta * C` for `tiles` tiles of `nrows x ncols`, one below the other.
///
/// A tile is neither empty nor larger than a whole one. The columns of `a` hold adjacent entries,
/// and can be read up to a whole number of registers. Nothing else outside the shapes is touched.
pub(crate) struct Update<T> {
    pub tiles: usize,
    pub nrows: usize,
    pub ncols: usize,
    pub depth: usize,
    pub a: Grid<T>,
    /// From one tile's panel of `a` to the next one's.
    pub a_step: isize,
    pub conj_a: bool,
    pub b: Grid<T>,
    pub conj_b: bool,
    pub c: Grid<T>,
    /// The entries of `c` to touch.
    pub band: Band,
    pub alpha: T,
    pub beta: T,
    /// Tile `t` fetches `depth` entries of column `t` of this into the cache. Any address will do.
    pub ahead: Grid<T>,
}

/// # Safety
/// The CPU has `V`; `job` is as [`Update`] says, and its tiles need `H` registers and at most `W`
/// real columns. `merge` is [`merge`].
#[inline(always)]
pub(super) unsafe fn update<
    T: Number,
    V: Vector<Real = T::Part>,
    const H: usize,
    const W: usize,
>(
    job: &Update<T>,
    merge: unsafe fn(&Update<T>, Grid<T>, usize),
) {
    let (lanes, width) = (Simd::<T, V>::LANES, Sums::<T, V, H, W>::NCOLS);
    let overwrite = job.beta == T::ZERO;
    let plain = job.c.down == 1 && job.nrows == H * lanes && (overwrite || job.beta == T::ONE);
    let mut a = job.a;
    for tile in 0..job.tiles {
        let first_row = tile * H * lanes;
        let c = job.c.from(first_row, 0);
        for j in 0..job.ncols {
            let column = c.at(0, j);
            for i in (0..H * lanes).step_by(64 / size_of::<T>()) {
                prefetch(column.wrapping_add(i));
            }
            prefetch(column.wrapping_add(H * lanes - 1));
        }
        // SAFETY: the caller's. `spilled` is written in full before it is read.
        unsafe {
            let ahead = job.ahead.at(0, tile);
            let sums = Sums::<T, V, H, W>::of(a, job.b, job.depth, job.ncols, ahead);
            let (conj_a, opposed) = (job.conj_a, job.conj_a != job.conj_b);
            if plain
                && job
                    .band
                    .seen_from(first_row, 0)
                    .covers(job.nrows, job.ncols)
            {
                let (alpha, ncols) = (Simd::splat(job.alpha), job.ncols);
                for j in 0..width {
                    if j == ncols {
                        break;
                    }
                    let column = c.at(0, j);
                    let mut old = [V::zero(); H];
                    if !overwrite {
                        old = Sums::<T, V, H, W>::load(column);
                    }
                    for (i, old) in old.into_iter().enumerate() {
                        let new = sums
                            .get(i, j, opposed)
                            .conj_if(conj_a)
                            .mul_add(alpha, Simd::new(old));
                        new.store(column.wrapping_add(i * lanes));
                    }
                }
            } else {
                let mut spilled = MaybeUninit::<[[V; H]; W]>::uninit();
                let spilled = Grid::dense(spilled.as_mut_ptr().cast::<T>(), H * lanes);
                for j in 0..width {
                    for i in 0..H {
                        sums.get(i, j, opposed).store(spilled.at(i * lanes, j));
                    }
                }
                merge(job, spilled, first_row);
            }
        }
        a.start = a.start.wrapping_offset(job.a_step);
    }
}

/// Finishes a tile from its sums in memory, for any `beta`, strides, edge and band.
///
/// # Safety
/// As for [`update`]; `sums` holds the tile, in whole registers.
#[inline(always)]
pub(super) unsafe fn merge<T: Number, V: Vector<Real = T::Part>>(
    job: &Update<T>,
    sums: Grid<T>,
    first_row: usize,
) {
    let lanes = Simd::<T, V>::LANES;
    let (c, band) = (job.c.from(first_row, 0), job.band.seen_from(first_row, 0));
    let (nrows, conj_a) = (job.nrows, job.conj_a);
    let (overwrite, scale) = (job.beta == T::ZERO, job.beta != T::ONE);
    // SAFETY: the caller's. Of `c`, only the rows that the band has are touched.
    unsafe {
        let (alpha, beta) = (Simd::<T, V>::splat(job.alpha), Simd::splat(job.beta));
        let mut gathered = V::zero();
        let gathered = (&raw mut gathered).cast::<T>();
        for j in 0..job.ncols {
            let rows = band.rows(j, nrows);
            let mut top = rows.start / lanes * lanes;
            while top < rows.end {
                let live = rows.start.saturating_sub(top)..lanes.min(rows.end - top);
                let mask = Simd::<T, V>::mask(live.clone());
                let entries = if c.down == 1 { c.at(top, j) } else { gathered };
                let mut old = Simd::zero();
                if !overwrite {
                    if c.down != 1 {
                        live.clone()
                            .for_each(|i| *gathered.add(i) = *c.at(top + i, j));
                    }
                    old = Simd::load_masked(entries, mask);
                    if scale {
                        old = old * beta;
                    }
                }
                let new = Simd::load(sums.at(top, j))
                    .conj_if(conj_a)
                    .mul_add(alpha, old);
                if live.len() == lanes {
                    new.store(entries);
                } else {
                    new.store_masked(entries, mask);
                }
                if c.down != 1 {
                    live.for_each(|i| *c.at(top + i, j) = *gathered.add(i));
                }
                top += lanes;
            }
        }
    }
}
