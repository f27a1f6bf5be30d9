//! Files as the commands use them: [`flame_io`], with a reader that tells the user its remarks.

use std::path::Path;

pub use flame_io::*;

use crate::terminal::{self, HEADING, labelled};

/// Reads a whole matrix file, and prints the notes and warnings on it on stderr.
///
/// # Errors
/// As for [`flame_io::read_matrix`].
pub fn read_matrix(path: &Path) -> Result<AnyMatrix, FileError> {
    flame_io::read_matrix(path, |remark| {
        if remark.is_note() {
            terminal::tell(labelled(HEADING, "note", &remark.to_string()));
        } else {
            terminal::warn(remark);
        }
    })
}
