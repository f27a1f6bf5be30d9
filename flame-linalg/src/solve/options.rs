//! What can be asked of [`solve_with`](crate::solve_with).

use std::fmt;

use crate::{DiagonalBlocks, LuOptions, Pivoting};

/// A way to solve a system. `docs/solving.md` says which to choose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// [`Cholesky`](crate::Cholesky), for a Hermitian positive definite matrix.
    Cholesky,
    /// [`Qr`](crate::Qr), the one method for a matrix that is not square.
    Qr,
    /// [`Lu`](crate::Lu), with this pivoting.
    Lu(Pivoting),
    /// [`BlockLu`](crate::BlockLu). If it fails, the automatic choice takes over.
    Block(DiagonalBlocks),
    /// LU in single precision, refined to the accuracy of the matrix's own type. If the matrix is out
    /// of the range of `f32`, or refinement stalls, the automatic choice takes over.
    Mixed,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Cholesky => "Cholesky",
            Self::Qr => "Householder QR",
            Self::Lu(Pivoting::Partial) => "LU with partial pivoting",
            Self::Lu(Pivoting::Rook) => "LU with rook pivoting",
            Self::Lu(Pivoting::Complete) => "LU with complete pivoting",
            Self::Lu(Pivoting::Tournament) => "LU with tournament pivoting",
            Self::Lu(Pivoting::RankRevealing) => "LU with panel rank-revealing pivoting",
            Self::Lu(Pivoting::TournamentRankRevealing) => {
                "LU with tournament rank-revealing pivoting"
            }
            Self::Block(DiagonalBlocks::Factored) => "block LU",
            Self::Block(DiagonalBlocks::Inverted) => "block LU with explicit inverses",
            Self::Mixed => "mixed-precision LU",
        })
    }
}

/// How to solve. The default chooses the method, refines, and refuses an answer that it doubts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolveOptions {
    /// The method, unless it is to be chosen automatically.
    pub method: Option<Method>,
    /// The options of any LU factorization, but for its pivoting, which the method names. The block
    /// size is also that of block LU.
    pub lu: LuOptions,
    /// Whether to [`refine`](crate::refine). A least-squares solution never is.
    pub refine: bool,
    /// Whether to return an answer that fails a check, with the failure as its
    /// [`doubt`](crate::Solution::doubt). No other method then takes over from one that was named.
    pub force: bool,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            method: None,
            lu: LuOptions::default(),
            refine: true,
            force: false,
        }
    }
}

impl SolveOptions {
    /// Names the method.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = Some(method);
        self
    }

    /// Sets the options of any LU factorization.
    #[must_use]
    pub fn lu(mut self, options: LuOptions) -> Self {
        self.lu = options;
        self
    }

    /// Sets whether to refine.
    #[must_use]
    pub fn refine(mut self, refine: bool) -> Self {
        self.refine = refine;
        self
    }

    /// Sets whether to return an answer that fails a check.
    #[must_use]
    pub fn force(mut self, force: bool) -> Self {
        self.force = force;
        self
    }
}
