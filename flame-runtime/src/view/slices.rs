//! Checked views over a caller's slice.

use super::{FlaObj, FlaRef, RawView};
use crate::{Error, Result, Scalar};

/// A shape and strides that someone wants to lay over `len` entries.
#[derive(Clone, Copy)]
struct Layout {
    shape: (usize, usize),
    strides: (isize, isize),
    len: usize,
}

impl Layout {
    fn refuse<T>(self, reason: &'static str) -> Result<T> {
        let Self {
            shape,
            strides,
            len,
        } = self;
        Err(Error::BadView {
            reason,
            shape,
            strides,
            len,
        })
    }

    #[inline]
    fn col_major(len: usize, nrows: usize, ncols: usize) -> Result<Self> {
        Self {
            shape: (nrows, ncols),
            strides: (1, dense_stride(nrows)),
            len,
        }
        .filling()
    }

    #[inline]
    fn row_major(len: usize, nrows: usize, ncols: usize) -> Result<Self> {
        Self {
            shape: (nrows, ncols),
            strides: (dense_stride(ncols), 1),
            len,
        }
        .filling()
    }

    #[inline]
    fn filling(self) -> Result<Self> {
        if self.shape.0.checked_mul(self.shape.1) == Some(self.len) {
            return Ok(self);
        }
        self.refuse("the length must be rows times columns")
    }

    /// Refuses a layout in which two entries have one address.
    #[inline]
    fn without_overlap(self) -> Result<Self> {
        if overlaps(self.shape, self.strides) {
            self.refuse("entries of a mutable view must not overlap")
        } else {
            Ok(self)
        }
    }

    /// The view whose lowest address is `start`, if it ends inside the slice.
    #[inline]
    fn over<T>(self, start: *const T) -> Result<RawView<T>> {
        let mut corner = 0;
        if self.shape.0 > 0 && self.shape.1 > 0 {
            let mut last = 0_usize;
            for (count, stride) in [
                (self.shape.0, self.strides.0),
                (self.shape.1, self.strides.1),
            ] {
                let reach = (count - 1).saturating_mul(stride.unsigned_abs());
                last = last.saturating_add(reach);
                if last >= self.len {
                    return self.refuse("the view would reach beyond the slice");
                }
                corner += if stride < 0 { reach } else { 0 };
            }
        }
        Ok(RawView::new(
            start.wrapping_add(corner),
            self.shape,
            self.strides,
        ))
    }
}

/// Whether two entries have one address.
#[inline]
pub(crate) fn overlaps((m, n): (usize, usize), strides: (isize, isize)) -> bool {
    let (down, across) = (strides.0.unsigned_abs(), strides.1.unsigned_abs());
    if m == 0 || n == 0 {
        false
    } else if down == 0 || across == 0 {
        (down == 0 && m > 1) || (across == 0 && n > 1)
    } else if (down == 1 && across >= m) || (across == 1 && down >= n) {
        // The usual layouts, without the divisions below.
        false
    } else {
        // The nearest pair with one address is `across / g` rows and `down / g` columns apart.
        let g = gcd(down, across);
        across / g < m && down / g < n
    }
}

/// Only an empty matrix can have more rows or columns than an `isize` holds.
#[inline]
fn dense_stride(count: usize) -> isize {
    isize::try_from(count.max(1)).unwrap_or(isize::MAX)
}

