//! Pivoted LU of a few columns, with one pass down the rows for each.
//!
//! The pass for a column scales the column before it, applies all updates, and finds the pivot.

use std::mem::transmute_copy;
use std::slice::from_raw_parts_mut;

use super::Number;
use super::dense::Dense;
use super::tile::{MAX_WIDTH, Multiplicand, Rows, at_most_lanes, blend, lane};
use crate::simd::{Simd, Vector};
use crate::{Real, Scalar};

/// Factors the `m` rows of as many columns as there are pivots.
///
/// # Safety
/// The CPU has `V`'s instructions, and those entries may be read and written. The number of pivots
/// is at least 1, and at most `m`, `LANES` and [`MAX_WIDTH`].
#[inline(always)]
pub(super) unsafe fn factor_strip<T: Number, V: Vector<Real = T::Real>>(
    a: Dense<T>,
    m: usize,
    pivots: &mut [usize],
) {
    let width = pivots.len();
    // SAFETY: each method needs this function's contract and a column that exists. `$k < width` is
    // tested before each, `width` is at least 1, and `update_and_search` returns a row below `m`.
    unsafe {
        let mut strip = Strip::<T, V> {
            a,
            m,
            scale: Simd::zero(),
        };
        macro_rules! columns {
            ($($k:literal)*) => {$(
                if const { $k < at_most_lanes::<T, V>(MAX_WIDTH) } && $k < width {
                    let row = strip.update_and_search::<$k>();
                    pivots[$k] = row;
                    strip.finish_row::<$k>(row, width);
                }
            )*};
        }
        columns!(0 1 2 3 4 5 6 7);
        strip.scale_column(width - 1);
    }
}

/// The columns that [`factor_strip`] is at work on.
struct Strip<T, V> {
    a: Dense<T>,
    m: usize,
    /// What the entries below the last pivot have yet to be multiplied by.
    scale: Simd<T, V>,
}

impl<T: Number, V: Vector<Real = T::Real>> Strip<T, V> {
    const LANES: usize = Simd::<T, V>::LANES;

    /// Visits the rows from `first` on, which is within the first register or just after it.
    /// `visit` gets a register's first row, its rows, and those to change if not all.
    ///
    /// # Safety
    /// The CPU has `V`, and `first <= LANES`.
    #[inline(always)]
    unsafe fn down(&self, first: usize, mut visit: impl FnMut(usize, Rows<V>, Option<V::Mask>)) {
        // SAFETY: masks need only `V`, and bounds of at most `LANES`, which `first` keeps.
        unsafe {
            let live = Simd::<T, V>::mask(first..Self::LANES);
            visit(0, Rows::first::<T>(self.m), Some(live));
            let mut i = Self::LANES;
            while i + Self::LANES <= self.m {
                visit(i, Rows::ALL, None);
                i += Self::LANES;
            }
            if i < self.m {
                visit(i, Rows::first::<T>(self.m - i), None);
            }
        }
    }

    /// Brings column `K` up to date from the diagonal down, and returns the row of its pivot.
    ///
    /// # Safety
    /// The contract of [`factor_strip`] holds, and `K` is one of its columns.
    #[cfg_attr(not(unoptimised), inline(always))]
    unsafe fn update_and_search<const K: usize>(&self) -> usize {
        let a = self.a;
        // SAFETY: `K < m`, so the rows above the diagonal exist. Only columns up to `K` are
        // touched, and `down` gives the rows of each register that are below `m`.
        unsafe {
            let mut u = [T::ZERO; K];
            for (k, u) in u.iter_mut().enumerate() {
                *u = *a.at(k, K);
            }
            let mut search = Search::<V>::new();
            self.down(
                K,
                #[inline(always)]
                |i, rows, live| {
                    let old = rows.load(a.at(i, K));
                    let mut x = old;
                    for (k, &u) in u.iter().enumerate() {
                        let mut l = rows.load(a.at(i, k));
                        if k + 1 == K {
                            l = change(live, l * self.scale, l);
                            rows.store(l, a.at(i, k));
                        }
                        x = Multiplicand::new(l, false).subtract_from(x, u);
                    }
                    if K > 0 {
                        rows.store(change(live, x, old), a.at(i, K));
                    }
                    search.see(change(live, x, Simd::zero()).abs1(), i / Self::LANES);
                },
            );
            search.first_largest::<T>().unwrap_or(K)
        }
    }

