//! The flame command: derive, check, run and typeset dense linear algebra algorithms.

#[doc(hidden)]
pub mod files;
