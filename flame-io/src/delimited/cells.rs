//! One line of a table to its cells.

use crate::error::quote;
use crate::number::{self, Mark};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    Comma,
    Semicolon,
    /// Any run of spaces and tabs.
    Blanks,
}

impl Delimiter {
    /// The delimiter of a row of numbers.
    pub fn of(row: &str) -> Self {
        let unquoted = row.split('"').step_by(2).collect::<Vec<_>>().join("0");
        let words: Vec<_> = unquoted.split_whitespace().collect();
        // `1,5 2,5` has decimal commas, while `1, 5`, `1,2,3 4` and `1 + 2i,3` do not.
        let could_be_cell = |word: &&str| {
            let loose = word.starts_with(',') || word.ends_with([',', '+', '-']);
            !loose && (word.matches(',').count() <= 1 || is_number(word))
        };
        let commas_within_numbers = words.len() > 1 && words.iter().all(could_be_cell);
        if unquoted.contains(';') {
            Self::Semicolon
        } else if unquoted.contains(',') && !commas_within_numbers {
            Self::Comma
        } else {
            Self::Blanks
        }
    }

    /// The delimiter that a line such as `sep=;` declares, as it does to Excel.
    pub fn declared(line: &str) -> Option<Self> {
        match line
            .trim_matches('"')
            .to_lowercase()
            .strip_prefix("sep=")?
            .chars()
            .next()
        {
            Some(',') => Some(Self::Comma),
            Some(';') => Some(Self::Semicolon),
            Some('\t' | ' ') => Some(Self::Blanks),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Comma => "commas",
            Self::Semicolon => "semicolons",
            Self::Blanks => "spaces or tabs",
        }
    }

    /// The cells, trimmed and unquoted, without the empty ones at the end.
    pub fn split(self, line: &str) -> Result<Vec<&str>, String> {
        let mut cells = match self {
            Self::Comma => split_unquoted(line, |c| c == ','),
            Self::Semicolon => split_unquoted(line, |c| c == ';'),
            Self::Blanks => split_at_blanks(line)?,
        };
        for cell in &mut cells {
            *cell = cell
                .strip_prefix('"')
                .and_then(|inner| inner.strip_suffix('"'))
                .map_or(*cell, str::trim);
        }
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Ok(cells)
    }
}

fn split_unquoted(line: &str, separates: impl Fn(char) -> bool) -> Vec<&str> {
    let mut quoted = false;
    let at_delimiter = |c| {
        quoted ^= c == '"';
        !quoted && separates(c)
    };
    line.split(at_delimiter).map(str::trim).collect()
}

fn split_at_blanks(line: &str) -> Result<Vec<&str>, String> {
    let is_wide_space = |c: char| c.is_whitespace() && !c.is_ascii();
    // Between tabs, a space may be part of a number: `1 234,5`, `1 + 2im`.
    let spaced = line.contains([',', 'i']) || !line.is_ascii();
    let mut cells = if spaced
        && line.trim().contains('\t')
        && line
            .split('\t')
            .map(str::trim)
            .all(|cell| cell.is_empty() || is_number(cell))
    {
        split_unquoted(line, |c| c == '\t')
    } else {
        let mut words = line.split_ascii_whitespace().map(str::trim);
        if !line.is_ascii()
            && let Some(word) = words.find(|word| word.contains(is_wide_space) && is_number(word))
        {
            return Err(format!(
                "the no-break space in {} may group thousands or separate cells; put `sep=;` on the first line \
                 of a single column, or separate the cells with commas",
                quote(word)
            ));
        }
        split_unquoted(line, char::is_whitespace)
    };
    cells.retain(|cell| !cell.is_empty());
    Ok(cells)
}

/// Whether a cell is a number, with either decimal mark.
pub(super) fn is_number(cell: &str) -> bool {
    [Mark::Point, Mark::Comma]
        .into_iter()
        .any(|mark| number::cell(cell, mark).is_some())
}

/// Whether a cell is a program's word for a missing value.
pub(super) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 11] = [
        "na", "n/a", "null", "none", "missing", "#n/a", "#div/0!", "#value!", "#ref!", "#num!",
        "#name?",
    ];
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether a character can stand between cells, under any delimiter.
pub(super) fn is_punctuation(c: char) -> bool {
    matches!(c, ',' | ';' | '"') || c.is_whitespace()
}

/// Whether a line is a comment, or has only empty cells.
pub(super) fn is_filler(line: &str) -> bool {
    let first = line.split(is_punctuation).find(|word| !word.is_empty());
    first.is_none_or(|word| line.trim_start().starts_with(['#', '%']) && !is_missing(word))
}