    /// Exchanges rows `K` and `row`, and makes row `K` of `U`.
    ///
    /// # Safety
    /// The contract of [`factor_strip`] holds for `width` columns, `K < width`, and `row < m`.
    #[cfg_attr(not(unoptimised), inline(always))]
    unsafe fn finish_row<const K: usize>(&mut self, row: usize, width: usize) {
        let a = self.a;
        // SAFETY: rows `row` and `0..=K` are below `m`, and every column is below `width`. The
        // slice is the rest of column `K`, which nothing else reaches while `divide` has it.
        unsafe {
            let pivot = *a.at(row, K);
            let mut l = [T::ZERO; K];
            for (k, l) in l.iter_mut().enumerate() {
                *l = a.at(row, k).replace(*a.at(K, k));
                *a.at(K, k) = *l;
            }
            *a.at(row, K) = a.at(K, K).replace(pivot);
            for j in K + 1..at_most_lanes::<T, V>(MAX_WIDTH) {
                if j < width {
                    // The arithmetic of the rows below, so that an equal row there cancels.
                    let mut u = Simd::<T, V>::splat(a.at(row, j).replace(*a.at(K, j)));
                    for (k, &l) in l.iter().enumerate() {
                        u = Multiplicand::new(Simd::splat(l), false).subtract_from(u, *a.at(k, j));
                    }
                    *a.at(K, j) = lane(u, 0);
                }
            }
            self.scale = Simd::splat(match reciprocal(pivot) {
                Some(reciprocal) => reciprocal,
                None => divide(from_raw_parts_mut(a.at(K + 1, K), self.m - K - 1), pivot),
            });
        }
    }

    /// # Safety
    /// The contract of [`factor_strip`] holds, and `k` is one of its columns.
    #[inline(always)]
    unsafe fn scale_column(&self, k: usize) {
        // SAFETY: `k + 1 <= LANES`, as there are no more columns than that, and `down` gives only
        // rows below `m`.
        unsafe {
            self.down(
                k + 1,
                #[inline(always)]
                |i, rows, live| {
                    let l = rows.load(self.a.at(i, k));
                    rows.store(change(live, l * self.scale, l), self.a.at(i, k));
                },
            );
        }
    }
}

#[inline(always)]
fn change<T: Number, V: Vector<Real = T::Real>>(
    live: Option<V::Mask>,
    new: Simd<T, V>,
    old: Simd<T, V>,
) -> Simd<T, V> {
    match live {
        Some(mask) => blend(mask, new, old),
        None => new,
    }
}

/// `1 / pivot`, if that is quickly had to full precision.
#[inline(always)]
pub(super) fn reciprocal<T: Scalar>(pivot: T) -> Option<T> {
    let size = if T::IS_COMPLEX {
        pivot.abs_sqr()
    } else {
        pivot.abs()
    };
    let (one, least) = (T::Real::ONE, T::Real::MIN_POSITIVE);
    match size >= least && size <= one / least {
        true if T::IS_COMPLEX => Some(pivot.conj().div_real(size)),
        true => Some(T::ONE / pivot),
        false => None,
    }
}

/// Divides by a pivot that has no [`reciprocal`], unless it is zero. Returns what is left to scale
/// the entries by.
#[cold]
pub(super) fn divide<T: Scalar>(column: &mut [T], pivot: T) -> T {
    if pivot != T::ZERO {
        column.iter_mut().for_each(|x| *x = x.robust_div(pivot));
    }
    T::ONE
}

/// The largest magnitude seen in each lane, and where it was first seen.
struct Search<V> {
    largest: V,
    /// Numbers of registers, as the bits of reals. They are only moved, never computed with.
    places: V,
}

impl<R: Real, V: Vector<Real = R>> Search<V> {
    /// # Safety
    /// The CPU has `V`.
    #[inline(always)]
    unsafe fn new() -> Self {
        // SAFETY: `zero` needs only `V`, which is this function's contract.
        let zero = unsafe { V::zero() };
        Self {
            largest: zero,
            places: zero,
        }
    }

    #[inline(always)]
    fn see(&mut self, magnitudes: V, place: usize) {
        // SAFETY: `magnitudes` is proof of the instructions. Any bits of its size make a real.
        let place = unsafe {
            V::splat(match size_of::<R>() {
                4 => transmute_copy(&(place as u32)),
                _ => transmute_copy(&(place as u64)),
            })
        };
        self.places = place.select(magnitudes.greater(self.largest), self.places);
        self.largest = magnitudes.max(self.largest);
    }

    /// The first row with the largest magnitude, unless all are zero or NaN.
    #[inline(always)]
    fn first_largest<T: Number + Scalar<Real = R>>(&self) -> Option<usize> {
        let largest = self.largest.max_lane();
        if largest == R::ZERO {
            return None;
        }
        let mut places = [R::ZERO; 16];
        // SAFETY: `self` is proof of the instructions, and no register has more lanes than that.
        let mut winners = unsafe {
            self.places.store(places.as_mut_ptr());
            V::bits(self.largest.equal(V::splat(largest)))
        };
        if T::IS_COMPLEX {
            winners &= 0x5555;
        }
        let row_of = |winners: u32| {
            let lane = winners.trailing_zeros() as usize % 16;
            // SAFETY: any bits of its size make an integer.
            let place = unsafe {
                match size_of::<R>() {
                    4 => transmute_copy::<R, u32>(&places[lane]) as usize,
                    _ => transmute_copy::<R, u64>(&places[lane]) as usize,
                }
            };
            (place * V::LANES + lane) / T::PARTS
        };
        let mut first = row_of(winners);
        while winners & winners.wrapping_sub(1) != 0 {
            std::hint::cold_path();
            winners &= winners - 1;
            first = first.min(row_of(winners));
        }
        Some(first)
    }
}
