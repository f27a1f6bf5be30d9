//! The inner loops of a trailing update: `C -= A * B` for a packed `A`, one strip of `C` at a time.

use std::marker::PhantomData;
use std::ops::Range;

use super::Number;
use super::dense::Dense;
use super::packed::Slabs;
use super::tile::{MAX_WIDTH, TALL, register_columns};
use crate::kernels::level3::micro::{Sums, for_each_column};
use crate::kernels::level12::band::Band;
use crate::simd::{Simd, Vector, prefetch};

/// How many terms of a sum go together: a whole number of registers.
#[inline(always)]
pub(super) const fn group<T: Number, V: Vector<Real = T::Real>>() -> usize {
    if Simd::<T, V>::LANES > 8 { 16 } else { 8 }
}

/// Whether tiles are so small that a loop's own instructions count, so that it is unrolled.
#[inline(always)]
const fn unrolls<V>() -> bool {
    size_of::<V>() < 64
}

/// The terms from one fetch of [`Ahead`] to the next.
#[inline(always)]
const fn fetch_gap<V>() -> usize {
    if unrolls::<V>() { 4 } else { 1 }
}

/// The columns of `B` that go with a strip. Its steps are constants, once everything is inlined.
#[derive(Clone, Copy)]
pub(super) struct Right<T> {
    pub start: *const T,
    /// From the first column to each. All can be read, even where the strip is narrower.
    pub columns: [usize; MAX_WIDTH],
    /// From one term to the next, and from one [`group`] to the next.
    pub term_step: usize,
    pub group_step: usize,
}

/// Fetches the next block of `C` into the cache while this one is updated: a little at a time,
/// and in the order of memory, which is several times faster than any other.
#[derive(Clone, Copy)]
pub(super) struct Ahead {
    next: *const u8,
    /// In bytes, as are the two that follow.
    step: usize,
    length: usize,
    stride: isize,
    /// Where the current column ends.
    end: *const u8,
    /// The columns that have been fetched.
    pub columns: usize,
}

impl Ahead {
    /// For `nrows` of each column of `c`, where a strip goes by in so many terms. Any addresses
    /// will do.
    #[inline(always)]
    pub fn new<T: Number, V: Vector<Real = T::Real>>(
        c: Dense<T>,
        nrows: usize,
        terms: usize,
    ) -> Self {
        let (next, length) = (c.at(0, 0).cast_const().cast::<u8>(), nrows * size_of::<T>());
        let strip = length * register_columns::<T, V>();
        Self {
            next,
            step: ((strip + strip / 8) * fetch_gap::<V>() / terms.max(1) + 1).min(64),
            length,
            stride: c.grid().across.wrapping_mul(size_of::<T>() as isize),
            end: next.wrapping_add(length),
            columns: 0,
        }
    }

    #[inline(always)]
    fn advance(&mut self) {
        prefetch(self.next);
        self.next = self.next.wrapping_add(self.step);
    }

    /// Goes on to the next column if this one is done.
    #[inline(always)]
    fn wrap(&mut self) {
        if self.next > self.end {
            self.end = self.end.wrapping_offset(self.stride);
            self.next = self.end.wrapping_sub(self.length);
            self.columns += 1;
        }
    }
}

/// Where a sum has got to.
pub(super) enum Moment {
    /// Before the [`group`] that begins with this term.
    Group(usize),
    /// After this term.
    Term(usize),
    /// After each [`fetch_gap`].
    Gap,
}