#[inline]
fn gcd(mut a: usize, mut b: usize) -> usize {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

impl<'a, T> FlaRef<'a, T> {
    #[inline]
    fn over(data: &'a [T], layout: Layout) -> Result<Self> {
        let raw = layout.over(data.as_ptr())?;
        // SAFETY: every entry lies in `data`, which is borrowed for 'a.
        Ok(unsafe { Self::from_raw(raw) })
    }

    /// Views a slice that holds one column after another.
    ///
    /// # Errors
    /// [`Error::BadView`] unless the slice has exactly `nrows * ncols` entries.
    #[inline]
    pub fn from_col_major(data: &'a [T], nrows: usize, ncols: usize) -> Result<Self> {
        Self::over(data, Layout::col_major(data.len(), nrows, ncols)?)
    }

    /// Views a slice that holds one row after another.
    ///
    /// # Errors
    /// [`Error::BadView`] unless the slice has exactly `nrows * ncols` entries.
    #[inline]
    pub fn from_row_major(data: &'a [T], nrows: usize, ncols: usize) -> Result<Self> {
        Self::over(data, Layout::row_major(data.len(), nrows, ncols)?)
    }

    /// Views a slice with any strides. The entry at the lowest address is `data[0]`, so a negative
    /// stride runs backwards as in the BLAS, and a stride of zero repeats entries. A LAPACK matrix
    /// with leading dimension `lda` has the strides 1 and `lda`.
    ///
    /// # Errors
    /// [`Error::BadView`] if an entry would lie beyond the slice.
    #[inline]
    pub fn from_strided(
        data: &'a [T],
        nrows: usize,
        ncols: usize,
        row_stride: isize,
        col_stride: isize,
    ) -> Result<Self> {
        let (shape, strides) = ((nrows, ncols), (row_stride, col_stride));
        Self::over(
            data,
            Layout {
                shape,
                strides,
                len: data.len(),
            },
        )
    }
}

impl<'a, T> FlaObj<'a, T> {
    #[inline]
    fn over(data: &'a mut [T], layout: Layout) -> Result<Self> {
        let raw = layout.without_overlap()?.over(data.as_mut_ptr())?;
        // SAFETY: the entries are distinct and lie in `data`, exclusively borrowed for 'a.
        Ok(unsafe { Self::from_raw(raw) })
    }

    /// As [`FlaRef::from_col_major`], to write.
    ///
    /// # Errors
    /// [`Error::BadView`] unless the slice has exactly `nrows * ncols` entries.
    #[inline]
    pub fn from_col_major(data: &'a mut [T], nrows: usize, ncols: usize) -> Result<Self> {
        Self::over(data, Layout::col_major(data.len(), nrows, ncols)?)
    }

    /// As [`FlaRef::from_row_major`], to write.
    ///
    /// # Errors
    /// [`Error::BadView`] unless the slice has exactly `nrows * ncols` entries.
    #[inline]
    pub fn from_row_major(data: &'a mut [T], nrows: usize, ncols: usize) -> Result<Self> {
        Self::over(data, Layout::row_major(data.len(), nrows, ncols)?)
    }

    /// As [`FlaRef::from_strided`], to write.
    ///
    /// # Errors
    /// [`Error::BadView`] if an entry would lie beyond the slice, or two at one address.
    #[inline]
    pub fn from_strided(
        data: &'a mut [T],
        nrows: usize,
        ncols: usize,
        row_stride: isize,
        col_stride: isize,
    ) -> Result<Self> {
        let (shape, strides, len) = ((nrows, ncols), (row_stride, col_stride), data.len());
        Self::over(
            data,
            Layout {
                shape,
                strides,
                len,
            },
        )
    }
}

/// A slice as a column.
impl<'a, T: Scalar> From<&'a [T]> for FlaRef<'a, T> {
    #[inline]
    fn from(data: &'a [T]) -> Self {
        let len = data.len();
        // SAFETY: the entries are those of the slice, which is borrowed for 'a.
        unsafe { Self::from_raw_parts(data.as_ptr(), len, 1, 1, dense_stride(len)) }
    }
}

/// A slice as a column.
impl<'a, T: Scalar> From<&'a mut [T]> for FlaObj<'a, T> {
    #[inline]
    fn from(data: &'a mut [T]) -> Self {
        let len = data.len();
        // SAFETY: the entries are those of the slice, so they are distinct, and it is exclusively
        // borrowed for 'a.
        unsafe { Self::from_raw_parts(data.as_mut_ptr(), len, 1, 1, dense_stride(len)) }
    }
}

macro_rules! column_from {
    ($($list:ty $(, const $len:ident)?;)*) => {$(
        /// The entries as a column.
        impl<'a, T: Scalar $(, const $len: usize)?> From<&'a $list> for FlaRef<'a, T> {
            #[inline]
            fn from(data: &'a $list) -> Self {
                data.as_slice().into()
            }
        }

        /// The entries as a column.
        impl<'a, T: Scalar $(, const $len: usize)?> From<&'a mut $list> for FlaObj<'a, T> {
            #[inline]
            fn from(data: &'a mut $list) -> Self {
                data.as_mut_slice().into()
            }
        }
    )*};
}

column_from! {
    Vec<T>;
    [T; N], const N;
}

/// A scalar as a 1 x 1 view.
impl<'a, T: Scalar> From<&'a T> for FlaRef<'a, T> {
    #[inline]
    fn from(value: &'a T) -> Self {
        std::slice::from_ref(value).into()
    }
}

/// A scalar as a 1 x 1 view.
impl<'a, T: Scalar> From<&'a mut T> for FlaObj<'a, T> {
    #[inline]
    fn from(value: &'a mut T) -> Self {
        std::slice::from_mut(value).into()
    }
}
