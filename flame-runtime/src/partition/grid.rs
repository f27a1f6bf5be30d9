//! What all partitions are underneath: a parent cut in three along each axis.

use std::mem::MaybeUninit;
use std::ops::{Range, RangeInclusive};

use super::Partitionable;
use crate::view::RawView;

/// The block rows and block columns of a panel, each within 0..=2.
pub(super) type Panel = (RangeInclusive<usize>, RangeInclusive<usize>);

/// The end of an axis at which the finished part grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Start {
    First,
    Last,
}

/// One axis, cut at `low <= high <= len`. Between the cuts lies the exposed part; one of them is
/// the thick line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    low: usize,
    high: usize,
    len: usize,
    start: Start,
}

impl Axis {
    #[inline]
    fn new(len: usize, start: Start) -> Self {
        let line = if start == Start::First { 0 } else { len };
        Self {
            low: line,
            high: line,
            len,
            start,
        }
    }

    #[inline]
    pub fn done(self) -> usize {
        match self.start {
            Start::First => self.low,
            Start::Last => self.len - self.high,
        }
    }

    #[inline]
    pub fn remaining(self) -> usize {
        self.len - self.done()
    }

    #[inline]
    pub fn len(self) -> usize {
        self.len
    }

    #[inline]
    pub fn offset(self) -> usize {
        self.low
    }

    #[inline]
    pub fn expose(&mut self, size: usize) {
        let size = size.min(self.remaining());
        match self.start {
            Start::First => self.high = self.low + size,
            Start::Last => self.low = self.high - size,
        }
    }

    #[inline]
    pub fn advance(&mut self) {
        match self.start {
            Start::First => self.low = self.high,
            Start::Last => self.high = self.low,
        }
    }

    /// The parts before and after the thick line.
    #[inline]
    pub fn halves(self) -> [RangeInclusive<usize>; 2] {
        match self.start {
            Start::First => [0..=0, 1..=2],
            Start::Last => [0..=1, 2..=2],
        }
    }

    #[inline(always)]
    #[track_caller]
    fn span(self, parts: &RangeInclusive<usize>) -> Range<usize> {
        let (first, last) = (*parts.start(), *parts.end());
        assert!(
            first <= last && last <= 2,
            "a panel spans blocks in order, within 0..=2"
        );
        [0, self.low, self.high][first]..[self.low, self.high, self.len][last]
    }
}

#[derive(Debug)]
pub(super) struct Grid<V> {
    parent: V,
    /// A slice is a column unless it is partitioned 1 x 2.
    slice_as_row: bool,
    rows: Axis,
    cols: Axis,
}

impl<V: Partitionable> Grid<V> {
    #[inline]
    pub fn new(mut parent: V, (down, across): (Start, Start), slice_as_row: bool) -> Self {
        let raw = Self::entries(&mut parent, slice_as_row);
        let (rows, cols) = (Axis::new(raw.nrows, down), Axis::new(raw.ncols, across));
        Self {
            parent,
            slice_as_row,
            rows,
            cols,
        }
    }

    #[inline]
    fn entries(parent: &mut V, slice_as_row: bool) -> RawView<V::Entry> {
        let raw = parent.entries();
        if V::IS_SLICE && slice_as_row {
            raw.transposed()
        } else {
            raw
        }
    }

    #[inline]
    pub fn rows(&self) -> Axis {
        self.rows
    }

    #[inline]
    pub fn cols(&self) -> Axis {
        self.cols
    }

    #[inline]
    pub fn expose(&mut self, nrows: usize, ncols: usize) {
        self.rows.expose(nrows);
        self.cols.expose(ncols);
    }

    #[inline]
    pub fn advance(&mut self) {
        self.rows.advance();
        self.cols.advance();
    }

    #[inline]
    pub fn into_parent(self) -> V {
        self.parent
    }

    /// The panels are constants at nearly every call, so that inlining removes the checks. Without
    /// optimisation it would only swell the caller's stack frame.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn lend<const W: usize, const R: usize>(
        &mut self,
        write: [Panel; W],
        read: [Panel; R],
    ) -> ([V::Block<'_>; W], [V::Shared<'_>; R]) {
        let mut written = 0;
        let mut shared = 0;
        for panel in &write {
            shared |= written & blocks_of(panel);
            written |= blocks_of(panel);
        }
        for panel in &read {
            shared |= written & blocks_of(panel);
        }
        assert!(
            shared == 0,
            "a panel that is lent to be written overlaps another"
        );

        let (rows, cols) = (self.rows, self.cols);
        let parent = Self::entries(&mut self.parent, self.slice_as_row);
        (
            unrolled(
                #[inline(always)]
                |k| {
                    let (down, across) = &write[k];
                    // SAFETY: spans lie in the parent, which stays borrowed, and no other panel
                    // has a block of this one.
                    unsafe { V::block(parent.block_unchecked(rows.span(down), cols.span(across))) }
                },
            ),
            unrolled(
                #[inline(always)]
                |k| {
                    let (down, across) = &read[k];
                    // SAFETY: spans lie in the parent, which stays borrowed, and the assertion
                    // shows that no written panel has a block of this one.
                    unsafe { V::shared(parent.block_unchecked(rows.span(down), cols.span(across))) }
                },
            ),
        )
    }
}

/// The blocks of a panel, as one bit for each of the nine. `Axis::span` refuses those out of range.
#[inline(always)]
fn blocks_of((rows, cols): &Panel) -> u32 {
    let bit =
        |parts: &RangeInclusive<usize>, k| u32::from(*parts.start() <= k && k <= *parts.end());
    let across = bit(cols, 0) | bit(cols, 1) << 1 | bit(cols, 2) << 2;
    across * (bit(rows, 0) | bit(rows, 1) << 3 | bit(rows, 2) << 6)
}

/// `std::array::from_fn`, which the compiler leaves as a loop of calls, in straight lines up to the
/// nine blocks of a step. Only so do constant panels cost nothing.
#[inline(always)]
pub(super) fn unrolled<X, const N: usize>(make: impl Fn(usize) -> X) -> [X; N] {
    let mut slots = [const { MaybeUninit::<X>::uninit() }; N];
    macro_rules! fill {
        ($($k:literal)*) => {$(
            if const { $k < N } {
                slots[..][$k].write(make($k));
            }
        )*};
    }
    fill!(0 1 2 3 4 5 6 7 8);
    if const { N > 9 } {
        for (k, slot) in slots.iter_mut().enumerate().skip(9) {
            slot.write(make(k));
        }
    }
    // SAFETY: every slot has been written, and the two arrays have one layout.
    unsafe { slots.as_ptr().cast::<[X; N]>().read() }
}
