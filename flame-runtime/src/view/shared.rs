//! The shared view.

use std::marker::PhantomData;
use std::ops::{Index, RangeBounds};

use super::RawView;
use crate::{Error, Matrix, Operand, Result, Scalar};

/// A shared view of a matrix, with any row and column strides: the `&` of matrices.
///
/// A vector is a view with one row or one column. Views are made by [`Matrix::view`], or over a
/// slice by [`FlaRef::from_col_major`] and its siblings.
///
/// ```
/// use flame_runtime::{FlaRef, matrix};
///
/// let a = FlaRef::from_row_major(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 2, 3)?;
/// assert_eq!(a[(1, 0)], 4.0);
/// assert_eq!(a.submatrix(.., 1..).t().to_matrix(), matrix![2.0, 5.0; 3.0, 6.0]);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
pub struct FlaRef<'a, T> {
    raw: RawView<T>,
    borrow: PhantomData<&'a T>,
}

// SAFETY: the view gives only what a `&T` to each entry would.
unsafe impl<T: Sync> Send for FlaRef<'_, T> {}
// SAFETY: through `&FlaRef`, too, entries can only be read, as through a `&T`.
unsafe impl<T: Sync> Sync for FlaRef<'_, T> {}

impl<T> Clone for FlaRef<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for FlaRef<'_, T> {}

impl<'a, T> FlaRef<'a, T> {
    /// A view whose entry (i, j) is at `ptr + i * row_stride + j * col_stride`.
    ///
    /// # Safety
    /// Each such entry must be aligned, initialised, readable through `ptr`, and not written
    /// during `'a`. Nothing is required of `ptr` if the view is empty.
    #[inline]
    pub unsafe fn from_raw_parts(
        ptr: *const T,
        nrows: usize,
        ncols: usize,
        row_stride: isize,
        col_stride: isize,
    ) -> Self {
        // SAFETY: `from_raw` needs entries that can be read and are not written during 'a, which is
        // this function's contract for the same addresses.
        unsafe { Self::from_raw(RawView::new(ptr, (nrows, ncols), (row_stride, col_stride))) }
    }

    /// # Safety
    /// As for [`Self::from_raw_parts`].
    #[inline]
    pub(crate) unsafe fn from_raw(raw: RawView<T>) -> Self {
        Self {
            raw,
            borrow: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn raw(self) -> RawView<T> {
        self.raw
    }

    /// `raw` must come from `self.raw` by a method that keeps to its entries.
    #[inline]
    fn part(self, raw: RawView<T>) -> Self {
        Self { raw, ..self }
    }

    /// The number of rows.
    #[inline]
    pub fn nrows(self) -> usize {
        self.raw.nrows
    }

    /// The number of columns.
    #[inline]
    pub fn ncols(self) -> usize {
        self.raw.ncols
    }

    /// The numbers of rows and of columns.
    #[inline]
    pub fn shape(self) -> (usize, usize) {
        (self.nrows(), self.ncols())
    }

    /// Whether there are no rows or no columns.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.nrows() == 0 || self.ncols() == 0
    }

    /// The distance, in entries, from one row to the next.
    #[inline]
    pub fn row_stride(self) -> isize {
        self.raw.row_stride
    }

    /// The distance, in entries, from one column to the next.
    #[inline]
    pub fn col_stride(self) -> isize {
        self.raw.col_stride
    }

    /// The address of entry (0, 0). That of an empty view may point anywhere.
    #[inline]
    pub fn as_ptr(self) -> *const T {
        self.raw.ptr
    }

    /// The same view, so that code reads alike for both kinds: see [`FlaObj::rb`](crate::FlaObj::rb).
    #[inline]
    pub fn rb(self) -> Self {
        self
    }

    /// Entry (i, j), if there is one.
    #[inline]
    pub fn get(self, i: usize, j: usize) -> Option<&'a T> {
        // SAFETY: `entry` gives only addresses of the view, which are readable during 'a.
        self.raw.entry(i, j).map(|address| unsafe { &*address })
    }

