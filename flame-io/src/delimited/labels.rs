//! Whether the first column holds the names of the rows.

use super::cells::{Delimiter, has_words, is_number};
use super::display::r_index;
use crate::number::is_missing;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Labels {
    Absent,
    /// The header is one cell short, and the first column is numbers. The whole column will tell.
    Undecided(Names),
    /// The header is one cell short, and the first column is words.
    Words,
    /// The header's first cell is empty, or the like.
    Marked,
    /// The table is laid out for a screen, and its names end at this character.
    Printed(usize),
    /// R's vector, in which each line starts with the place of its first entry, as `[1]`.
    Places,
}

/// What a header that is one cell short looks like.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Names {
    /// R's own `V1 V2`.
    Automatic,
    /// Such as `a b c` or `x1 x2`.
    Short,
    Words,
    /// Such as `Stiffness matrix`.
    Title,
}

impl Labels {
    pub fn are_present(self) -> bool {
        !matches!(self, Self::Absent | Self::Undecided(_))
    }

    /// Judges by the header, the first row and the line after it.
    pub fn of(header: Option<&str>, row: &str, next: Option<&str>, delimiter: Delimiter) -> Self {
        if header.is_none() && !row.trim_start().starts_with('[') {
            return Self::Absent;
        }
        let cells = delimiter.cells(row);
        let Some((&label, numbers)) = cells
            .split_first()
            .filter(|(_, rest)| rest.iter().any(|cell| is_number(cell)))
        else {
            return Self::Absent;
        };
        let all_numbers = numbers.iter().all(|cell| is_number(cell));
        if delimiter == Delimiter::Blanks && all_numbers && label == "[1]" {
            return Self::Places;
        }
        if delimiter == Delimiter::Blanks && r_index(label, "[", ",]").is_some() {
            return Self::Printed(end_of(label, row));
        }
        let Some(header) = header else {
            return Self::Absent;
        };
        let names = delimiter.cells(header);
        // R's `write.table` leaves the corner out, and quotes the names only.
        let only_label_quoted = row.starts_with('"') && row.matches('"').count() == 2;
        let marked =
            after_corner(header, delimiter).or_else(|| only_label_quoted.then(|| names.clone()));
        if marked.is_some_and(|names| {
            names.len() == numbers.len() || names.len() > numbers.len() && ends_empty(row)
        }) && (!label.is_empty() || has_words(header))
        {
            return Self::Marked;
        }
        // pandas does not align numbered columns with their numbers.
        let is_numbered = || {
            let names = names.strip_suffix(&["\\"]).unwrap_or(&names);
            names.len() == numbers.len()
                && counts_from(0, names)
                && indent(header) >= end_of(label, row)
        };
        if delimiter == Delimiter::Blanks && (is_numbered() || stands_over(header, row, &cells)) {
            return Self::Printed(end_of(label, row));
        }
        if names.len() != numbers.len() || header.trim_end().ends_with(['=', ':']) || !all_numbers {
            return Self::Absent;
        }
        let is_like_row = |next: &str| {
            let next = delimiter.cells(next);
            next.len() == cells.len() && !is_number(next[0])
        };
        match label {
            _ if is_numbering(&names) => Self::Marked,
            _ if is_number(label) => Self::Undecided(Names::of(&names)),
            _ if has_words(label) && !is_missing(label) && next.is_some_and(is_like_row) => {
                Self::Words
            }
            _ => Self::Absent,
        }
    }
}

