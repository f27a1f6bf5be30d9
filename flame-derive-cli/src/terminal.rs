//! Results on stdout, messages and progress on stderr. Colour reaches only a terminal that wants it.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anstyle::Style;
pub use flame_render::style::{BAD, DOUBTFUL, GOOD, HEADING, STRONG, paint, printable};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::failure::{Failure, Result};
use crate::files::write_file;

/// Writes a result to stdout.
pub fn print(text: &str) -> Result {
    let mut stdout = io::stdout().lock();
    let written = if anstream::AutoStream::choice(&stdout) == anstream::ColorChoice::Never {
        stdout.write_all(unpainted(text).as_bytes())
    } else {
        anstream::stdout().write_all(text.as_bytes())
    };
    written
        .and_then(|()| stdout.flush())
        .map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::closed_pipe(),
            _ => Failure::input(format!("cannot write the output: {error}")),
        })
}

/// Writes a result to a file, whole or not at all, or else to stdout.
pub fn deliver(text: &str, file: Option<&Path>) -> Result {
    match file {
        Some(path) => Ok(write_file(path, |out| {
            out.write_all(unpainted(text).as_bytes())
        })?),
        None => print(text),
    }
}

pub fn unpainted(text: &str) -> String {
    anstream::adapter::strip_str(text).to_string()
}

/// Writes a line to stderr.
pub fn tell(message: impl Display) {
    // With stderr gone there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{message}");
}

pub fn warn(message: impl Display) {
    tell(labelled(DOUBTFUL, "warning", &message.to_string()));
}

/// A message after its label, with further lines under the first.
pub fn labelled(style: Style, label: &str, message: &str) -> String {
    let lines: Vec<String> = message.lines().map(printable).collect();
    let next_line = format!("\n{}", " ".repeat(label.len() + 2));
    format!("{}: {}", paint(style, label), lines.join(&next_line))
}

/// A bar that shows only on a terminal, and is wiped when it is dropped.
pub fn progress(steps: usize, task: &str) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(steps as u64)
        .with_style(style.progress_chars("=> "))
        .with_message(printable(task))
        .with_finish(ProgressFinish::AndClear)
}