    /// The entries, column by column.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = &'a T> {
        // SAFETY: `addresses` gives only those of the view's entries, which are readable during 'a.
        self.raw.addresses().map(|address| unsafe { &*address })
    }

    /// Column `j` as a slice, if its entries are adjacent in memory.
    ///
    /// # Panics
    /// If there is no such column.
    #[inline]
    #[track_caller]
    pub fn col_slice(self, j: usize) -> Option<&'a [T]> {
        // SAFETY: the slice holds exactly the entries of the column, which are readable during 'a.
        self.raw.contiguous_col(j).map(|col| unsafe { &*col })
    }

    /// The transpose. Nothing is copied.
    #[inline]
    pub fn t(self) -> Self {
        self.part(self.raw.transposed())
    }

    /// The given rows and columns.
    ///
    /// # Panics
    /// If a range is out of bounds, as with a slice.
    #[inline]
    #[track_caller]
    pub fn submatrix(self, rows: impl RangeBounds<usize>, cols: impl RangeBounds<usize>) -> Self {
        self.part(self.raw.block(rows, cols))
    }

    /// Row `i`, as a 1 x n view.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
    #[track_caller]
    pub fn row(self, i: usize) -> Self {
        self.submatrix(i..=i, ..)
    }

    /// Column `j`, as an m x 1 view.
    ///
    /// # Panics
    /// If there is no such column.
    #[inline]
    #[track_caller]
    pub fn col(self, j: usize) -> Self {
        self.submatrix(.., j..=j)
    }

    /// The diagonal, as a column.
    #[inline]
    pub fn diagonal(self) -> Self {
        self.part(self.raw.diagonal())
    }

    /// The first `i` rows, and the rest.
    ///
    /// # Panics
    /// If there are fewer than `i` rows.
    #[inline]
    #[track_caller]
    pub fn split_rows(self, i: usize) -> (Self, Self) {
        (self.submatrix(..i, ..), self.submatrix(i.., ..))
    }

    /// The first `j` columns, and the rest.
    ///
    /// # Panics
    /// If there are fewer than `j` columns.
    #[inline]
    #[track_caller]
    pub fn split_cols(self, j: usize) -> (Self, Self) {
        (self.submatrix(.., ..j), self.submatrix(.., j..))
    }

    /// The quadrants `[[TL, TR], [BL, BR]]`, where TL is `i` x `j`.
    ///
    /// # Panics
    /// If the view is smaller than that.
    #[inline]
    #[track_caller]
    pub fn split(self, i: usize, j: usize) -> [[Self; 2]; 2] {
        let (top, bottom) = self.split_rows(i);
        [top.split_cols(j).into(), bottom.split_cols(j).into()]
    }

    /// The rows in reverse order. The result counts as a whole matrix.
    #[inline]
    pub fn reverse_rows(self) -> Self {
        self.part(self.raw.rows_reversed())
    }

    /// The columns in reverse order. The result counts as a whole matrix.
    #[inline]
    pub fn reverse_cols(self) -> Self {
        self.part(self.raw.cols_reversed())
    }

    /// The place of this view's entry (k, k) on the diagonal of the whole matrix: the index that
    /// an [`Error`] reports.
    ///
    /// A block remembers where it was cut from, through any number of partitions, splits and
    /// function calls. For a block off the diagonal, or part of a vector, this is the larger of
    /// the entry's row and column.
    #[inline]
    pub fn diagonal_index(self, k: usize) -> usize {
        self.raw.origin.0.max(self.raw.origin.1).wrapping_add(k)
    }

    /// The same entries as a matrix in their own right, so that errors count from its corner.
    #[inline]
    pub fn into_whole(self) -> Self {
        self.part(RawView {
            origin: (0, 0),
            ..self.raw
        })
    }
}

impl<T: Scalar> FlaRef<'_, T> {
    /// A copy, in storage of its own.
    pub fn to_matrix(self) -> Matrix<T> {
        Operand::from(self).to_matrix()
    }

    /// The value of a 1 x 1 view.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] for any other shape.
    #[inline]
    pub fn scalar(self) -> Result<T> {
        let shape = self.shape();
        Error::check_shapes(shape == (1, 1), "a scalar must be 1 x 1", shape, (1, 1))?;
        Ok(self[(0, 0)])
    }

    /// The value of a 1 x 1 view that is about to be divided by.
    ///
    /// # Errors
    /// [`Error::ZeroPivot`], with the index in the whole matrix, if it is zero; and those of
    /// [`Self::scalar`].
    #[inline]
    pub fn pivot(self) -> Result<T> {
        let value = self.scalar()?;
        if value == T::ZERO {
            return Err(Error::ZeroPivot {
                index: self.diagonal_index(0),
            });
        }
        Ok(value)
    }

    /// The real part of a 1 x 1 view whose square root is about to be taken.
    ///
    /// # Errors
    /// [`Error::NotPositiveDefinite`], with the index in the whole matrix, if it is zero,
    /// negative or NaN; and those of [`Self::scalar`].
    #[inline]
    pub fn positive_pivot(self) -> Result<T::Real> {
        let value = self.scalar()?.re();
        if value > T::Real::ZERO {
            return Ok(value);
        }
        Err(Error::NotPositiveDefinite {
            index: self.diagonal_index(0),
        })
    }
}

impl<T> Index<(usize, usize)> for FlaRef<'_, T> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        // SAFETY: `expect_entry` gives only the address of an entry, which is readable while `self`
        // lives.
        unsafe { &*self.raw.expect_entry(i, j) }
    }
}

/// Entry `k` of a row or a column.
impl<T> Index<usize> for FlaRef<'_, T> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, k: usize) -> &T {
        &self[self.raw.vector_position(k)]
    }
}

impl<T: PartialEq> PartialEq for FlaRef<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        self.shape() == other.shape() && self.iter().eq(other.iter())
    }
}

impl<'a, T> From<&FlaRef<'a, T>> for FlaRef<'a, T> {
    #[inline]
    fn from(view: &FlaRef<'a, T>) -> Self {
        *view
    }
}
