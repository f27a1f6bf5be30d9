//! Pivoted LU of a block whose columns are a few registers high.
//!
//! Here the time goes into waiting for each pivot, and an exchange of rows would add to the wait. So
//! rows stay where they are, in a copy, and each goes to its place once it has been the pivot's.

use std::mem::MaybeUninit;

use super::Number;
use super::dense::Dense;
use super::lu_strip::{divide, reciprocal};
use super::tile::{Multiplicand, Rows};
use crate::Scalar;
use crate::simd::{Simd, Vector};

/// The most registers in a column. With more, exchanging the rows is as fast.
const HIGHEST: usize = 4;
const WIDEST: usize = 32;
/// The most reals in a column, each of which has a bit in a word.
const REALS: usize = 64;

/// Whether [`factor_short`] takes a block of this shape.
#[inline(always)]
pub(super) fn is_short<T: Number, V: Vector<Real = T::Real>>(m: usize, n: usize) -> bool {
    m <= HIGHEST * Simd::<T, V>::LANES && n <= WIDEST
}

/// # Safety
/// The CPU has `V`'s instructions, and the m x n entries may be read and written. The block is not
/// empty, it [`is_short`], and there are min(m, n) pivots.
#[inline(always)]
pub(super) unsafe fn factor_short<T: Number, V: Vector<Real = T::Real>>(
    a: Dense<T>,
    (m, n): (usize, usize),
    pivots: &mut [usize],
) {
    let mut room = MaybeUninit::<[V; HIGHEST * WIDEST]>::uninit();
    let copy = room.as_mut_ptr().cast();
    // SAFETY: `H` registers cover the `m` rows in each arm. A short block has at most `HIGHEST`
    // registers in each of `WIDEST` columns, which is what `room` holds.
    unsafe {
        match m.div_ceil(Simd::<T, V>::LANES) {
            1 | 2 => factor::<T, V, 2>(a, copy, (m, n), pivots),
            3 => factor::<T, V, 3>(a, copy, (m, n), pivots),
            _ => factor::<T, V, HIGHEST>(a, copy, (m, n), pivots),
        }
    }
}

/// [`factor_short`] with `H` registers for each column, and room for them all at `copy`.
///
/// # Safety
/// As for [`factor_short`]; `m` is at most `H` registers, and `copy` has room for `n` such columns.
#[cfg_attr(not(unoptimised), inline(always))]
unsafe fn factor<T: Number, V: Vector<Real = T::Real>, const H: usize>(
    a: Dense<T>,
    copy: *mut T,
    (m, n): (usize, usize),
    pivots: &mut [usize],
) {
    let (lanes, steps) = (Simd::<T, V>::LANES, pivots.len());
    let (copy, mut order) = (Dense::new(copy, H * lanes), Order::UNCHANGED);
    // SAFETY: the first loop initialises all of the copy, which is then read in whole registers. In
    // `a`, masks keep to `m` rows, `k` is below min(m, n), and each place is a row, because each
    // pivot is from a row of the block that has had none. `flags` is as long as any column.
    unsafe {
        for i in (0..H).map(|i| i * lanes) {
            let rows = Rows::<V>::first::<T>(m.saturating_sub(i));
            for j in 0..n {
                rows.load(a.at(i, j)).store(copy.at(i, j));
            }
        }
        // Positive in the rows that have had no pivot. The others go on computing, unheeded.
        let mut live = [V::splat(T::Real::ONE); H];
        let mut x = load::<T, V, H>(copy.at(0, 0));
        for (k, place) in pivots.iter_mut().enumerate() {
            let column = copy.at(0, k);
            let (row, pivot, scale) = match search(x, column, &mut live) {
                Some(found) => found,
                None => {
                    let mut flags = [T::ZERO; REALS];
                    let (row, pivot, scale) = search_slowly(column, &order, k..m, &mut flags);
                    for (live, flags) in live.iter_mut().zip(load::<T, V, H>(flags.as_ptr())) {
                        *live = flags.abs1();
                    }
                    x = load(column);
                    (row, pivot, Simd::splat(scale))
                }
            };
            let mut l = [Multiplicand::new(scale, false); H];
            for i in 0..H {
                l[i] = Multiplicand::new(x[i] * scale, false);
                (x[i] * scale).store(column.add(i * lanes));
            }
            if k + 1 < n {
                x = eliminate(copy.at(0, k + 1), row, &l, a.at(k, k + 1));
            }
            for j in k + 2..n {
                eliminate(copy.at(0, j), row, &l, a.at(k, j));
            }
            *a.at(k, k) = pivot;
            copy_row(copy.from(row, 0), k, a.from(k, 0));
            *place = order.exchange(k, row);
        }
        if m > steps {
            for i in (0..H).map(|i| i * lanes) {
                let lane = |row: usize| row.saturating_sub(i).min(lanes);
                let mask = Simd::<T, V>::mask(lane(steps)..lane(m));
                for j in 0..n {
                    Simd::<T, V>::load(copy.at(i, j)).store_masked(a.at(i, j), mask);
                }
            }
            for place in pivots.iter().map(|&place| place.max(steps)) {
                copy_row(copy.from(order.row_at(place), 0), n, a.from(place, 0));
            }
        }
    }
}

/// # Safety
/// The CPU has `V`, and `H` registers of entries can be read at `column`.
#[inline(always)]
unsafe fn load<T: Number, V: Vector<Real = T::Real>, const H: usize>(
    column: *const T,
) -> [Simd<T, V>; H] {
    // SAFETY: the array is laid out as those `H` registers of entries, and the read needs no
    // alignment.
    unsafe { column.cast::<[Simd<T, V>; H]>().read_unaligned() }
}

