//! The verdict on a first column of numbers, which may be data or the names of the rows.

use super::cells::{Delimiter, has_words, is_number};
use super::labels::{Labels, Names};
use super::preamble::Table;
use super::rows::Row;

/// A line of words that is blank above the first column: a header, or an indented title.
#[derive(Clone, Copy)]
pub(super) struct Indented {
    is_one_word: bool,
    /// Whether it is like `x` or `x1`, which no title would be.
    is_small_letter: bool,
    is_capitalised: bool,
    says_matrix: bool,
    /// Whether it starts with a tab above cells that tabs separate, and so has an empty first cell.
    has_corner: bool,
}

impl Indented {
    pub fn of(header: &str, row: &str) -> Option<Self> {
        let words = Delimiter::Blanks.cells(header);
        // R writes types such as `<dbl>` under a tibble's header.
        let is_typed = header.trim_start().starts_with(['<', '"']) || row.starts_with('"');
        (header.starts_with([' ', '\t']) && has_words(header) && !is_typed).then(|| Self {
            is_one_word: words.len() == 1,
            is_small_letter: matches!(
                header.trim().trim_end_matches(char::is_numeric).as_bytes(),
                [b'a'..=b'z']
            ),
            is_capitalised: header.trim_start().starts_with(char::is_uppercase),
            says_matrix: header.to_lowercase().contains("matri"),
            has_corner: header.starts_with('\t') && row.contains('\t'),
        })
    }
}

/// Whether the column is names, and the warning that this verdict deserves.
type Verdict = (bool, Option<&'static str>);

/// What the first column of a table looks like.
#[derive(Default)]
pub(super) struct FirstColumn {
    first: Option<usize>,
    rows: usize,
    /// Some cell is not a whole number without a sign.
    not_whole: bool,
    /// Some cell is not one more than the cell above.
    not_counting: bool,
    /// Some other cell of the table has a fraction.
    beside_fractions: bool,
    /// Some name is not a number, or the names are repeated for further columns.
    is_surely_names: bool,
}

impl FirstColumn {
    pub fn see(&mut self, row: &Row<'_>) {
        self.is_surely_names = self.is_surely_names
            || row
                .label
                .is_some_and(|label| row.first_col > 0 || !is_number(label));
        if row.first_col > 0 || self.is_surely_names {
            return;
        }
        if !self.not_whole {
            match row.label.unwrap_or(row.cells[0]).parse::<usize>() {
                Ok(index) => {
                    let first = *self.first.get_or_insert(index);
                    self.not_counting |= first > 1 || index != first + self.rows;
                }
                Err(_) => (self.not_whole, self.not_counting) = (true, true),
            }
        }
        if !self.not_whole && !self.beside_fractions {
            self.beside_fractions = row.cells.iter().any(|cell| cell.contains(['.', ',']));
        }
        self.rows += 1;
    }

    /// Judges the column of a table that has `cols` columns of data as it was walked.
    pub fn settle(&self, table: &Table, cols: usize) -> Verdict {
        match table.indented {
            _ if !table.labels.are_present() => self.as_data(table, cols),
            Some(header) if !self.is_surely_names => self.under(header),
            _ => (true, None),
        }
    }

    fn under(&self, header: Indented) -> Verdict {
        let is_like_title = header.is_one_word || header.says_matrix;
        let counts = !self.not_counting;
        if header.has_corner {
            return (true, (is_like_title && !counts).then_some(DROPPED));
        }
        if self.not_whole {
            let is_title = header.says_matrix || header.is_one_word && header.is_capitalised;
            return (false, (!is_title).then_some(KEPT));
        }
        if is_like_title && !counts {
            return match header.is_small_letter {
                true => (true, Some(DROPPED)),
                false => (false, Some(KEPT)),
            };
        }
        let is_index =
            counts && !header.says_matrix && (!header.is_one_word || self.first == Some(0));
        (
            true,
            (!is_index && !self.beside_fractions).then_some(DROPPED),
        )
    }

    fn as_data(&self, table: &Table, cols: usize) -> Verdict {
        let counts = !self.not_counting && self.rows > 1;
        let is_likely = counts && (self.beside_fractions || self.rows != cols);
        let is_index = is_likely && (table.headed || self.first == Some(0) && self.rows > 2);
        match table.labels {
            _ if self.not_whole || cols < 2 => (false, None),
            Labels::Undecided(Names::Automatic) => (true, None),
            Labels::Undecided(Names::Short) if counts && self.beside_fractions => (true, None),
            Labels::Undecided(Names::Short) if counts => (true, Some(DROPPED)),
            Labels::Undecided(Names::Words) if is_likely => (true, Some(DROPPED)),
            Labels::Undecided(names) if counts || names != Names::Title => (false, Some(KEPT)),
            Labels::Absent if is_index => (false, Some(INDEX_KEPT)),
            _ => (false, None),
        }
    }
}

const DROPPED: &str = "the header is one cell short, so the first column is dropped as row names; \
    if it is data, start the header with `#`";
const KEPT: &str = "the first column is read as data, but the line above is one cell short, so it \
    may be row names; delete it if so, or else start that line with `#`";
const INDEX_KEPT: &str = "the first column is read as data, but it counts the rows, so it may be \
    an index; if so, delete it or leave the header's first cell empty";
