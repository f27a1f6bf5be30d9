//! Whether a matrix stands for itself, its transpose or its adjoint.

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
