//! The operations that algorithms are made of, named as in the BLAS.
//!
//! Options are part of the operands: `a.t()`, `a.h()`, `a.unit_lower()`, `a.hermitian(uplo)`. A
//! vector is a view with one row or one column. Any strides will do, and shapes are checked before
//! anything is written.

mod leaves;
mod level12;
mod level3;
mod orthogonal;

pub(crate) use leaves::HasLeaves;
// These serve `flame-linalg`, and change with its tuning.
#[doc(hidden)]
pub use leaves::{CholeskyPanel, LuPanel, cholesky_leaf, lu_leaf};
pub(crate) use level3::HasLevel3;
pub use level3::{gemm, gemmt, her2k, herk, symm, syr2k, syrk, trmm, trsm};
pub(crate) use level12::HasRoutines;
pub use level12::{
    Norm, Source, Target, axpy, check_nonzero, copy, diag_mul, diag_solve, dot, fill, gemv, ger,
    her, her2, iamax, inv_scal, norm, nrm2, scal, shift_diagonal, solve_small, sqrt_pivot, swap,
    swap_rows, swap_rows_inverse, symv, syr, syr2, trmv, trsv,
};
pub(crate) use orthogonal::HasOrthogonal;
pub use orthogonal::{
    Rotation, block_reflector, householder, reflect, reflect_block, rotate_rows,
    rotate_rows_inverse,
};
