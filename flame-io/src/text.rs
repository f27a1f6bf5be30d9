//! Text files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use flame_text::decode_text;
pub(super) use flame_text::{Stream, from_narrow, from_utf16, peek};

use super::error::{Fault, FileError};
use super::memory::in_units;

/// Reads a text file of at most `limit` bytes, as [`decode_text`] does.
///
/// # Errors
/// The file cannot be read, is longer than `limit`, or is not text.
pub fn read_text(path: &Path, limit: usize) -> Result<String, FileError> {
    let read = || {
        let mut bytes = Vec::new();
        File::open(path)?
            .take((limit as u64).saturating_add(1))
            .read_to_end(&mut bytes)?;
        if bytes.len() > limit {
            return Err(Fault::new(format!(
                "the file is over the limit of {}",
                in_units(limit as f64)
            )));
        }
        Ok(decode_text(&bytes)?)
    };
    read().map_err(|fault| fault.in_file(path))
}
