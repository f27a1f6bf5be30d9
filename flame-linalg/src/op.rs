//! Whether a matrix stands for itself, its transpose or its adjoint.

use flame_runtime::{Scalar, Triangular};

/// The form in which a factored matrix `A` takes part in a system or a product.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Op {
    /// `A`.
    #[default]
    Plain,
    /// `Aᵀ`.
    Transpose,
    /// `Aᴴ`, the conjugate transpose.
    Adjoint,
}

impl Op {
    /// This form of `a`.
    pub(crate) fn of<T: Scalar>(self, a: Triangular<'_, T>) -> Triangular<'_, T> {
        match self {
            Self::Plain => a,
            Self::Transpose => a.t(),
            Self::Adjoint => a.h(),
        }
    }
}
