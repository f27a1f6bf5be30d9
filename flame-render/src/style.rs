//! Emphasis in plain text. It is marked by ANSI codes, which the caller keeps or strips.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};

/// Labels.
pub const STRONG: Style = Style::new().bold();
/// Remarks.
pub const FAINT: Style = Style::new().dimmed();
/// Headings.
pub const HEADING: Style = AnsiColor::Cyan.on_default().bold();
/// What is right, or finished.
pub const GOOD: Style = AnsiColor::Green.on_default().bold();
/// What is in doubt, or partly done.
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
/// What is wrong.
pub const BAD: Style = AnsiColor::BrightRed.on_default().bold();

/// Text in a style.
pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

/// A user's text without the characters that would steer a terminal, end a line or turn it round.
pub fn printable(text: &str) -> String {
    let breaks_or_turns = |c| matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(|c: char| c.is_control() || breaks_or_turns(c), " ")
}

/// A text without the codes of [`paint`].
pub(crate) fn unpainted(text: &str) -> String {
    let mut pieces = text.split('\x1b');
    let first = pieces.next().into_iter();
    first
        .chain(pieces.map(|piece| piece.split_once('m').map_or(piece, |(_, rest)| rest)))
        .collect()
}
