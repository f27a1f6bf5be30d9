//! Dense factorizations and solvers, written as FLAME loops over the kernels of `flame-runtime`.

#![forbid(unsafe_code)]

mod op;

pub use flame_runtime::{
    Complex, Diag, Error, FlaObj, FlaRef, Matrix, Real, Result, Scalar, Side, Uplo, matrix,
};
pub use op::Op;
