//! The exclusive view.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut, RangeBounds};

use super::{FlaRef, RawView, forward_reads};
use crate::{Matrix, Result, Scalar};

/// An exclusive view of a matrix, with any row and column strides: the `&mut` of matrices.
///
/// Methods that read borrow the view. Those that give a part to write (`into_..`, `split..`)
/// consume it; call [`rb_mut`](Self::rb_mut) first to have it back afterwards.
///
/// ```
/// use flame_runtime::{Matrix, matrix};
///
/// let mut a = Matrix::zeros(2, 3);
/// let (mut left, mut right) = a.obj().split_cols(1);
/// left.fill(1.0);
/// right.rb_mut().into_diagonal().fill(2.0);
/// right[(0, 1)] = left[1] + 2.0;
/// assert_eq!(a, matrix![1.0, 2.0, 3.0; 1.0, 0.0, 2.0]);
/// ```
pub struct FlaObj<'a, T> {
    raw: RawView<T>,
    borrow: PhantomData<&'a mut T>,
}

// SAFETY: the view gives only what a `&mut T` to each entry would.
unsafe impl<T: Send> Send for FlaObj<'_, T> {}
// SAFETY: through `&FlaObj` entries can only be read.
unsafe impl<T: Sync> Sync for FlaObj<'_, T> {}

impl<'a, T> FlaObj<'a, T> {
    /// A view whose entry (i, j) is at `ptr + i * row_stride + j * col_stride`.
    ///
    /// # Safety
    /// These entries must be distinct, aligned, initialised, writable through `ptr`, and reached
    /// in no other way during `'a`. Nothing is required of `ptr` if the view is empty.
    #[inline]
    pub unsafe fn from_raw_parts(
        ptr: *mut T,
        nrows: usize,
        ncols: usize,
        row_stride: isize,
        col_stride: isize,
    ) -> Self {
        // SAFETY: `from_raw` needs distinct entries that are the view's alone during 'a, which is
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

    /// `raw` must come from `self.raw` by a method that keeps to its entries.
    #[inline]
    fn into_part(self, raw: RawView<T>) -> Self {
        Self { raw, ..self }
    }

    /// Reborrows the view to read.
    #[inline]
    pub fn rb(&self) -> FlaRef<'_, T> {
        // SAFETY: nothing can write through `self` while it is borrowed.
        unsafe { FlaRef::from_raw(self.raw) }
    }

