//! Householder reflectors and Givens rotations, compiled here once and reached through
//! [`Orthogonal`].

mod block;
mod givens;
mod packed;
mod reflector;
#[cfg(test)]
mod tests;
mod walk;

pub use block::{block_reflector, reflect_block};
pub use givens::{Rotation, rotate_rows, rotate_rows_inverse};
pub use reflector::{householder, reflect};

use crate::{Complex, FlaObj, FlaRef, Result, Scalar, Triangular};

/// The compiled routines of one scalar type.
#[expect(
    clippy::type_complexity,
    reason = "each is the signature of its kernel"
)]
pub struct Orthogonal<T: Scalar> {
    householder: fn(FlaObj<T>) -> Result<T>,
    reflect: fn(T, FlaRef<T>, FlaObj<T>) -> Result<()>,
    block_reflector: fn(FlaRef<T>, &[T], FlaObj<T>) -> Result<()>,
    reflect_block: fn(FlaRef<T>, Triangular<T>, FlaObj<T>) -> Result<()>,
    rotate_rows: fn(&[Rotation<T>], bool, FlaObj<T>) -> Result<()>,
}

/// How a generic caller reaches [`Orthogonal`]. It cannot be named outside the crate.
pub trait HasOrthogonal: Sized {
    #[doc(hidden)]
    fn orthogonal() -> &'static Orthogonal<Self>
    where
        Self: Scalar;
}

macro_rules! compile_for {
    ($($scalar:ty),*) => {$(
        impl HasOrthogonal for $scalar {
            #[inline]
            fn orthogonal() -> &'static Orthogonal<Self> {
                static ROUTINES: Orthogonal<$scalar> = Orthogonal {
                    householder: reflector::run_householder,
                    reflect: reflector::run_reflect,
                    block_reflector: block::run_block_reflector,
                    reflect_block: block::run_reflect_block,
                    rotate_rows: givens::run_rotate_rows,
                };
                &ROUTINES
            }
        }
    )*};
}

compile_for!(f32, f64, Complex<f32>, Complex<f64>);
