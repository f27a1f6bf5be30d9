//! Strided views of matrices: [`FlaRef`] to read, [`FlaObj`] to write.

mod display;
mod entry;
mod exclusive;
mod raw;
mod shared;
mod slices;
#[cfg(test)]
mod tests;

pub use entry::Entry;
pub use exclusive::FlaObj;
pub(crate) use raw::RawView;
pub use shared::FlaRef;
#[cfg(feature = "nalgebra")]
pub(crate) use slices::overlaps;

/// Gives a type that has a method `$view(&self) -> FlaRef` the reading methods of that view.
macro_rules! forward_reads {
    ($view:ident) => {
        $crate::view::forward_reads! { $view:
            nrows() -> usize;
            ncols() -> usize;
            shape() -> (usize, usize);
            is_empty() -> bool;
            get(i: usize, j: usize) -> Option<&T>;
            t() -> $crate::FlaRef<'_, T>;
            row(i: usize) -> $crate::FlaRef<'_, T>;
            col(j: usize) -> $crate::FlaRef<'_, T>;
            diagonal() -> $crate::FlaRef<'_, T>;
            submatrix(
                rows: impl std::ops::RangeBounds<usize>,
                cols: impl std::ops::RangeBounds<usize>
            ) -> $crate::FlaRef<'_, T>;
            iter() -> impl Iterator<Item = &T>;
            h() -> $crate::Operand<'_, T>;
            conj() -> $crate::Operand<'_, T>;
            lower() -> $crate::Triangular<'_, T>;
            unit_lower() -> $crate::Triangular<'_, T>;
            upper() -> $crate::Triangular<'_, T>;
            unit_upper() -> $crate::Triangular<'_, T>;
            triangular(uplo: $crate::Uplo, diag: $crate::Diag) -> $crate::Triangular<'_, T>;
            symmetric(uplo: $crate::Uplo) -> $crate::Symmetric<'_, T>;
            hermitian(uplo: $crate::Uplo) -> $crate::Symmetric<'_, T>;
        }
    };
    ($view:ident: $($name:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[doc = concat!("As [`FlaRef::", stringify!($name), "`](crate::FlaRef::", stringify!($name), ").")]
        #[inline]
        #[track_caller]
        pub fn $name(&self, $($arg: $type),*) -> $output {
            self.$view().$name($($arg),*)
        }
    )*};
}
pub(crate) use forward_reads;
