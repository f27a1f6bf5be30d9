//! One line of a table to its cells.

use crate::error::quote;
use crate::ledger::Fate;
use crate::number::{self, Mark, is_like_error, is_missing};

/// White space to `trim`, but not to the faster `trim_ascii`.
const VERTICAL_TAB: u8 = 0x0b;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    Comma,
    Semicolon,
    /// The `|` of Markdown and of databases.
    Bar,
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
        let is_r_header = row.trim_start().starts_with("[,");
        if unquoted.contains('|') {
            Self::Bar
        } else if unquoted.contains(';') {
            Self::Semicolon
        } else if unquoted.contains(',') && !commas_within_numbers && !is_r_header {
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
            Some('|') => Some(Self::Bar),
            Some('\t' | ' ') => Some(Self::Blanks),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Comma => "commas",
            Self::Semicolon => "semicolons",
            Self::Bar => "bars",
            Self::Blanks => "spaces or tabs",
        }
    }

    /// The cells of a line that may be a heading; none if it cannot be split.
    pub fn cells(self, line: &str) -> Vec<&str> {
        self.split(line).unwrap_or_default()
    }

    /// The cells, trimmed and unquoted, without the empty ones at the end.
    pub fn split(self, line: &str) -> Result<Vec<&str>, String> {
        let mut cells = match self {
            Self::Comma => split_at(line, b','),
            Self::Semicolon => split_at(line, b';'),
            Self::Bar => {
                // Markdown has a bar at each end of a line.
                let framed = line
                    .trim()
                    .strip_prefix('|')
                    .and_then(|rest| rest.strip_suffix('|'));
                split_at(framed.unwrap_or(line), b'|')
            }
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

fn split_at(line: &str, delimiter: u8) -> Vec<&str> {
    if !line.is_ascii() || memchr::memchr2(b'"', VERTICAL_TAB, line.as_bytes()).is_some() {
        return split_unquoted(line, |c| c == char::from(delimiter));
    }
    let mut start = 0;
    let ends = memchr::memchr_iter(delimiter, line.as_bytes()).chain([line.len()]);
    ends.map(|end| line[std::mem::replace(&mut start, end + 1)..end].trim_ascii())
        .collect()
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
    let has = |a, b| memchr::memchr2(a, b, line.as_bytes()).is_some();
    let may_group = line.contains('\t') && line.contains(',');
    if line.is_ascii() && !may_group && !has(b'"', VERTICAL_TAB) && !has(b'i', b'j') {
        return Ok(line.split_ascii_whitespace().collect());
    }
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
    if cells.iter().any(|cell| cell.ends_with(['+', '-'])) {
        cells = join_complex(line, &cells);
    }
    Ok(cells)
}

/// Joins the words of Octave's `1 + 2i` and of pandas' `1.0+ 2.0j`.
fn join_complex<'a>(line: &'a str, mut words: &[&'a str]) -> Vec<&'a str> {
    let offset = |word: &str| word.as_ptr().addr() - line.as_ptr().addr();
    let mut cells = Vec::new();
    while let Some(&first) = words.first() {
        let count = match words {
            [_, "+" | "-", _, ..] => 3,
            [_, _, ..] if first.ends_with(['+', '-']) => 2,
            _ => 1,
        };
        let last = words[count - 1];
        let joined = &line[offset(first)..offset(last) + last.len()];
        let (cell, count) = if is_number(joined) {
            (joined, count)
        } else {
            (first, 1)
        };
        cells.push(cell);
        words = &words[count..];
    }
    cells
}

/// Whether a cell is a number, with either decimal mark.
pub(crate) fn is_number(cell: &str) -> bool {
    [Mark::Point, Mark::Comma]
        .into_iter()
        .any(|mark| number::cell(cell, mark).is_some())
}

/// Whether a character can stand between cells, under any delimiter.
fn is_punctuation(c: char) -> bool {
    matches!(c, ',' | ';' | '"' | '|') || c.is_whitespace()
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_punctuation).filter(|word| !word.is_empty())
}

fn is_dashes(word: &str) -> bool {
    word.len() > 2
        && word
            .chars()
            .all(|c| matches!(c, '-' | '=' | '_' | '*' | ':' | '+'))
}

/// Whether a line only underlines a header.
pub(super) fn is_rule(line: &str) -> bool {
    words(line).all(is_dashes)
}

fn is_word(word: &str) -> bool {
    let start = word.chars().find(|c| c.is_alphanumeric());
    is_dashes(word)
        || start.is_some_and(char::is_alphabetic) && !is_number(word) && !is_missing(word)
}

pub(super) fn has_words(line: &str) -> bool {
    words(line).any(is_word)
}

/// Whether there is a word near the start of a line, which may be very long.
pub(crate) fn is_title(line: &str) -> bool {
    words(line).take(8).any(is_word)
}

/// A line that looks like a comment, or has only empty cells.
pub(super) enum Filler {
    Skipped(Fate),
    /// It is a row with a missing value, which this sentence names.
    Spoilt(String),
}

/// Judges a line of a table that is `width` cells wide, if that is known.
pub(super) fn filler(line: &str, width: Option<usize>) -> Option<Filler> {
    let line = line.trim();
    let Some(first) = words(line).next() else {
        return Some(match line {
            "\"\"" => Filler::Spoilt("in column 1, the cell is empty".to_owned()),
            _ => Filler::Skipped(Fate::EmptyCells),
        });
    };
    if !line.starts_with(['#', '%']) {
        return None;
    }
    let is_cell = |word| is_number(word) || is_missing(word) || is_like_error(word);
    let is_delimited = line[first.len()..].starts_with([',', ';', '\t']);
    let is_row = words(line).all(is_cell);
    let count = Delimiter::of(line).cells(line).len();
    let is_banner = words(line).all(|word| word.bytes().all(|byte| byte == b'#')) && !is_delimited;
    let is_spoilt = if is_missing(first) {
        is_row || is_delimited
    } else {
        is_row && is_like_error(first) && !is_banner && count > 1 && width == Some(count)
    };
    Some(if is_spoilt {
        Filler::Spoilt(format!("in column 1, {}", number::refusal(first)))
    } else if is_row && is_like_error(first) && (count, width) == (1, Some(1)) {
        Filler::Skipped(Fate::DoubtfulComment)
    } else {
        Filler::Skipped(Fate::Comment)
    })
}
