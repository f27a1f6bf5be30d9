//! The commonest updates, with so few arguments that a short vector costs only nanoseconds.

use super::lanes::{Factor, rewrite};
use crate::kernels::level12::Number;
use crate::kernels::level12::band::has_dense_columns;
use crate::simd::{Kernel, Simd, Vector, dispatch};
use crate::{FlaObj, Operand};

/// What [`scale`] does to each entry.
#[derive(Clone, Copy)]
pub(crate) enum Scaling<T: Number> {
    Times(T),
    /// A complex product would turn an infinite part into NaN.
    TimesReal(T::Real),
    OverReal(T::Real),
}

#[inline]
pub(crate) fn scale<T: Number>(scaling: Scaling<T>, y: &mut [T]) {
    // SAFETY: `Scale` has no condition of its own: it keeps to its slice.
    unsafe { dispatch(Scale { scaling, y }) }
}

struct Scale<'a, T: Number> {
    scaling: Scaling<T>,
    y: &'a mut [T],
}

impl<T: Number> Kernel<T> for Scale<'_, T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Real>>(self) {
        let (y, len) = (self.y.as_mut_ptr(), self.y.len());
        // SAFETY: the CPU has `V`, and `rewrite` needs `len` entries to write, which are the
        // exclusive slice's.
        unsafe {
            match self.scaling {
                Scaling::Times(alpha) => {
                    let factor = Factor::<T, V>::new(alpha, false);
                    rewrite(
                        y,
                        len,
                        #[inline(always)]
                        |_, y| factor.times(y),
                    );
                }
                Scaling::TimesReal(alpha) => {
                    let factor = V::splat(alpha);
                    rewrite::<T, V>(
                        y,
                        len,
                        #[inline(always)]
                        |_, y| Simd::new(y.0.mul(factor)),
                    );
                }
                Scaling::OverReal(alpha) => {
                    let divisor = V::splat(alpha);
                    rewrite::<T, V>(
                        y,
                        len,
                        #[inline(always)]
                        |_, y| Simd::new(y.0.div(divisor)),
                    );
                }
            }
        }
    }
}

/// `y += alpha * x`.
#[inline]
pub(crate) fn add_multiple<T: Number>(alpha: T, x: &[T], y: &mut [T]) {
    // SAFETY: `AddMultiple` has no condition of its own: it keeps to its slices.
    unsafe { dispatch(AddMultiple { alpha, x, y }) }
}

struct AddMultiple<'a, T> {
    alpha: T,
    x: &'a [T],
    y: &'a mut [T],
}

impl<T: Number> Kernel<T> for AddMultiple<'_, T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Real>>(self) {
        let Self { alpha, x, y } = self;
        // SAFETY: the CPU has `V`, and the walk ends with the shorter slice, so both have its
        // places.
        unsafe {
            let factor = Factor::<T, V>::new(alpha, false);
            rewrite(
                y.as_mut_ptr(),
                y.len().min(x.len()),
                #[inline(always)]
                |lanes, y| factor.times_plus(lanes.load(x.as_ptr()), y),
            );
        }
    }
}

/// `a += alpha * x * yᵀ`, for a column `y`, where `a` has dense columns that are not empty.
#[inline]
pub(crate) fn add_outer_product<T: Number>(
    alpha: T,
    x: &[T],
    y: &Operand<'_, T>,
    a: &mut FlaObj<'_, T>,
) {
    assert!(a.shape() == (x.len(), y.nrows()) && y.ncols() == 1);
    assert!(!x.is_empty() && has_dense_columns(a.rb()));
    // SAFETY: the kernel needs sizes that agree and dense columns that are not empty, as just
    // asserted.
    unsafe { dispatch(OuterProduct { alpha, x, y, a }) }
}

struct OuterProduct<'a, 'b, T> {
    alpha: T,
    x: &'a [T],
    y: &'a Operand<'a, T>,
    a: &'a mut FlaObj<'b, T>,
}

impl<T: Number> Kernel<T> for OuterProduct<'_, '_, T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`. `y` is a column, and for each of its entries `a` has a dense column as long
    /// as `x`, which is not empty.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Real>>(self) {
        let (x, y, a) = (self.x, *self.y, self.a.rb().raw());
        for j in 0..y.nrows() {
            // SAFETY: the CPU has `V`, and `j` is a row of `y`. So `a` has a dense column `j` as
            // long as `x`, which is exclusive because `a` is.
            unsafe {
                let y_j = *y.view.raw().address(j, 0);
                AddMultiple {
                    alpha: self.alpha * if y.conj { y_j.conj() } else { y_j },
                    x,
                    y: std::slice::from_raw_parts_mut(a.address(0, j).cast_mut(), x.len()),
                }
                .run::<V>();
            }
        }
    }
}
