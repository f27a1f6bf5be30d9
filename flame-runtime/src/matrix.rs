//! The matrix that owns its entries.

use std::alloc::{Layout, alloc_zeroed};
use std::ops::{Index, IndexMut};

use crate::view::forward_reads;
use crate::{Error, FlaObj, FlaRef, Result, Scalar};

const CACHE_LINE: usize = 64;

/// A matrix that owns its entries, stored one column after another without gaps.
///
/// Storage that it allocates itself starts on a 64-byte boundary.
///
/// ```
/// use flame_runtime::{Matrix, matrix};
///
/// let mut a = Matrix::from_fn(2, 2, |i, j| (i + 2 * j) as f64);
/// a[(0, 0)] = -1.5;
/// assert_eq!(a, matrix![-1.5, 2.0; 1.0, 3.0]);
/// assert_eq!(a.to_string(), "[-1.5  2]\n[   1  3]");
/// ```
pub struct Matrix<T> {
    /// Holds exactly `nrows * ncols` entries from `start` on; those before are padding.
    storage: Vec<T>,
    start: usize,
    nrows: usize,
    ncols: usize,
}

/// A [`Matrix`] written out row by row: commas between entries, semicolons between rows.
///
/// ```
/// let a = flame_runtime::matrix![
///     1.0, 2.0, 3.0;
///     4.0, 5.0, 6.0;
/// ];
/// assert_eq!((a.shape(), a[(1, 0)]), ((2, 3), 4.0));
/// ```
///
/// Rows of different lengths do not compile:
///
/// ```compile_fail,E0308
/// flame_runtime::matrix![1.0, 2.0; 3.0];
/// ```
#[macro_export]
macro_rules! matrix {
    () => { $crate::Matrix::zeros(0, 0) };
    ($($($entry:expr),+ $(,)?);+ $(;)?) => { $crate::Matrix::from([$([$($entry),+]),+]) };
}

impl<T: Scalar> Matrix<T> {
    /// A matrix of zeros.
    ///
    /// # Errors
    /// [`Error::TooLarge`], which names the memory needed, if that cannot be allocated.
    pub fn try_zeros(nrows: usize, ncols: usize) -> Result<Self> {
        let too_large = Error::TooLarge {
            shape: (nrows, ncols),
            entry_size: size_of::<T>(),
        };
        let len = nrows.checked_mul(ncols).ok_or(too_large)?;
        if len == 0 {
            return Ok(Self {
                storage: Vec::new(),
                start: 0,
                nrows,
                ncols,
            });
        }
        // Padding, unlike an over-aligned layout, lets the system hand out zero pages lazily.
        let padding = CACHE_LINE / size_of::<T>();
        let capacity = len.checked_add(padding).ok_or(too_large)?;
        let layout = Layout::array::<T>(capacity).map_err(|_| too_large)?;
        // SAFETY: the layout is not empty.
        let ptr = unsafe { alloc_zeroed(layout) }.cast::<T>();
        if ptr.is_null() {
            return Err(too_large);
        }
        let start = ptr.addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
        // SAFETY: the global allocator gave `ptr` for `capacity` entries, `start < padding`, and
        // zero bytes are a value of every scalar type.
        let storage = unsafe { Vec::from_raw_parts(ptr, start + len, capacity) };
        Ok(Self {
            storage,
            start,
            nrows,
            ncols,
        })
    }

    /// A matrix of zeros.
    ///
    /// # Panics
    /// If the memory cannot be allocated. [`Self::try_zeros`] returns an error instead.
    #[track_caller]
    pub fn zeros(nrows: usize, ncols: usize) -> Self {
        match Self::try_zeros(nrows, ncols) {
            Ok(matrix) => matrix,
            Err(error) => panic!("{error}"),
        }
    }

    /// The identity matrix of order `n`.
    pub fn identity(n: usize) -> Self {
        let mut matrix = Self::zeros(n, n);
        matrix.obj().into_diagonal().fill(T::ONE);
        matrix
    }

