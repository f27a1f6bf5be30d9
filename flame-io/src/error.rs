//! What went wrong, and where.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// A fault or a remark that names its file and, in text, its line.
#[derive(Debug)]
pub struct FileError {
    path: PathBuf,
    fault: Fault,
}

impl FileError {
    /// The 1-based line at fault, if there is one.
    pub fn line(&self) -> Option<usize> {
        self.fault.line
    }

    /// The cause, without the place.
    pub fn cause(&self) -> &str {
        &self.fault.cause
    }

    /// Whether a remark only tells of routine, such as a skipped header. Others are warnings.
    pub fn is_note(&self) -> bool {
        self.fault.is_note
    }

    /// Whether the reader of a pipe went away, which deserves no message.
    pub fn is_broken_pipe(&self) -> bool {
        self.fault.broken_pipe
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line() {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}", self.cause())
    }
}

impl std::error::Error for FileError {}

/// A [`FileError`] that does not know its file yet.
#[derive(Debug)]
pub(super) struct Fault {
    line: Option<usize>,
    cause: String,
    broken_pipe: bool,
    is_note: bool,
}

impl Fault {
    pub fn new(cause: impl Into<String>) -> Self {
        Self {
            line: None,
            cause: cause.into(),
            broken_pipe: false,
            is_note: false,
        }
    }

    pub fn at(line: usize, cause: impl Into<String>) -> Self {
        Self {
            line: Some(line),
            ..Self::new(cause)
        }
    }

    /// Marks a remark as routine.
    pub fn note(self) -> Self {
        Self {
            is_note: true,
            ..self
        }
    }

    pub fn line(&self) -> Option<usize> {
        self.line
    }

    pub fn in_file(self, path: &Path) -> FileError {
        FileError {
            path: path.to_owned(),
            fault: self,
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        let text = error.to_string();
        let cause = text.split(" (os error").next().unwrap_or(&text);
        Self {
            broken_pipe: error.kind() == io::ErrorKind::BrokenPipe,
            ..Self::new(cause)
        }
    }
}

/// A piece of a file as a message shows it: short, and with no control characters.
pub(super) fn quote(text: &str) -> String {
    const SHOWN: usize = 40;
    let visible = |c: char| if c.is_control() { ' ' } else { c };
    let start: String = text.chars().take(SHOWN).map(visible).collect();
    let more = if text.chars().nth(SHOWN).is_some() {
        "..."
    } else {
        ""
    };
    format!("`{start}{more}`")
}
