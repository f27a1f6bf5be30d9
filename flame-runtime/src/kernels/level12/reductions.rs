//! Inner products and the pivot search.

use super::Number;
use super::loops::{dense_dot, dense_iamax};
use super::operands::{as_column, column_of};
use crate::{FlaRef, Operand, Result, Scalar};

/// The sum of the products `x[i] * y[i]`. Nothing is conjugated unless an operand says so: the
/// Hermitian inner product is `dot(x.h(), &y)`.
///
/// # Errors
/// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless the two are vectors of one length.
#[inline]
pub fn dot<'x, 'y, T: Scalar>(
    x: impl Into<Operand<'x, T>>,
    y: impl Into<Operand<'y, T>>,
) -> Result<T> {
    (T::routines().dot)(x.into(), y.into())
}

pub(super) fn run_dot<T: Number>(x: Operand<'_, T>, y: Operand<'_, T>) -> Result<T> {
    if x.shape() == y.shape() && y.ncols() == 1 && !(T::IS_COMPLEX && y.conj) {
        return Ok(column_dot(x.view, x.conj, y.view));
    }
    let y_shape = y.shape();
    let y = as_column(y, "dot: y must be a vector")?;
    let x = column_of(
        x,
        y.nrows(),
        y_shape,
        "dot: x and y must be vectors of one length",
    )?;
    let sum = column_dot(x.view, x.conj != y.conj, y.view);
    Ok(if y.conj { sum.conj() } else { sum })
}

/// The sum of the `x[i] * y[i]`, or of the `conj(x[i]) * y[i]`, for two columns of one length.
#[inline]
pub(super) fn column_dot<T: Number>(x: FlaRef<'_, T>, conj: bool, y: FlaRef<'_, T>) -> T {
    match (x.col_slice(0), y.col_slice(0)) {
        (Some(x), Some(y)) => dense_dot(x, conj, y),
        _ => strided_dot(Operand { view: x, conj }, y),
    }
}

#[inline(never)]
fn strided_dot<T: Number>(x: Operand<'_, T>, y: FlaRef<'_, T>) -> T {
    let len = x.nrows();
    assert!(x.shape() == (len, 1) && y.shape() == (len, 1));
    let product = |i| x.entry(i, 0) * y[(i, 0)];
    let (mut even, mut odd) = (
        if len % 2 == 1 {
            product(len - 1)
        } else {
            T::ZERO
        },
        T::ZERO,
    );
    for pair in 0..len / 2 {
        even += product(2 * pair);
        odd += product(2 * pair + 1);
    }
    even + odd
}

/// The index of the first entry of largest magnitude, which for complex numbers is `|re| + |im|`.
/// NaN counts as zero, and an empty vector gives 0.
///
/// ```
/// let column = [8.0, -7.0, 9.0, f64::NAN, -9.0];
/// assert_eq!(flame_runtime::kernels::iamax(&column[..]), Ok(2));
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless `x` is a vector.
#[inline]
pub fn iamax<'x, T: Scalar>(x: impl Into<FlaRef<'x, T>>) -> Result<usize> {
    (T::routines().iamax)(x.into())
}

pub(super) fn run_iamax<T: Number>(x: FlaRef<'_, T>) -> Result<usize> {
    let x = as_column(x.into(), "iamax: x must be a vector")?.view;
    Ok(match x.col_slice(0) {
        Some(dense) => dense_iamax(dense),
        None => first_largest(x.nrows(), |i| x[(i, 0)]),
    })
}

/// [`iamax`] of the entries `0..len`.
#[inline]
fn first_largest<T: Scalar>(len: usize, entry: impl Fn(usize) -> T) -> usize {
    let (mut index, mut largest) = (0, T::Real::ZERO);
    for i in 0..len {
        let size = entry(i).abs1();
        if size > largest {
            (index, largest) = (i, size);
        }
    }
    index
}
