//! Matrix views, FLAME partitioning and BLAS-style kernels.

mod context;
mod error;
mod isa;
pub mod kernels;
#[doc(hidden)]
pub mod macro_support;
mod matrix;
mod operand;
mod partition;
mod scalar;
mod simd;
mod threads;
mod view;

pub use error::{Error, Result};
pub use isa::Isa;
pub use matrix::Matrix;
pub use num_complex::Complex;
pub use operand::{Diag, Operand, Side, Symmetric, Triangular, Uplo};
pub use partition::{Partition1x2, Partition2x1, Partition2x2, Partitionable};
pub use scalar::{Real, Scalar};
pub use threads::{num_threads, with_threads};
pub use view::{Entry, FlaObj, FlaRef};
