//! Each case is the bytes of a file, and the matrix or the message that they must give.

mod account;
mod delimited;
mod displays;
mod doubts;
mod literal;
mod market;
mod memory;
mod npy;
mod octave;
mod text;
mod write;

use std::fs;

use super::{AnyMatrix, Complex64, FileError, read_into};
use flame_runtime::Matrix;

fn read_named(name: &str, bytes: &[u8]) -> Result<(AnyMatrix, Vec<FileError>), FileError> {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join(name);
    fs::write(&path, bytes).unwrap();
    let mut matrix = AnyMatrix::Real(Matrix::zeros(0, 0));
    read_into(&path, &mut matrix).map(|remarks| (matrix, remarks))
}

/// The matrix as `1 2; 3 4`, with complex entries as `1+2i`.
fn shown(matrix: &AnyMatrix) -> String {
    let (rows, cols) = matrix.shape();
    let entry = |i, j| match matrix {
        AnyMatrix::Real(a) => (a[(i, j)] + 0.0).to_string(),
        AnyMatrix::Complex(a) => (a[(i, j)] + Complex64::ZERO).to_string(),
    };
    let row = |i| (0..cols).map(|j| entry(i, j)).collect::<Vec<_>>().join(" ");
    (0..rows).map(row).collect::<Vec<_>>().join("; ")
}

/// The file gives `expected`, with no warning.
#[track_caller]
fn reads(bytes: impl AsRef<[u8]>, expected: &str) {
    let (matrix, remarks) = read_named("input", bytes.as_ref()).unwrap();
    assert_eq!(shown(&matrix), expected);
    assert!(remarks.iter().all(FileError::is_note), "{remarks:?}");
}

/// `expected` is part of the message, which reads `input, line 2: cause` or `input: cause`.
#[track_caller]
fn refuses(bytes: impl AsRef<[u8]>, expected: &str) {
    let message = read_named("input", bytes.as_ref()).unwrap_err().to_string();
    assert!(
        message.contains("input") && message.contains(expected),
        "{message}"
    );
}

/// The file gives `expected`, and some remark holds each of `remarks`.
#[track_caller]
fn warns(bytes: impl AsRef<[u8]>, expected: &str, remarks: &[&str]) {
    let (matrix, found) = read_named("input", bytes.as_ref()).unwrap();
    assert_eq!(shown(&matrix), expected);
    let found: Vec<_> = found.iter().map(FileError::to_string).collect();
    for remark in remarks {
        assert!(found.iter().any(|one| one.contains(remark)), "{found:?}");
    }
}