impl<T: Number> Right<T> {
    /// The product of `HEIGHT` registers of `a` with these columns, over `depth` terms.
    ///
    /// The multiplications leave most of the CPU idle, so `errand` is run on the way at no cost.
    ///
    /// # Safety
    /// The CPU has `V`. `HEIGHT` whole registers can be read in `depth` columns of `a`, and `depth`
    /// terms in each of these columns.
    #[inline(always)]
    pub unsafe fn sums<V: Vector<Real = T::Real>, const HEIGHT: usize>(
        &self,
        a: Dense<T>,
        depth: usize,
        mut errand: impl FnMut(Moment),
    ) -> Sums<T, V, HEIGHT, MAX_WIDTH> {
        // SAFETY: `add_term` needs a term that exists. The first loop takes only groups that end by
        // `depth`, and the second stops there.
        unsafe {
            let mut sums = Sums::<T, V, HEIGHT, MAX_WIDTH>::zero();
            let (mut k, mut a, mut first) = (0, a, self.start);
            while const { unrolls::<V>() && HEIGHT == TALL } && k + group::<T, V>() <= depth {
                const { assert!(!unrolls::<V>() || group::<T, V>() <= MAX_WIDTH) };
                errand(Moment::Group(k));
                for_each_column!(term < group::<T, V>(), group::<T, V>() => {
                    self.add_term(&mut sums, a.from(0, term), first.wrapping_add(term * self.term_step));
                    if term.is_multiple_of(fetch_gap::<V>()) {
                        errand(Moment::Gap);
                    }
                    errand(Moment::Term(k + term));
                });
                (k, a) = (k + group::<T, V>(), a.from(0, group::<T, V>()));
                first = first.wrapping_add(self.group_step);
            }
            while k < depth {
                errand(Moment::Group(k));
                let (end, mut b) = (depth.min(k + group::<T, V>()), first);
                loop {
                    self.add_term(&mut sums, a, b);
                    if k % fetch_gap::<V>() == 0 {
                        errand(Moment::Gap);
                    }
                    errand(Moment::Term(k));

                    (k, a, b) = (k + 1, a.from(0, 1), b.wrapping_add(self.term_step));
                    if k == end {
                        break;
                    }
                }
                first = first.wrapping_add(self.group_step);
            }
            sums
        }
    }

    /// Adds the first column of `a` times the row at `b`.
    ///
    /// # Safety
    /// The CPU has `V`. `HEIGHT` whole registers can be read at `a`, and `b` is a term of the first
    /// column.
    #[cfg_attr(not(unoptimised), inline(always))]
    unsafe fn add_term<V: Vector<Real = T::Real>, const HEIGHT: usize>(
        &self,
        sums: &mut Sums<T, V, HEIGHT, MAX_WIDTH>,
        a: Dense<T>,
        b: *const T,
    ) {
        // SAFETY: the load is of those registers, and every one of `columns` can be read at a term
        // that exists.
        unsafe {
            let column = Sums::<T, V, HEIGHT, MAX_WIDTH>::load(a.at(0, 0), None);
            for j in 0..register_columns::<T, V>() {
                sums.add(j, column, b.wrapping_add(self.columns[j]));
            }
        }
    }
}

/// The tiles of a strip of `C` that are yet to be updated, from the top down.
///
/// A strip is *valid* if the CPU has `V`, the slabs of `a` that hold `rows` can be read, `b` has a
/// term for each of their columns, and the entries of `c` named below may be read and written.
pub(super) struct Strip<'a, T, V> {
    /// Has the rows of `C`, in whole registers.
    pub a: Slabs<T>,
    pub b: Right<T>,
    pub ahead: &'a mut Ahead,
    /// Whether to conjugate `B`, and then the product.
    pub conj: (bool, bool),
    /// Only the entries in `rows`, `ncols` and `band` are touched.
    pub c: Dense<T>,
    pub rows: Range<usize>,
    pub ncols: usize,
    pub band: Band,
    pub vector: PhantomData<V>,
}

