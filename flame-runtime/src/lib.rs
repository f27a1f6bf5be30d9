//! Matrix views, FLAME partitioning and BLAS-style kernels.

mod context;
mod error;
mod isa;
pub mod kernels;
mod matrix;
mod operand;
mod scalar;
mod simd;
mod threads;
mod view;

pub use error::{Error, Result};
pub use isa::Isa;
pub use matrix::Matrix;
pub use num_complex::Complex;
pub use operand::{Diag, Operand, Side, Symmetric, Triangular, Uplo};
pub use scalar::{Real, Scalar};
pub use threads::{num_threads, with_threads};
pub use view::{FlaObj, FlaRef};
