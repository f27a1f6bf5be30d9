//! What can be partitioned.

use crate::view::RawView;
use crate::{FlaObj, FlaRef};

/// What a partition can own: a [`FlaObj`], a [`FlaRef`], or a slice such as a vector of pivots.
///
/// Its blocks are of the same kind. The trait cannot be implemented outside this crate.
pub trait Partitionable: Sealed {
    /// A block that is lent for `'b`, writable if the parent is.
    type Block<'b>
    where
        Self: 'b;
    /// A block that is lent for `'b`, to read.
    type Shared<'b>
    where
        Self: 'b;

    /// # Safety
    /// `part` must be part of the parent, and during `'b` no other loan may hold an entry of it
    /// (other than to read, if the parent is shared).
    #[doc(hidden)]
    unsafe fn block<'b>(part: RawView<Self::Entry>) -> Self::Block<'b>
    where
        Self: 'b;

    /// # Safety
    /// `part` must be part of the parent, and during `'b` nothing may write to it.
    #[doc(hidden)]
    unsafe fn shared<'b>(part: RawView<Self::Entry>) -> Self::Shared<'b>
    where
        Self: 'b;
}

/// Closes [`Partitionable`] to other types.
pub trait Sealed {
    /// The type of the entries.
    type Entry;
    /// Whether the parent, described as a column, may as well be taken for a row.
    const IS_SLICE: bool = false;

    /// Where the entries are, with the right to write them if the parent has it.
    fn entries(&mut self) -> RawView<Self::Entry>;
}

impl<T> Sealed for FlaObj<'_, T> {
    type Entry = T;

    #[inline]
    fn entries(&mut self) -> RawView<T> {
        self.rb().raw()
    }
}

impl<T> Sealed for FlaRef<'_, T> {
    type Entry = T;

    #[inline]
    fn entries(&mut self) -> RawView<T> {
        self.raw()
    }
}

// With a column stride of zero, even an empty block of a slice points into it or just past it.
impl<T> Sealed for &mut [T] {
    type Entry = T;
    const IS_SLICE: bool = true;

    #[inline]
    fn entries(&mut self) -> RawView<T> {
        RawView::new(self.as_mut_ptr(), (self.len(), 1), (1, 0))
    }
}

impl<T> Sealed for &[T] {
    type Entry = T;
    const IS_SLICE: bool = true;

    #[inline]
    fn entries(&mut self) -> RawView<T> {
        RawView::new(self.as_ptr(), (self.len(), 1), (1, 0))
    }
}

macro_rules! impl_partitionable {
    ($a:lifetime, $b:lifetime, $part:ident; $(
        $parent:ty: $block_type:ty = $block:expr, $shared_type:ty = $shared:expr;
    )*) => {$(
        impl<$a, T> Partitionable for $parent {
            type Block<$b> = $block_type where Self: $b;
            type Shared<$b> = $shared_type where Self: $b;

            #[inline]
            unsafe fn block<$b>($part: RawView<T>) -> Self::Block<$b> where Self: $b {
                // SAFETY: a writable block needs entries that no other loan holds during `'b`,
                // which is the trait's contract for `part`. A shared parent stays readable for all
                // its life.
                unsafe { $block }
            }

            #[inline]
            unsafe fn shared<$b>($part: RawView<T>) -> Self::Shared<$b> where Self: $b {
                // SAFETY: a shared block needs entries that nothing writes during `'b`, which is
                // the trait's contract for `part`. A shared parent is not written in all its life.
                unsafe { $shared }
            }
        }
    )*};
}

impl_partitionable! { 'a, 'b, part;
    FlaObj<'a, T>: FlaObj<'b, T> = FlaObj::from_raw(part), FlaRef<'b, T> = FlaRef::from_raw(part);
    FlaRef<'a, T>: FlaRef<'a, T> = FlaRef::from_raw(part), FlaRef<'a, T> = FlaRef::from_raw(part);
    &'a mut [T]: &'b mut [T] = &mut *as_slice(part).cast_mut(), &'b [T] = &*as_slice(part);
    &'a [T]: &'a [T] = &*as_slice(part), &'a [T] = &*as_slice(part);
}

#[inline]
fn as_slice<T>(part: RawView<T>) -> *const [T] {
    std::ptr::slice_from_raw_parts(part.ptr, part.nrows * part.ncols)
}
