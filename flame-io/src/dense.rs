//! A whole file as a matrix in memory.

use std::path::Path;

use flame_runtime::Matrix;

use super::{Complex64, Entries, FileError, Layout, Sink, check_memory, read_into};

/// A matrix in the arithmetic that its file calls for.
#[derive(Clone, Debug)]
pub enum AnyMatrix {
    /// From a file of real numbers, integers or a pattern.
    Real(Matrix<f64>),
    /// From a file of complex numbers.
    Complex(Matrix<Complex64>),
}

impl AnyMatrix {
    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        self.entries().shape()
    }

    /// The matrix with complex entries, whatever it had.
    pub fn into_complex(self) -> Matrix<Complex64> {
        match self {
            Self::Real(a) => Matrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)].into()),
            Self::Complex(a) => a,
        }
    }

    /// The matrix as the writers take it.
    pub fn entries(&self) -> Entries<'_> {
        match self {
            Self::Real(a) => a.view().into(),
            Self::Complex(a) => a.view().into(),
        }
    }
}

impl Sink for AnyMatrix {
    fn begin(
        &mut self,
        Layout {
            rows,
            cols,
            complex,
        }: Layout,
    ) -> Result<(), String> {
        check_memory(
            rows,
            cols,
            if complex {
                size_of::<Complex64>()
            } else {
                size_of::<f64>()
            },
        )?;
        let zeros = if complex {
            Matrix::try_zeros(rows, cols).map(Self::Complex)
        } else {
            Matrix::try_zeros(rows, cols).map(Self::Real)
        };
        *self = zeros.map_err(|error| error.to_string())?;
        Ok(())
    }

    fn add(&mut self, row: usize, col: usize, value: Complex64) {
        // A sum would lose the sign of a zero.
        let add = |sum: &mut f64, term: f64| *sum = if *sum == 0.0 { term } else { *sum + term };
        match self {
            Self::Real(a) => add(&mut a[(row, col)], value.re),
            Self::Complex(a) => {
                let entry = &mut a[(row, col)];
                add(&mut entry.re, value.re);
                add(&mut entry.im, value.im);
            }
        }
    }
}

/// Reads a whole matrix file, and hands each remark of [`read_into`] to `tell`.
///
/// # Errors
/// As for [`read_into`], and if the matrix does not fit in memory.
pub fn read_matrix(path: &Path, tell: impl FnMut(FileError)) -> Result<AnyMatrix, FileError> {
    let mut matrix = AnyMatrix::Real(Matrix::zeros(0, 0));
    read_into(path, &mut matrix)?.into_iter().for_each(tell);
    Ok(matrix)
}