    /// Reborrows the view to write, for a call that would otherwise consume it.
    #[inline]
    pub fn rb_mut(&mut self) -> FlaObj<'_, T> {
        FlaObj {
            raw: self.raw,
            borrow: PhantomData,
        }
    }

    /// Gives up the right to write.
    #[inline]
    pub fn into_ref(self) -> FlaRef<'a, T> {
        // SAFETY: `self` is consumed, so nothing can write during 'a.
        unsafe { FlaRef::from_raw(self.raw) }
    }

    /// The address of entry (0, 0). That of an empty view may point anywhere.
    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut T {
        self.raw.ptr.cast_mut()
    }

    forward_reads!(rb);
    forward_reads! { rb:
        row_stride() -> isize;
        col_stride() -> isize;
        as_ptr() -> *const T;
        col_slice(j: usize) -> Option<&[T]>;
        diagonal_index(k: usize) -> usize;
    }

    /// Entry (i, j), if there is one.
    #[inline]
    pub fn get_mut(&mut self, i: usize, j: usize) -> Option<&mut T> {
        self.rb_mut().into_entry(i, j)
    }

    /// Entry (i, j), if there is one, for as long as the view would have lived.
    #[inline]
    pub fn into_entry(self, i: usize, j: usize) -> Option<&'a mut T> {
        // SAFETY: the entry belongs to the view, which is consumed.
        self.raw
            .entry(i, j)
            .map(|address| unsafe { &mut *address.cast_mut() })
    }

    /// The entries, column by column.
    #[inline]
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        // SAFETY: the entries are distinct, each is visited once, and `self` stays borrowed.
        self.raw
            .addresses()
            .map(|address| unsafe { &mut *address.cast_mut() })
    }

    /// As [`FlaRef::col_slice`], to write.
    #[inline]
    #[track_caller]
    pub fn col_slice_mut(&mut self, j: usize) -> Option<&mut [T]> {
        // SAFETY: the slice holds exactly the entries of the column, and `self` stays borrowed.
        self.raw
            .contiguous_col(j)
            .map(|col| unsafe { &mut *col.cast_mut() })
    }

    /// As [`FlaRef::t`], to write.
    #[inline]
    pub fn into_t(self) -> Self {
        let raw = self.raw.transposed();
        self.into_part(raw)
    }

    /// As [`FlaRef::submatrix`], to write.
    #[inline]
    #[track_caller]
    pub fn into_submatrix(
        self,
        rows: impl RangeBounds<usize>,
        cols: impl RangeBounds<usize>,
    ) -> Self {
        let raw = self.raw.block(rows, cols);
        self.into_part(raw)
    }

    /// As [`FlaRef::row`], to write.
    #[inline]
    #[track_caller]
    pub fn into_row(self, i: usize) -> Self {
        self.into_submatrix(i..=i, ..)
    }

    /// As [`FlaRef::col`], to write.
    #[inline]
    #[track_caller]
    pub fn into_col(self, j: usize) -> Self {
        self.into_submatrix(.., j..=j)
    }

    /// As [`FlaRef::diagonal`], to write.
    #[inline]
    pub fn into_diagonal(self) -> Self {
        let raw = self.raw.diagonal();
        self.into_part(raw)
    }

    /// As [`FlaRef::reverse_rows`], to write.
    #[inline]
    pub fn reverse_rows(self) -> Self {
        let raw = self.raw.rows_reversed();
        self.into_part(raw)
    }

    /// As [`FlaRef::reverse_cols`], to write.
    #[inline]
    pub fn reverse_cols(self) -> Self {
        let raw = self.raw.cols_reversed();
        self.into_part(raw)
    }

    /// As [`FlaRef::into_whole`], to write.
    #[inline]
    pub fn into_whole(self) -> Self {
        let raw = self.rb().into_whole().raw();
        self.into_part(raw)
    }

    /// As [`FlaRef::split_rows`], to write.
    #[inline]
    #[track_caller]
    pub fn split_rows(self, i: usize) -> (Self, Self) {
        let (top, bottom) = self.rb().split_rows(i);
        // SAFETY: the two have no row in common, and `self` is consumed.
        unsafe { (Self::from_raw(top.raw()), Self::from_raw(bottom.raw())) }
    }

    /// As [`FlaRef::split_cols`], to write.
    #[inline]
    #[track_caller]
    pub fn split_cols(self, j: usize) -> (Self, Self) {
        let (left, right) = self.rb().split_cols(j);
        // SAFETY: the two have no column in common, and `self` is consumed.
        unsafe { (Self::from_raw(left.raw()), Self::from_raw(right.raw())) }
    }

    /// As [`FlaRef::split`], to write.
    #[inline]
    #[track_caller]
    pub fn split(self, i: usize, j: usize) -> [[Self; 2]; 2] {
        let (top, bottom) = self.split_rows(i);
        [top.split_cols(j).into(), bottom.split_cols(j).into()]
    }
}

impl<T: Scalar> FlaObj<'_, T> {
    forward_reads! { rb:
        to_matrix() -> Matrix<T>;
        scalar() -> Result<T>;
        pivot() -> Result<T>;
        positive_pivot() -> Result<T::Real>;
    }

    /// Sets every entry to `value`.
    pub fn fill(&mut self, value: T) {
        let by_rows = self.col_stride().unsigned_abs() < self.row_stride().unsigned_abs();
        let mut target = if by_rows {
            self.rb_mut().into_t()
        } else {
            self.rb_mut()
        };
        if target.row_stride() != 1 || target.is_empty() {
            return target.iter_mut().for_each(|entry| *entry = value);
        }
        for j in 0..target.ncols() {
            target.col_slice_mut(j).unwrap_or_default().fill(value);
        }
    }
}

impl<T> Index<(usize, usize)> for FlaObj<'_, T> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        // SAFETY: the entry belongs to the view, which stays borrowed.
        unsafe { &*self.raw.expect_entry(i, j) }
    }
}

impl<T> IndexMut<(usize, usize)> for FlaObj<'_, T> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        // SAFETY: the entry belongs to the view, which stays exclusively borrowed.
        unsafe { &mut *self.raw.expect_entry(i, j).cast_mut() }
    }
}

/// Entry `k` of a row or a column.
impl<T> Index<usize> for FlaObj<'_, T> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, k: usize) -> &T {
        &self[self.raw.vector_position(k)]
    }
}

impl<T> IndexMut<usize> for FlaObj<'_, T> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, k: usize) -> &mut T {
        let position = self.raw.vector_position(k);
        &mut self[position]
    }
}

impl<'a, T> From<&'a mut FlaObj<'_, T>> for FlaObj<'a, T> {
    #[inline]
    fn from(view: &'a mut FlaObj<'_, T>) -> Self {
        view.rb_mut()
    }
}

impl<'a, T> From<&'a FlaObj<'_, T>> for FlaRef<'a, T> {
    #[inline]
    fn from(view: &'a FlaObj<'_, T>) -> Self {
        view.rb()
    }
}

impl<'a, T> From<FlaObj<'a, T>> for FlaRef<'a, T> {
    #[inline]
    fn from(view: FlaObj<'a, T>) -> Self {
        view.into_ref()
    }
}
