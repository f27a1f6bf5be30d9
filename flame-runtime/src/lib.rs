//! Matrix views, FLAME partitioning and BLAS-style kernels.

mod context;
mod isa;
mod simd;
mod threads;

pub use isa::Isa;
pub use threads::{num_threads, with_threads};
