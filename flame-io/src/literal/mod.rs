//! A matrix as source code writes it: `[1 2; 3 4]`, `array([[1, 2], [3, 4]])`, or JSON's lists.

mod parser;
mod shape;
mod tokens;

use crate::error::Fault;
use crate::heading::open_operation;
use crate::ledger::Fate;
use crate::lines::Lines;
use crate::number::parse_scalar;
use crate::{Layout, Sink};
use parser::Parser;
pub(crate) use tokens::assignment;
use tokens::{Token, tokens};

/// The line on which a literal may start.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub line: usize,
    /// Whether the line cannot be a table's title, since it leaves a bracket open or opens two.
    pub is_sure: bool,
    /// Whether the brackets are left out, as in `1 2; 3 4`.
    pub is_bare: bool,
}

impl Start {
    pub fn bracketed(line: usize, text: &str) -> Option<Self> {
        let value = assignment(text).map_or(text, |(_, value)| value);
        let is_prefix = |token: &Token<'_>| match token {
            Token::Call(_) => true,
            Token::Word(word) => tokens::only_wraps(word) && value.contains(&format!("{word}[")),
            _ => false,
        };
        let start: Vec<_> = tokens(value).skip_while(is_prefix).take(5).collect();
        let is_number = |word| parser::entry(word).is_some();
        let is_sure = match start[..] {
            // R starts its lines with `[1]` or `[1,]`.
            [
                Token::Open('['),
                Token::Word(_),
                Token::Close(_),
                Token::Word(_),
                ..,
            ]
            | [
                Token::Open('['),
                Token::Word(_),
                Token::Comma,
                Token::Close(_),
                Token::Word(_),
            ] => return None,
            [
                Token::Open('[' | '{'),
                Token::Word(word) | Token::Padded(word),
                ..,
            ] if is_number(word) => !value.contains([']', '}']),
            [Token::Open('[' | '{'), Token::Word(word), ..] if word != "null" && word != "..." => {
                return None;
            }
            [Token::Open('['), Token::Comma, ..] => return None,
            [
                Token::Open('[' | '{'),
                Token::Open(_),
                Token::Word(word),
                ..,
            ] => is_number(word),
            [Token::Open('[' | '{'), ..] => false,
            _ => return None,
        };
        Some(Self {
            line,
            is_sure,
            is_bare: false,
        })
    }

    /// `x = 2.5`, or rows that end in semicolons and cannot be a table's cells, as in `1 2; 3 4`.
    pub fn bare(line: usize, text: &str, is_only_line: bool) -> Option<Self> {
        let value = assignment(text).map(|(_, value)| value);
        let is_scalar =
            value.is_some_and(|value| parse_scalar(value.trim_end_matches(';')).is_some());
        let rows = value.unwrap_or(text).trim();
        let has_rows = rows
            .find(';')
            .is_some_and(|at| is_only_line || at + 1 == rows.len())
            && rows
                .split(';')
                .all(|row| row.is_empty() || row.trim().contains([' ', ',', '\t']));
        (has_rows || is_scalar && is_only_line).then_some(Self {
            line,
            is_sure: false,
            is_bare: true,
        })
    }
}

/// Reads the literal at `start`, and returns remarks on it. Its entries are held until its shape is known.
pub(super) fn read(
    start: Start,
    lines: &mut Lines<'_>,
    sink: &mut dyn Sink,
) -> Result<Vec<Fault>, Fault> {
    let mut parser = Parser::new(start.is_bare);
    while let Some(mut line) = lines.next()? {
        if line.number < start.line {
            if let Some(cause) = open_operation(line.text) {
                return Err(Fault::at(line.number, cause));
            }
            line.skip(Fate::Heading);
            continue;
        }
        let number = line.number;
        parser
            .line(&mut line)
            .map_err(|cause| Fault::at(number, cause))?;
        line.read(&[]);
    }
    let literal = parser
        .finish()
        .map_err(|cause| Fault::at(start.line, cause))?;
    let mut remarks = Vec::new();
    let (rows, cols) = literal.shape(&mut remarks)?;
    let complex = literal.complex;
    let layout = match literal.turn {
        Some(_) if cols > 1 || !literal.is_flat_list() => Layout {
            rows: cols,
            cols: rows,
            complex,
        },
        _ => Layout {
            rows,
            cols,
            complex,
        },
    };
    lines.check_size(layout)?;
    sink.begin(layout).map_err(Fault::new)?;
    for (k, &value) in literal.entries.iter().enumerate() {
        let value = if literal.turn == Some(shape::Turn::Adjoint) {
            value.conj()
        } else {
            value
        };
        match literal.turn {
            Some(_) => sink.add(k % layout.rows, k / layout.rows, value),
            None => sink.add(k / cols, k % cols, value),
        }
    }
    Ok(remarks)
}
