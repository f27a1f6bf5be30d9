//! The choices that an LU factorization offers.

/// How pivots are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Pivoting {
    /// The first entry of the column with the largest `|re| + |im|`, as in LAPACK.
    #[default]
    Partial,
}

/// How to factor. The default is partial pivoting, with block sizes that were found by measurement.
///
/// ```
/// use flame_linalg::{Lu, LuOptions, Matrix};
///
/// let lu = Lu::with_options(&Matrix::<f32>::identity(9), LuOptions::default().block_size(4))?;
/// assert_eq!(lu.determinant()?, 1.0);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LuOptions {
    /// How pivots are chosen.
    pub pivoting: Pivoting,
    /// The width of the outermost loop's panels, if not the tuned one. Zero is an error.
    pub block_size: Option<usize>,
}

impl LuOptions {
    /// Sets how pivots are chosen.
    #[must_use]
    pub fn pivoting(self, pivoting: Pivoting) -> Self {
        Self { pivoting, ..self }
    }

    /// Sets the width of the outermost loop's panels.
    #[must_use]
    pub fn block_size(self, columns: usize) -> Self {
        Self {
            block_size: Some(columns),
            ..self
        }
    }
}