impl Names {
    fn of(names: &[&str]) -> Self {
        let stem = |name: &str| {
            name.trim_end_matches(|c: char| c.is_ascii_digit())
                .to_owned()
        };
        let is_automatic = |name: &&str| name.len() > 1 && ["V", "X"].contains(&&*stem(name));
        let are_short = names.iter().all(|name| stem(name).chars().count() == 1)
            || names.iter().all(|name| stem(name) == stem(names[0]));
        let is_title = |name: &&str| {
            ["matri", "tab", "dat", "system"]
                .iter()
                .any(|word| name.to_lowercase().starts_with(word))
        };
        match names {
            ["V1"] | [_, _, ..] if names.iter().all(is_automatic) => Self::Automatic,
            ["x"] | [_, _, ..] if are_short => Self::Short,
            [_, _, ..] if !names.iter().any(|name| is_title(name) || is_number(name)) => {
                Self::Words
            }
            _ => Self::Title,
        }
    }
}

/// Whether the cells are 0, 1, 2, and so on, from `start`.
pub(super) fn counts_from(start: usize, cells: &[&str]) -> bool {
    !cells.is_empty() && (start..).zip(cells).all(|(k, cell)| *cell == k.to_string())
}

fn is_numbering(cells: &[&str]) -> bool {
    counts_from(0, cells) || counts_from(1, cells)
}

/// The cells of a header after an empty first one.
fn after_corner(header: &str, delimiter: Delimiter) -> Option<Vec<&str>> {
    let cells = delimiter.cells(header);
    match cells.split_first()? {
        (&"", names) => Some(names.to_vec()),
        _ => (delimiter == Delimiter::Blanks && header.starts_with('\t')).then_some(cells),
    }
}

/// Whether a line without words names the columns, as pandas' `,0,1,2` and R's `[,1] [,2]` do.
pub(super) fn numbers_columns(line: &str, next: Option<&str>, delimiter: Delimiter) -> bool {
    if delimiter != Delimiter::Blanks {
        return after_corner(line, delimiter).is_some_and(|names| counts_from(0, &names));
    }
    if !line.trim_start().starts_with('[') && indent(line) <= next.map_or(usize::MAX, indent) {
        return false;
    }
    let names = delimiter.cells(line.trim_end().trim_end_matches('\\'));
    // Above a row of its own width, an indented `0 1 2` is data.
    let is_below = |next: &str| {
        let cells = delimiter.cells(next);
        let is_index_name = cells.len() == 1 && has_words(next);
        let fits = counts_from(0, &names)
            || counts_from(1, &names) && stands_over(line, next, &cells) && !is_number(cells[0]);
        indent(line) > indent(next) && (cells.len() == names.len() + 1 || is_index_name) && fits
    };
    names
        .first()
        .is_some_and(|name| r_index(name, "[,", "]").is_some())
        || next.is_some_and(is_below)
}

/// Whether the last cell of a row is empty.
pub(super) fn ends_empty(row: &str) -> bool {
    row.trim_end_matches(' ').ends_with([',', ';', '\t'])
}

pub(super) fn indent(line: &str) -> usize {
    line.chars().take_while(|c| c.is_whitespace()).count()
}

/// How many characters of `line` there are to the end of `cell`, which is a part of it.
fn end_of(cell: &str, line: &str) -> usize {
    let end = cell.as_ptr().addr() - line.as_ptr().addr() + cell.len();
    line[..end].chars().count()
}

/// Whether the header is blank above the first cell, and has a word that ends with each other one.
fn stands_over(header: &str, row: &str, cells: &[&str]) -> bool {
    let above: Vec<char> = header.chars().collect();
    let ends_word = |cell: &&str| {
        let end = end_of(cell, row);
        let is_blank = |at: usize| above.get(at).is_none_or(|c| c.is_whitespace());
        end > 0 && !is_blank(end - 1) && is_blank(end)
    };
    // No screen is so wide, and the check takes quadratic time.
    const WIDEST: usize = 20_000;
    row.len() < WIDEST
        && (cells.len() > 2 || cells.len() == 2 && indent(row) == 0)
        && indent(header) >= end_of(cells[0], row)
        && header.trim_end_matches([' ', '\\']).chars().count() == row.trim_end().chars().count()
        && cells[1..].iter().all(ends_word)
}
