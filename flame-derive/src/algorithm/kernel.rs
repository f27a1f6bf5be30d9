//! Which BLAS-style kernel a statement is, by its shape.

use super::{Callee, Op};
use crate::partition::{Block, Layout, Read};
use crate::structure::{Region, Structure};

/// The kernel behind a statement. Each `Sy..` is the Hermitian kernel under
/// [`Flavour::Adjoint`](crate::Flavour::Adjoint), and its coefficient is then real unless it has rank two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(
    missing_docs,
    reason = "these are the names of the BLAS and of the FLAME book"
)]
pub enum Kernel {
    Zero,
    Copy,
    Axpy,
    Shift,
    Scal,
    InvScal,
    Scalar,
    Sqrt,
    SmallSolve,
    Dot,
    Gemv,
    Symv,
    Ger,
    Syr,
    Syr2,
    Trmv,
    Trsv,
    Gemm,
    Gemmt,
    Symm,
    Syrk,
    Syr2k,
    Trmm,
    Trsm,
    DiagScal,
    DiagSolve,
    Iamax,
    Laswp,
    Call,
}

impl Kernel {
    pub(crate) fn of(op: &Op, layout: &Layout) -> Kernel {
        let vector_or = |is_vector: bool, vector: Kernel, matrix: Kernel| {
            if is_vector { vector } else { matrix }
        };
        let is_thin = |block: Block| layout.is_one(block.rows) || layout.is_one(block.columns);
        match op {
            Op::Zero { .. } => Kernel::Zero,
            Op::Scale { .. } => Kernel::Scal,
            Op::Divide { .. } => Kernel::InvScal,
            Op::Scalar { .. } => Kernel::Scalar,
            Op::Sqrt { .. } => Kernel::Sqrt,
            Op::System { .. } => Kernel::SmallSolve,
            Op::Add {
                accumulate: true, ..
            } => Kernel::Axpy,
            Op::Add { .. } => Kernel::Copy,
            Op::Shift { .. } => Kernel::Shift,
            Op::Product {
                target,
                left,
                right,
                ..
            } => {
                let rank_one = layout.is_one(left.columns());
                let mirrored = *right
                    == Read {
                        flipped: !left.flipped,
                        ..*left
                    };
                if [left, right]
                    .iter()
                    .any(|factor| factor.structure != Structure::General)
                {
                    vector_or(is_thin(target.block), Kernel::Symv, Kernel::Symm)
                } else if layout.is_scalar(target.block) {
                    Kernel::Dot
                } else if target.region == Region::FULL {
                    vector_or(
                        is_thin(target.block),
                        Kernel::Gemv,
                        vector_or(rank_one, Kernel::Ger, Kernel::Gemm),
                    )
                } else if mirrored {
                    vector_or(rank_one, Kernel::Syr, Kernel::Syrk)
                } else {
                    Kernel::Gemmt
                }
            }
            Op::RankTwo { left, .. } => {
                vector_or(layout.is_one(left.columns()), Kernel::Syr2, Kernel::Syr2k)
            }
            Op::Multiply { factor, .. } if factor.structure == Structure::Diagonal => {
                Kernel::DiagScal
            }
            Op::Solve { factor, .. } if factor.structure == Structure::Diagonal => {
                Kernel::DiagSolve
            }
            Op::Multiply { target, .. } => vector_or(is_thin(*target), Kernel::Trmv, Kernel::Trmm),
            Op::Solve { target, .. } => vector_or(is_thin(*target), Kernel::Trsv, Kernel::Trsm),
            Op::Search { .. } => Kernel::Iamax,
            Op::Swap { .. } => Kernel::Laswp,
            Op::Call { .. } => Kernel::Call,
        }
    }

    /// Whether it is a matrix-matrix kernel.
    pub fn is_level_three(self) -> bool {
        use Kernel::{Gemm, Gemmt, Symm, Syr2k, Syrk, Trmm, Trsm};
        matches!(self, Gemm | Gemmt | Symm | Syrk | Syr2k | Trmm | Trsm)
    }
}

impl super::Algorithm {
    /// The name of a statement's kernel; for a call, that of the routine.
    pub fn kernel_name<'a>(&'a self, statement: &'a super::Statement) -> &'a str {
        let either = |symmetric: &'a str, hermitian: &'a str| {
            if self.problem().flavour.conjugates() {
                hermitian
            } else {
                symmetric
            }
        };
        match statement.kernel {
            Kernel::Zero => "zero",
            Kernel::Copy => "copy",
            Kernel::Axpy => "axpy",
            Kernel::Shift => "shift",
            Kernel::Scal => "scal",
            Kernel::InvScal => "inv_scal",
            Kernel::Scalar => "scalar",
            Kernel::Sqrt => "sqrt",
            Kernel::SmallSolve => "small_solve",
            Kernel::Dot => "dot",
            Kernel::Gemv => "gemv",
            Kernel::Symv => either("symv", "hemv"),
            Kernel::Ger => "ger",
            Kernel::Syr => either("syr", "her"),
            Kernel::Syr2 => either("syr2", "her2"),
            Kernel::Trmv => "trmv",
            Kernel::Trsv => "trsv",
            Kernel::Gemm => "gemm",
            Kernel::Gemmt => "gemmt",
            Kernel::Symm => either("symm", "hemm"),
            Kernel::Syrk => either("syrk", "herk"),
            Kernel::Syr2k => either("syr2k", "her2k"),
            Kernel::Trmm => "trmm",
            Kernel::Trsm => "trsm",
            Kernel::DiagScal => "diag_scal",
            Kernel::DiagSolve => "diag_solve",
            Kernel::Iamax => "iamax",
            Kernel::Laswp => "laswp",
            Kernel::Call => match &statement.op {
                Op::Call {
                    callee: Callee::Helper { routine, .. },
                    ..
                } => &routine.name,
                _ => &self.operation,
            },
        }
    }
}
