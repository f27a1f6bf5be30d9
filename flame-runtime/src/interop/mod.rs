//! Views of other crates' matrices, each behind the feature of that name.

#[cfg(feature = "nalgebra")]
mod nalgebra;
#[cfg(feature = "ndarray")]
mod ndarray;

#[cfg(all(doctest, feature = "nalgebra", feature = "ndarray"))]
#[doc = include_str!("../../../docs/interop.md")]
struct Manual;
