//! The choices that an LU factorization offers.

use crate::{Error, Result, Tree};

/// How pivots are chosen. The size of a complex entry is `|re| + |im|`, as in LAPACK.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pivoting {
    /// The first of the largest entries of the column. Growth can reach `2ⁿ⁻¹`, but seldom does.
    #[default]
    Partial,
    /// An entry that is the largest of both its row and its column. Growth is at most
    /// `1.5 n^(¾ log n)`.
    Rook,
    /// The largest entry that is left. It has the least bound on growth, and cannot be blocked.
    Complete,
    /// CALU: a panel's rows are the winners of a tournament, whose matches are decided by partial
    /// pivoting. It is as stable as that in practice, and fails on the same matrices.
    Tournament,
    /// LU_PRRP: a panel's rows are chosen by a strong rank-revealing QR of its transpose. Growth
    /// from panel to panel is at most `1 + bound * block_size`.
    RankRevealing,
    /// CALU_PRRP: a tournament whose matches are decided by strong rank-revealing QR.
    TournamentRankRevealing,
}

/// How to factor. The default is partial pivoting, with block sizes that were found by measurement.
///
/// ```
/// use flame_linalg::{Lu, LuOptions, Matrix, Pivoting};
///
/// let options = LuOptions::default().pivoting(Pivoting::Rook).block_size(4);
/// let lu = Lu::with_options(&Matrix::<f32>::identity(9), options)?;
/// assert_eq!(lu.determinant()?, 1.0);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LuOptions {
    /// How pivots are chosen.
    pub pivoting: Pivoting,
    /// The width of a panel, if not the tuned one. Zero is an error. It decides the pivots of the
    /// tournaments and of rank-revealing pivoting; complete pivoting has no use for it.
    pub block_size: Option<usize>,
    /// The order of a tournament's matches.
    pub tree: Tree,
    /// The groups that a tournament cuts a panel's rows into, if not the tuned number. There are
    /// fewer if a group would have fewer rows than the panel has columns. Zero is an error.
    pub leaves: Option<usize>,
    /// What rank-revealing pivoting keeps the entries of `A21 * A11⁻¹` within. It must exceed 1,
    /// and is 2 by default.
    pub bound: f64,
    /// If set, the trailing matrix is updated by [`strassen`](crate::strassen) with this cutoff,
    /// and so with its weaker error bound. It is an error with rook or complete pivoting.
    pub strassen: Option<usize>,
}

impl Default for LuOptions {
    fn default() -> Self {
        Self {
            pivoting: Pivoting::Partial,
            block_size: None,
            tree: Tree::Binary,
            leaves: None,
            bound: 2.0,
            strassen: None,
        }
    }
}

impl LuOptions {
    /// Sets how pivots are chosen.
    #[must_use]
    pub fn pivoting(mut self, pivoting: Pivoting) -> Self {
        self.pivoting = pivoting;
        self
    }

    /// Sets the width of a panel.
    #[must_use]
    pub fn block_size(mut self, columns: usize) -> Self {
        self.block_size = Some(columns);
        self
    }

    /// Sets the order of a tournament's matches.
    #[must_use]
    pub fn tree(mut self, tree: Tree) -> Self {
        self.tree = tree;
        self
    }

    /// Sets the number of groups in a tournament.
    #[must_use]
    pub fn leaves(mut self, count: usize) -> Self {
        self.leaves = Some(count);
        self
    }

    /// Sets the bound of rank-revealing pivoting.
    #[must_use]
    pub fn bound(mut self, bound: f64) -> Self {
        self.bound = bound;
        self
    }

    /// Updates by Strassen's method wherever all three sizes of the product exceed `cutoff`.
    #[must_use]
    pub fn strassen(mut self, cutoff: usize) -> Self {
        self.strassen = Some(cutoff);
        self
    }

    pub(crate) fn check(&self) -> Result<()> {
        Error::check_block_size(self.block_size.unwrap_or(1), 1)?;
        Error::check_option(self.leaves != Some(0), "a tournament needs at least 1 leaf")?;
        let rule = "the bound of rank-revealing pivoting must be greater than 1";
        Error::check_option(self.bound > 1.0, rule)?;
        let Some(cutoff) = self.strassen else {
            return Ok(());
        };
        let rule = "rook and complete pivoting have no product for Strassen's method to speed up";
        let exchanges_columns = matches!(self.pivoting, Pivoting::Rook | Pivoting::Complete);
        Error::check_option(!exchanges_columns, rule)?;
        crate::strassen::check_cutoff(cutoff)
    }
}
