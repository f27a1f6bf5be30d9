//! Matrices from the literature that tell algorithms apart.

mod rank;

pub use rank::{
    devils_stairs, exponential, foxgood, gravity, kahan, lauchli, shaw, stewart, vandermonde, wing,
    with_singular_values,
};
