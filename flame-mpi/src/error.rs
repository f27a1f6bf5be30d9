//! What can go wrong, on every rank alike.

use std::fmt;

/// The outcome of a collective call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a collective call failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// No pivot is left in this column, counted from 0.
    Singular {
        /// The column.
        index: usize,
    },
    /// An argument is wrong, or a rank has too little memory; the text says which.
    Refused(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Singular { index } => write!(
                f,
                "the matrix is singular: the pivot at index {index} is zero"
            ),
            Error::Refused(why) => f.write_str(why),
        }
    }
}

impl std::error::Error for Error {}
