//! Communication-avoiding LU (CALU; Grigori, Demmel and Xiang) for a matrix that is spread over MPI ranks.
//!
//! ```
//! use flame_mpi::{DistributedLu, DistributedMatrix, Grid, mpi};
//! use flame_runtime::Matrix;
//!
//! let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
//! let grid = Grid::squarest(&universe.world());
//! let a = DistributedMatrix::from_fn(&grid, 300, 64, |i, j| if i + j == 299 { 2.0 } else { 0.0 })?;
//! let x = DistributedLu::new(a)?.solve(&Matrix::from_fn(300, 1, |i, _| i as f64))?;
//! assert_eq!(x[(0, 0)], 149.5);
//! # Ok::<(), flame_mpi::Error>(())
//! ```
//!
//! Every function that returns a [`Result`] is collective: all ranks call it with the same arguments,
//! and all get the same outcome. A rank that panics, or runs out of memory in mid-computation, aborts
//! the job. The kernels use threads only if MPI has granted `Threading::Funneled` or more.
#![forbid(unsafe_code)]

mod axis;
mod error;
mod factor;
mod grid;
mod interchange;
mod matrix;
mod packet;
mod panel;
mod solve;
mod team;
#[cfg(test)]
mod tests;

pub use error::{Error, Result};
pub use factor::DistributedLu;
pub use grid::{Grid, Traffic};
pub use matrix::DistributedMatrix;
pub use mpi;

/// A scalar that can be sent: `f32`, `f64`, or a complex of either.
pub trait Element: flame_runtime::Scalar + bytemuck::Pod {}

impl<T: flame_runtime::Scalar + bytemuck::Pod> Element for T {}
