//! The index arithmetic that both kinds of view share. Nothing here touches memory.

use std::ops::{Bound, Range, RangeBounds};

/// Where the entries of a view are: (i, j) is at `ptr + i * row_stride + j * col_stride`.
///
/// Every safe method gives a view of some of the same entries, each at most once. The pointer of
/// an empty view may lie anywhere, hence the wrapping arithmetic.
pub struct RawView<T> {
    pub(crate) ptr: *const T,
    pub(crate) nrows: usize,
    pub(crate) ncols: usize,
    pub(crate) row_stride: isize,
    pub(crate) col_stride: isize,
    /// The place of entry (0, 0) in the whole matrix. Only errors use it.
    pub(crate) origin: (usize, usize),
}

impl<T> Clone for RawView<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for RawView<T> {}

impl<T> RawView<T> {
    #[inline]
    pub(crate) fn new(
        ptr: *const T,
        (nrows, ncols): (usize, usize),
        strides: (isize, isize),
    ) -> Self {
        Self {
            ptr,
            nrows,
            ncols,
            row_stride: strides.0,
            col_stride: strides.1,
            origin: (0, 0),
        }
    }

    #[inline]
    pub(crate) fn address(self, i: usize, j: usize) -> *const T {
        let down = (i as isize).wrapping_mul(self.row_stride);
        let across = (j as isize).wrapping_mul(self.col_stride);
        self.ptr.wrapping_offset(down.wrapping_add(across))
    }

    /// The address of an entry that exists.
    #[inline]
    pub(crate) fn entry(self, i: usize, j: usize) -> Option<*const T> {
        (i < self.nrows && j < self.ncols).then(|| self.address(i, j))
    }

    #[inline]
    #[track_caller]
    pub(crate) fn expect_entry(self, i: usize, j: usize) -> *const T {
        match self.entry(i, j) {
            Some(address) => address,
            None => no_such_entry((i, j), (self.nrows, self.ncols)),
        }
    }

    /// The row and column of entry `k` of a vector.
    #[inline]
    #[track_caller]
    pub(crate) fn vector_position(self, k: usize) -> (usize, usize) {
        match (self.nrows, self.ncols) {
            (_, 1) => (k, 0),
            (1, _) => (0, k),
            (m, n) => panic!("a single index needs a vector, but the view is {m} x {n}"),
        }
    }

    /// The result is part of `self` only if both ranges are in order and in bounds.
    #[inline]
    pub(crate) fn block_unchecked(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        Self {
            ptr: self.address(rows.start, cols.start),
            nrows: rows.end - rows.start,
            ncols: cols.end - cols.start,
            origin: (
                self.origin.0.wrapping_add(rows.start),
                self.origin.1.wrapping_add(cols.start),
            ),
            ..self
        }
    }

    #[inline]
    #[track_caller]
    pub(crate) fn block(
        self,
        rows: impl RangeBounds<usize>,
        cols: impl RangeBounds<usize>,
    ) -> Self {
        self.block_unchecked(
            resolve(rows, self.nrows, "rows"),
            resolve(cols, self.ncols, "columns"),
        )
    }

    #[inline]
    pub(crate) fn transposed(self) -> Self {
        Self {
            ptr: self.ptr,
            nrows: self.ncols,
            ncols: self.nrows,
            row_stride: self.col_stride,
            col_stride: self.row_stride,
            origin: (self.origin.1, self.origin.0),
        }
    }

    #[inline]
    pub(crate) fn rows_reversed(self) -> Self {
        Self {
            ptr: self.address(self.nrows.saturating_sub(1), 0),
            row_stride: self.row_stride.wrapping_neg(),
            origin: (0, 0),
            ..self
        }
    }

    #[inline]
    pub(crate) fn cols_reversed(self) -> Self {
        self.transposed().rows_reversed().transposed()
    }

    #[inline]
    pub(crate) fn diagonal(self) -> Self {
        Self {
            nrows: self.nrows.min(self.ncols),
            ncols: 1,
            row_stride: self.row_stride.wrapping_add(self.col_stride),
            ..self
        }
    }

    /// Column `j` as a pointer and a length, if its entries are adjacent and ascending.
    #[inline]
    #[track_caller]
    pub(crate) fn contiguous_col(self, j: usize) -> Option<*const [T]> {
        let col = self.block(.., j..=j);
        let start = if col.nrows == 0 {
            std::ptr::dangling()
        } else {
            col.ptr
        };
        (col.row_stride == 1 || col.nrows <= 1)
            .then(|| std::ptr::slice_from_raw_parts(start, col.nrows))
    }

    /// The addresses of all entries, column by column.
    #[inline]
    pub(crate) fn addresses(self) -> impl Iterator<Item = *const T> {
        let ncols = if self.nrows == 0 { 0 } else { self.ncols };
        (0..ncols).flat_map(move |j| (0..self.nrows).map(move |i| self.address(i, j)))
    }
}

#[inline]
#[track_caller]
fn resolve(range: impl RangeBounds<usize>, len: usize, axis: &str) -> Range<usize> {
    let start = match range.start_bound() {
        Bound::Included(&k) => Some(k),
        Bound::Excluded(&k) => k.checked_add(1),
        Bound::Unbounded => Some(0),
    };
    let end = match range.end_bound() {
        Bound::Included(&k) => k.checked_add(1),
        Bound::Excluded(&k) => Some(k),
        Bound::Unbounded => Some(len),
    };
    match (start, end) {
        (Some(start), Some(end)) if start <= end && end <= len => start..end,
        _ => no_such_range(
            start.unwrap_or(usize::MAX)..end.unwrap_or(usize::MAX),
            len,
            axis,
        ),
    }
}

#[cold]
#[track_caller]
fn no_such_range(range: Range<usize>, len: usize, axis: &str) -> ! {
    panic!("{axis} {range:?} are out of bounds for a view with {len} {axis}")
}

#[cold]
#[track_caller]
fn no_such_entry(index: (usize, usize), (m, n): (usize, usize)) -> ! {
    panic!("index {index:?} is out of bounds for a {m} x {n} matrix")
}
