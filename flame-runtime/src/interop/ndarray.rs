//! ndarray's arrays as views. One of one dimension is a column.

use ndarray::{
    Array2, ArrayBase, ArrayRef, ArrayView, ArrayViewMut, Data, DataMut, Ix1, Ix2, ShapeBuilder,
};

use crate::view::RawView;
use crate::{FlaObj, FlaRef, Matrix, Scalar};

#[inline]
fn entries<T>(ptr: *const T, shape: &[usize], strides: &[isize]) -> RawView<T> {
    let (ncols, col_stride) = match shape.get(1) {
        Some(&ncols) => (ncols, strides[1]),
        None => (1, shape[0].max(1).cast_signed()),
    };
    RawView::new(ptr, (shape[0], ncols), (strides[0], col_stride))
}

macro_rules! views_of {
    ($($dimension:ty),*) => {$(
        impl<'a, T: Scalar> From<ArrayView<'a, T, $dimension>> for FlaRef<'a, T> {
            #[inline]
            fn from(array: ArrayView<'a, T, $dimension>) -> Self {
                // SAFETY: these are the entries of the array, which can be read during 'a.
                unsafe { Self::from_raw(entries(array.as_ptr(), array.shape(), array.strides())) }
            }
        }

        impl<'a, T: Scalar> From<ArrayViewMut<'a, T, $dimension>> for FlaObj<'a, T> {
            #[inline]
            fn from(mut array: ArrayViewMut<'a, T, $dimension>) -> Self {
                let ptr = array.as_mut_ptr();
                // SAFETY: the array, which is consumed, has distinct entries to itself during 'a.
                unsafe { Self::from_raw(entries(ptr, array.shape(), array.strides())) }
            }
        }

        views_of!(@borrowed ArrayRef<T, $dimension>);
        views_of!(@borrowed ArrayBase<S, $dimension>, S);
    )*};
    (@borrowed $array:ty $(, $storage:ident)?) => {
        impl<'a, T: Scalar $(, $storage: Data<Elem = T>)?> From<&'a $array> for FlaRef<'a, T> {
            #[inline]
            fn from(array: &'a $array) -> Self {
                array.view().into()
            }
        }

        impl<'a, T: Scalar $(, $storage: DataMut<Elem = T>)?> From<&'a mut $array> for FlaObj<'a, T> {
            #[inline]
            fn from(array: &'a mut $array) -> Self {
                array.view_mut().into()
            }
        }
    };
}

views_of!(Ix1, Ix2);

/// Takes over the storage, which stays column-major.
impl<T: Scalar> From<Matrix<T>> for Array2<T> {
    fn from(matrix: Matrix<T>) -> Self {
        Self::from_shape_vec(matrix.shape().f(), matrix.into_vec())
            .expect("no dimension is longer than ndarray allows")
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array, s};

    use super::*;

    #[test]
    fn views_have_the_entries_of_any_slice() {
        let mut array = Array::from_shape_fn((5, 7), |(i, j)| (10 * i + j) as f64);
        for slice in [s![.., ..], s![1..;2, ..;-3], s![..;-1, 2..3], s![2..2, ..]] {
            let part = array.slice(slice).to_owned();
            let expected = Matrix::from_fn(part.nrows(), part.ncols(), |i, j| part[(i, j)]);
            assert_eq!(FlaRef::from(array.slice(slice)), expected.view());
            assert_eq!(FlaRef::from(&*array.slice(slice).t()), expected.t());
            assert_eq!(FlaObj::from(array.slice_mut(slice)).rb(), expected.view());
            assert_eq!(Array2::from(expected), part);
        }
        assert_eq!(FlaRef::from(array.row(3)), FlaRef::from(&array).row(3).t());
    }

    #[test]
    fn writing_to_a_shared_array_leaves_its_clone_alone() {
        let original = Array::from_elem((2, 3), 1.0).into_shared();
        let mut clone = original.clone();
        FlaObj::from(&mut clone).fill(2.0);
        assert_eq!((original.sum(), clone.sum()), (6.0, 12.0));
    }
}