impl<T: Number, V: Vector<Real = T::Real>> Strip<'_, T, V> {
    const LANES: usize = Simd::<T, V>::LANES;
    const WIDTH: usize = register_columns::<T, V>();

    /// Whether the next tile is a whole slab of `A` high, with all its entries in `C`.
    #[inline(always)]
    pub fn has_whole_tile(&self) -> bool {
        let (top, height) = (self.rows.start, TALL * Self::LANES);
        top.is_multiple_of(height)
            && top + height <= self.rows.end
            && self.ncols == Self::WIDTH
            && self.band.seen_from(top, 0).covers(height, Self::WIDTH)
    }

    /// Updates the next tile, which is whole, and meanwhile calls `each_term` with each term's number.
    ///
    /// # Safety
    /// The strip is valid, and [`Self::has_whole_tile`].
    #[cfg_attr(not(unoptimised), inline(always))]
    pub unsafe fn update_whole_tile(&mut self, each_term: impl FnMut(usize)) {
        let c = self.c.from(self.rows.start, 0);
        // SAFETY: nothing is masked, so `C` must have the whole tile in its rows, columns and band.
        // That is what `has_whole_tile` says, and also that the tile starts a slab of `A`.
        unsafe {
            let sums = self.sums::<TALL>(self.rows.start, each_term);
            for_each_column!(j < Self::WIDTH, Self::WIDTH => {
                for i in 0..TALL {
                    let entries = c.at(i * Self::LANES, j);
                    let sum = sums.get(i, j, self.conj.0).conj_if(self.conj.1);
                    (Simd::load(entries) - sum).store(entries);
                }
            });
        }
        self.rows.start += TALL * Self::LANES;
    }

    /// Updates the next tile, of which there is one.
    ///
    /// # Safety
    /// The strip is valid, and its `rows` are not empty.
    #[inline(always)]
    pub unsafe fn update_tile(&mut self) {
        let first = self.rows.start / Self::LANES;
        let registers = self.rows.end.div_ceil(Self::LANES) - first;
        // SAFETY: the whole tile is taken only if there is one. An edge starts at the register of
        // the first row, and takes no more registers than are left in its slab.
        unsafe {
            match registers.min(TALL - first % TALL) {
                _ if self.has_whole_tile() => self.update_whole_tile(|_| ()),
                1 => self.update_edge::<1>(first * Self::LANES),
                2 => self.update_edge::<2>(first * Self::LANES),
                _ => self.update_edge::<TALL>(first * Self::LANES),
            }
        }
    }

    /// Updates what `C` has of the `HEIGHT` registers from row `top` on.
    ///
    /// # Safety
    /// The strip is valid. `top` starts a register, and `HEIGHT` of them from there lie in one
    /// slab.
    #[cfg_attr(not(unoptimised), inline(always))]
    unsafe fn update_edge<const HEIGHT: usize>(&mut self, top: usize) {
        // SAFETY: the slab has those registers of `A`. In `C`, `j < ncols` and the masks keep to
        // the rows and the band.
        unsafe {
            let sums = self.sums::<HEIGHT>(top, |_| ());
            for_each_column!(j < self.ncols, Self::WIDTH => {
                let rows = self.band.rows(j, self.rows.end);
                let rows = rows.start.max(self.rows.start)..rows.end;
                for i in 0..HEIGHT {
                    let first = top + i * Self::LANES;
                    let lane = |row: usize| row.saturating_sub(first).min(Self::LANES);
                    let mask = Simd::<T, V>::mask(lane(rows.start)..lane(rows.end));
                    let entries = self.c.at(first, j);
                    let sum = sums.get(i, j, self.conj.0).conj_if(self.conj.1);
                    (Simd::load_masked(entries, mask) - sum).store_masked(entries, mask);
                }
            });
        }
        self.rows.start = top + HEIGHT * Self::LANES;
    }

    /// A tile of the product. Meanwhile, that of `C` is fetched into the cache.
    ///
    /// # Safety
    /// The strip is valid, and `HEIGHT` registers from row `top` on lie in one slab.
    #[inline(always)]
    unsafe fn sums<const HEIGHT: usize>(
        &mut self,
        top: usize,
        mut each_term: impl FnMut(usize),
    ) -> Sums<T, V, HEIGHT, MAX_WIDTH> {
        let (mut c, ahead) = (self.c.from(top, 0), &mut *self.ahead);
        // SAFETY: a slab has whole registers in all `depth` columns, and a valid strip's `b` has as
        // many terms. The errand only prefetches, which any address allows.
        unsafe {
            self.b.sums::<V, HEIGHT>(
                self.a.from(top),
                self.a.depth,
                #[inline(always)]
                |moment| match moment {
                    Moment::Gap => ahead.advance(),
                    Moment::Term(k) => each_term(k),
                    Moment::Group(k) => {
                        ahead.wrap();
                        // Two columns at a time: all at once would stall the loop.
                        if k < group::<T, V>() * Self::WIDTH / 2 {
                            for j in 0..2 {
                                (0..HEIGHT).for_each(|i| prefetch(c.at(i * Self::LANES, j)));
                                prefetch(c.at(HEIGHT * Self::LANES - 1, j));
                            }
                            c = c.from(0, 2);
                        }
                    }
                },
            )
        }
    }
}
