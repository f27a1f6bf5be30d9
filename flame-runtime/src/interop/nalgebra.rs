//! nalgebra's matrices and vectors as views.

use nalgebra::{DMatrix, Dim, MatrixView, MatrixViewMut, RawStorage, RawStorageMut};

use crate::view::{RawView, overlaps};
use crate::{FlaObj, FlaRef, Matrix, Scalar};

/// The entries of `matrix`, reached through `ptr`.
#[inline]
fn entries<T, R: Dim, C: Dim, S: RawStorage<T, R, C>>(
    ptr: *const T,
    matrix: &nalgebra::Matrix<T, R, C, S>,
) -> RawView<T> {
    let (down, across) = matrix.strides();
    RawView::new(
        ptr,
        matrix.shape(),
        (down.cast_signed(), across.cast_signed()),
    )
}

/// As [`entries`], to write.
#[inline]
fn distinct_entries<T, R: Dim, C: Dim, S: RawStorageMut<T, R, C>>(
    matrix: &mut nalgebra::Matrix<T, R, C, S>,
) -> RawView<T> {
    let raw = entries(matrix.as_mut_ptr(), matrix);
    // nalgebra's constructors see to this, but its storage traits do not promise it.
    let distinct = !overlaps(matrix.shape(), (raw.row_stride, raw.col_stride));
    assert!(distinct, "entries of a mutable view must not overlap");
    raw
}

impl<'a, T: Scalar, R: Dim, C: Dim, S: RawStorage<T, R, C>> From<&'a nalgebra::Matrix<T, R, C, S>>
    for FlaRef<'a, T>
{
    #[inline]
    fn from(matrix: &'a nalgebra::Matrix<T, R, C, S>) -> Self {
        // SAFETY: these are the entries of the matrix, which stays borrowed.
        unsafe { Self::from_raw(entries(matrix.as_ptr(), matrix)) }
    }
}

impl<'a, T: Scalar, R: Dim, C: Dim, S: RawStorageMut<T, R, C>>
    From<&'a mut nalgebra::Matrix<T, R, C, S>> for FlaObj<'a, T>
{
    #[inline]
    fn from(matrix: &'a mut nalgebra::Matrix<T, R, C, S>) -> Self {
        // SAFETY: the entries are distinct, and the matrix stays exclusively borrowed.
        unsafe { Self::from_raw(distinct_entries(matrix)) }
    }
}

impl<'a, T: Scalar, R: Dim, C: Dim, Down: Dim, Across: Dim>
    From<MatrixView<'a, T, R, C, Down, Across>> for FlaRef<'a, T>
{
    #[inline]
    fn from(view: MatrixView<'a, T, R, C, Down, Across>) -> Self {
        // SAFETY: these are the entries of the view, which can be read during 'a.
        unsafe { Self::from_raw(entries(view.as_ptr(), &view)) }
    }
}

impl<'a, T: Scalar, R: Dim, C: Dim, Down: Dim, Across: Dim>
    From<MatrixViewMut<'a, T, R, C, Down, Across>> for FlaObj<'a, T>
{
    #[inline]
    fn from(mut view: MatrixViewMut<'a, T, R, C, Down, Across>) -> Self {
        // SAFETY: the entries are distinct, and the consumed view has them to itself during 'a.
        unsafe { Self::from_raw(distinct_entries(&mut view)) }
    }
}

/// Takes over the storage.
impl<T: Scalar> From<Matrix<T>> for DMatrix<T> {
    fn from(matrix: Matrix<T>) -> Self {
        Self::from_vec(matrix.nrows(), matrix.ncols(), matrix.into_vec())
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Matrix2x3;

    use super::*;
    use crate::matrix;

    #[test]
    fn views_have_the_entries_of_fixed_dynamic_and_strided_matrices() {
        let mut fixed = Matrix2x3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0);
        FlaObj::from(&mut fixed)[(0, 1)] = 9.0;
        assert_eq!(
            FlaRef::from(&fixed),
            matrix![1.0, 9.0, 3.0; 4.0, 5.0, 6.0].view()
        );
        assert_eq!(FlaRef::from(fixed.row(1)), matrix![4.0, 5.0, 6.0].view());

        let mut dynamic = DMatrix::from(Matrix::from_fn(5, 7, |i, j| (10 * i + j) as f64));
        assert_eq!((dynamic.shape(), dynamic[(3, 2)]), ((5, 7), 32.0));
        let part = FlaObj::from(dynamic.view_with_steps_mut((1, 0), (2, 3), (1, 2)));
        assert_eq!(
            part.rb(),
            matrix![10.0, 13.0, 16.0; 30.0, 33.0, 36.0].view()
        );
        assert_eq!(FlaRef::from(&DMatrix::<f64>::zeros(0, 3)).shape(), (0, 3));
    }
}
