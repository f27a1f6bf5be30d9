//! The scalars of an unblocked loop.

use std::ops::{Deref, DerefMut};

use crate::{FlaObj, FlaRef, Result, Scalar};

/// One entry of a matrix, which knows its place: the `alpha11` or `chi1` of an unblocked loop.
///
/// `*alpha11` reads it, and writes it if `V` is a [`FlaObj`]. A kernel takes it as a 1 x 1 view.
#[derive(Clone, Copy, Debug)]
pub struct Entry<V>(pub(crate) V);

macro_rules! impl_entry {
    ($($view:ident),*) => {$(
        impl<T> Deref for Entry<$view<'_, T>> {
            type Target = T;

            #[inline]
            fn deref(&self) -> &T {
                &self.0[(0, 0)]
            }
        }

        impl<T: Scalar> Entry<$view<'_, T>> {
            /// The value, which is about to be divided by.
            ///
            /// # Errors
            /// As for [`FlaRef::pivot`].
            #[inline]
            pub fn pivot(&self) -> Result<T> {
                self.0.pivot()
            }

            /// The real part, whose square root is about to be taken.
            ///
            /// # Errors
            /// As for [`FlaRef::positive_pivot`].
            #[inline]
            pub fn positive_pivot(&self) -> Result<T::Real> {
                self.0.positive_pivot()
            }
        }

        impl<'a, T> From<Entry<$view<'a, T>>> for FlaRef<'a, T> {
            #[inline]
            fn from(entry: Entry<$view<'a, T>>) -> Self {
                entry.0.into()
            }
        }
    )*};
}

impl_entry!(FlaObj, FlaRef);

impl<T> DerefMut for Entry<FlaObj<'_, T>> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0[(0, 0)]
    }
}

impl<'a, T> From<Entry<FlaObj<'a, T>>> for FlaObj<'a, T> {
    #[inline]
    fn from(entry: Entry<Self>) -> Self {
        entry.0
    }
}
