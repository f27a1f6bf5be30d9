//! Telling a file of another kind, such as LaTeX or a program, from a worksheet with mistakes.

use super::KEYWORDS;
use super::lines::Line;
use crate::diagnostic::{Diagnostic, Fault, Span};

/// With fewer stray lines than this, a text that has declarations is a worksheet whatever else it has.
const STRAYS_FROM: usize = 8;

#[derive(Default)]
pub(super) struct Tally {
    /// Lines that are read, or at least start with a keyword and have the sign that goes with it.
    statements: usize,
    /// Whether one of those is a declaration or a `post` line.
    has_exercise: bool,
    /// Lines outside the blocks that cannot be read, and do not look as if they were meant to be.
    strays: Vec<Span>,
}

impl Tally {
    pub fn count(&mut self, line: &Line, is_read: bool, is_in_block: bool) {
        let word = line.first_word().to_lowercase();
        let rest = line.text[line.first_word().len()..].trim_start();
        // A program may have a variable with the name of a keyword: `in = 3`, `out(1:3) = 0`.
        let is_variable =
            rest.starts_with(['=', '<', '.', '[']) || (word != "post" && rest.starts_with('('));
        let has_keyword = KEYWORDS.contains(&word.as_str()) && (is_read || !is_variable);
        let is_exercise = has_keyword
            && match word.as_str() {
                "in" | "out" | "inout" => rest.contains(':'),
                "post" => rest.contains('='),
                _ => false,
            };
        self.has_exercise |= is_exercise;
        if is_exercise || (is_read && (is_in_block || has_keyword)) {
            self.statements += 1;
        } else if !is_read && !is_in_block && !has_keyword {
            self.strays.push(line.whole());
        }
    }

    /// The one message that stands for all the mistakes, if the text is no worksheet.
    pub fn refusal(&self) -> Option<Diagnostic> {
        let first = *self.strays.first()?;
        let why = if !self.has_exercise {
            "it has no declaration and no `post` line"
        } else if self.strays.len() >= STRAYS_FROM && self.strays.len() > self.statements {
            "most of its lines are not statements of the language"
        } else {
            return None;
        };
        let place = Span {
            start: first.start,
            end: first.start,
        };
        let help = "a worksheet is plain text with lines such as `in L : n x n, lower` and `post L * x = b`, and `#` before a comment; `flame new` writes one";
        Some(
            Diagnostic::new(
                Fault::Syntax,
                place,
                format!("this is not a worksheet: {why}"),
            )
            .help(help),
        )
    }
}