    /// The matrix whose entry (i, j) is `entry(i, j)`, called column by column.
    pub fn from_fn(nrows: usize, ncols: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut matrix = Self::zeros(nrows, ncols);
        for (j, col) in matrix
            .as_mut_slice()
            .chunks_exact_mut(nrows.max(1))
            .enumerate()
        {
            for (i, target) in col.iter_mut().enumerate() {
                *target = entry(i, j);
            }
        }
        matrix
    }

    /// Takes over a vector that holds one column after another, without copying it.
    ///
    /// # Errors
    /// [`Error::BadView`] unless it has exactly `nrows * ncols` entries.
    pub fn from_col_major(data: Vec<T>, nrows: usize, ncols: usize) -> Result<Self> {
        FlaRef::from_col_major(&data, nrows, ncols)?;
        Ok(Self {
            storage: data,
            start: 0,
            nrows,
            ncols,
        })
    }
}

impl<T> Matrix<T> {
    /// The shared view of the whole matrix.
    #[inline]
    pub fn view(&self) -> FlaRef<'_, T> {
        let (m, n, col_stride) = (self.nrows, self.ncols, self.col_stride());
        // SAFETY: the slice holds m * n entries, column by column.
        unsafe { FlaRef::from_raw_parts(self.as_slice().as_ptr(), m, n, 1, col_stride) }
    }

    /// The exclusive view of the whole matrix.
    #[inline]
    pub fn obj(&mut self) -> FlaObj<'_, T> {
        let (m, n, col_stride) = (self.nrows, self.ncols, self.col_stride());
        // SAFETY: the slice holds m * n distinct entries, column by column, and `self` stays
        // exclusively borrowed.
        unsafe { FlaObj::from_raw_parts(self.as_mut_slice().as_mut_ptr(), m, n, 1, col_stride) }
    }

    #[inline]
    fn col_stride(&self) -> isize {
        self.nrows.max(1) as isize
    }

    /// The entries, column by column.
    #[inline]
    pub fn as_slice(&self) -> &[T] {
        &self.storage[self.start..]
    }

    /// The entries, column by column.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }

    /// The entries, column by column, in the matrix's own allocation.
    pub fn into_vec(mut self) -> Vec<T> {
        self.storage.drain(..self.start);
        self.storage
    }

    forward_reads!(view);

    #[inline]
    #[track_caller]
    fn position(&self, (i, j): (usize, usize)) -> usize {
        self.view().raw().expect_entry(i, j);
        self.start + i + j * self.nrows
    }
}

impl<T: Scalar> Clone for Matrix<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.nrows, self.ncols);
        copy.as_mut_slice().copy_from_slice(self.as_slice());
        copy
    }
}

impl<T: PartialEq> PartialEq for Matrix<T> {
    fn eq(&self, other: &Self) -> bool {
        self.shape() == other.shape() && self.as_slice() == other.as_slice()
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, index: (usize, usize)) -> &T {
        &self.storage[self.position(index)]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, index: (usize, usize)) -> &mut T {
        let position = self.position(index);
        &mut self.storage[position]
    }
}

/// An array of rows.
impl<T: Scalar, const M: usize, const N: usize> From<[[T; N]; M]> for Matrix<T> {
    fn from(rows: [[T; N]; M]) -> Self {
        Self::from_fn(M, N, |i, j| rows[i][j])
    }
}

impl<'a, T> From<&'a Matrix<T>> for FlaRef<'a, T> {
    #[inline]
    fn from(matrix: &'a Matrix<T>) -> Self {
        matrix.view()
    }
}

impl<'a, T> From<&'a mut Matrix<T>> for FlaObj<'a, T> {
    #[inline]
    fn from(matrix: &'a mut Matrix<T>) -> Self {
        matrix.obj()
    }
}