/// # Safety
/// In `ncols` columns, the first row of `from` can be read and that of `to` written.
#[inline(always)]
unsafe fn copy_row<T: Copy>(from: Dense<T>, ncols: usize, to: Dense<T>) {
    for j in 0..ncols {
        // SAFETY: `j < ncols`, so both entries are in those rows. The read is volatile, or the
        // compiler turns this into slow gathers.
        unsafe { *to.at(0, j) = from.at(0, j).read_volatile() };
    }
}

/// Gives `u` a column's entry in the pivot's row, and subtracts that multiple of `l` from it.
///
/// # Safety
/// `column` has `H` registers of entries to read and write, `row` is one of them, and `u` can be
/// written.
#[inline(always)]
unsafe fn eliminate<T: Number, V: Vector<Real = T::Real>, const H: usize>(
    column: *mut T,
    row: usize,
    l: &[Multiplicand<T, V>; H],
    u: *mut T,
) -> [Simd<T, V>; H] {
    // SAFETY: `l` is proof of `V`. The stores go to the `H` registers that were loaded, `row` lies
    // in them, and `u` is one entry.
    unsafe {
        let (entry, mut x) = (*column.add(row), load::<T, V, H>(column));
        for i in 0..H {
            x[i] = l[i].subtract_from(x[i], entry);
            x[i].store(column.add(i * Simd::<T, V>::LANES));
        }
        *u = entry;
        x
    }
}

/// The pivot of `x`, which is also at `column`, with its row and its reciprocal; unless there is a
/// tie, or no reciprocal. That row is then no longer live.
///
/// # Safety
/// `column` has `H` registers of entries to read. Rows that only pad the block are zero or NaN in
/// `x`.
#[inline(always)]
unsafe fn search<T: Number, V: Vector<Real = T::Real>, const H: usize>(
    x: [Simd<T, V>; H],
    column: *const T,
    live: &mut [V; H],
) -> Option<(usize, T, Simd<T, V>)> {
    // SAFETY: `x` is proof of `V`, and `row` is a lane of its `H` registers, so `column` has it. It
    // is a live row of the block, since only those have a positive size.
    unsafe {
        let (zero, mut sizes) = (V::zero(), *live);
        for i in 0..H {
            sizes[i] = x[i].abs1().select(live[i].greater(zero), zero);
        }
        let mut halves = [sizes[0], sizes[H - 1]];
        for i in 1..H - 1 {
            halves[i % 2] = halves[i % 2].max(sizes[i]);
        }
        let largest = halves[0].max(halves[1]).max_lane();
        let mut winners = 0u64;
        for i in 0..H {
            let wins = sizes[i].equal(V::splat(largest));
            winners |= u64::from(V::bits(wins)) << (i * V::LANES);
            live[i] = zero.select(wins, live[i]);
        }
        if T::IS_COMPLEX {
            winners &= 0x5555_5555_5555_5555;
        }
        // This need not wait for the row to be known.
        let inverse = reciprocal(largest).filter(|_| winners.is_power_of_two())?;
        let row = winners.trailing_zeros() as usize / T::PARTS;
        let pivot = *column.add(row);
        let scale = match T::IS_COMPLEX {
            true => Simd::splat(reciprocal(pivot)?),
            false => Simd::new(V::splat(inverse).with_sign_of(V::splat(pivot.re()))),
        };
        Some((row, pivot, scale))
    }
}

/// As [`search`] among the rows at these places, for any entries. The column may be divided by the
/// pivot, and the rows that stay live get a one in `flags`.
///
/// # Safety
/// `column` has `places.end` entries, which may be read and written and are reached in no other way
/// meanwhile.
#[cold]
unsafe fn search_slowly<T: Scalar>(
    column: *mut T,
    order: &Order,
    places: std::ops::Range<usize>,
    flags: &mut [T; REALS],
) -> (usize, T, T) {
    // SAFETY: the slice is exactly those entries, and every index into it is checked.
    let column = unsafe { std::slice::from_raw_parts_mut(column, places.end) };
    let (mut best, mut largest) = (order.row_at(places.start), T::Real::ZERO);
    for row in places.map(|place| order.row_at(place)) {
        flags[row] = T::ONE;
        if column[row].abs1() > largest {
            (best, largest) = (row, column[row].abs1());
        }
    }
    flags[best] = T::ZERO;
    let pivot = column[best];
    let scale = reciprocal(pivot).unwrap_or_else(|| divide(column, pivot));
    (best, pivot, scale)
}

/// Where the rows would be, had they been exchanged.
struct Order {
    rows: [u8; REALS],
    places: [u8; REALS],
}

impl Order {
    const UNCHANGED: Self = {
        let (mut rows, mut i) = ([0; REALS], 0);
        while i < REALS {
            rows[i] = i as u8;
            i += 1;
        }
        Self { rows, places: rows }
    };

    #[inline(always)]
    fn row_at(&self, place: usize) -> usize {
        usize::from(self.rows[place % REALS]) % REALS
    }

    /// Brings `row` to place `k` for good, and returns the place that it had.
    #[inline(always)]
    fn exchange(&mut self, k: usize, row: usize) -> usize {
        let (place, other) = (self.places[row % REALS], self.row_at(k));
        (self.rows[usize::from(place) % REALS], self.places[other]) = (other as u8, place);
        place.into()
    }
}
