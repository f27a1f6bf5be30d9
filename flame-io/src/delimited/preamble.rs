//! Finding the table below its title and header.

use super::cells::{Delimiter, is_filler, is_missing, is_number, is_punctuation};
use crate::error::{Fault, quote};
use crate::lines::Lines;

/// More lines of words than this are not a heading.
const LONGEST_PREAMBLE: usize = 100;

pub(super) struct Table {
    pub first_line: usize,
    pub delimiter: Delimiter,
    /// Whether a `sep=` line gave the delimiter.
    pub declared: bool,
    /// Whether a header names every column.
    pub headed: bool,
    /// Whether each row starts with its name, as pandas and R write it.
    pub labelled: bool,
    /// The number of columns, without that name.
    pub cols: usize,
}

pub(super) fn find_table(mut lines: Lines<'_>) -> Result<Table, Fault> {
    let mut declared = None;
    let mut preamble: Vec<(usize, String)> = Vec::new();
    while preamble.len() <= LONGEST_PREAMBLE
        && let Some((number, line)) = lines.next()?
    {
        if let Some(delimiter) = Delimiter::declared(line) {
            declared = Some(delimiter);
            continue;
        }
        if is_filler(line) {
            continue;
        }
        let delimiter = declared.unwrap_or_else(|| Delimiter::of(line));
        let header = preamble.last().map(|(_, header)| header.as_str());
        let labelled = header.is_some_and(|header| leaves_room_for_labels(header, line, delimiter));
        if !labelled && (has_words(line) || is_numbered_header(line, delimiter)) {
            preamble.push((number, line.to_owned()));
            continue;
        }
        let width = delimiter
            .split(line)
            .map_err(|cause| Fault::at(number, cause))?
            .len();
        // Under row labels, the header has been recognised already, and may be numbers.
        let doubtful = &preamble[..preamble.len() - usize::from(labelled)];
        if let Some(fault) = doubtful
            .iter()
            .find_map(|line| spoilt_row(line, delimiter, Some(width)))
        {
            return Err(fault);
        }
        let headed = labelled
            || preamble
                .iter()
                .any(|(_, line)| cells(line, delimiter).len() == width);
        let cols = width - usize::from(labelled);
        return Ok(Table {
            first_line: number,
            delimiter,
            declared: declared.is_some(),
            headed,
            labelled,
            cols,
        });
    }
    let fault = preamble.iter().find_map(|line| {
        spoilt_row(
            line,
            declared.unwrap_or_else(|| Delimiter::of(&line.1)),
            None,
        )
    });
    Err(fault.unwrap_or_else(|| match preamble.first() {
        None => Fault::new("the file holds no numbers"),
        Some((number, line)) => Fault::at(
            *number,
            format!(
                "expected Matrix Market, .npy or rows of numbers, but found {}",
                quote(line)
            ),
        ),
    }))
}

fn cells(line: &str, delimiter: Delimiter) -> Vec<&str> {
    delimiter.split(line).unwrap_or_default()
}

fn has_words(line: &str) -> bool {
    line.split(is_punctuation).any(|word| {
        let start = word.chars().find(|c| c.is_alphanumeric());
        let is_rule = word.len() > 2 && word.chars().all(|c| matches!(c, '-' | '=' | '_' | '*'));
        is_rule || start.is_some_and(char::is_alphabetic) && !is_number(word) && !is_missing(word)
    })
}

/// Whether the cells are 0, 1, 2, and so on.
pub(super) fn counts_from_zero(cells: &[&str]) -> bool {
    cells
        .iter()
        .enumerate()
        .all(|(k, cell)| *cell == k.to_string())
}

/// The cells of a header after an empty first one.
fn after_corner(header: &str, delimiter: Delimiter) -> Option<Vec<&str>> {
    let cells = cells(header, delimiter);
    match cells.split_first()? {
        (&"", names) => Some(names.to_vec()),
        _ => (delimiter == Delimiter::Blanks && header.starts_with('\t')).then_some(cells),
    }
}

/// pandas' `,0,1,2`. Indented with a tab, `0 1 2` may as well be data.
fn is_numbered_header(line: &str, delimiter: Delimiter) -> bool {
    delimiter != Delimiter::Blanks
        && after_corner(line, delimiter).is_some_and(|names| counts_from_zero(&names))
}

/// Whether `row` is a name and then numbers, below a header that has no word for the names.
fn leaves_room_for_labels(header: &str, row: &str, delimiter: Delimiter) -> bool {
    let row_cells = cells(row, delimiter);
    let Some((label, numbers)) = row_cells.split_first() else {
        return false;
    };
    // R's `write.table` leaves the corner out, and quotes the names only.
    let only_label_quoted = row.starts_with('"') && row.matches('"').count() == 2;
    let names = after_corner(header, delimiter)
        .or_else(|| only_label_quoted.then(|| cells(header, delimiter)));
    !numbers.is_empty()
        && names.is_some_and(|names| names.len() == numbers.len())
        && numbers.iter().any(|cell| is_number(cell))
        && (!label.is_empty() || has_words(header))
}

/// The fault in a line of the preamble that is more like a row with a bad cell than like a title.
fn spoilt_row(
    (number, line): &(usize, String),
    delimiter: Delimiter,
    width: Option<usize>,
) -> Option<Fault> {
    let cells = cells(line, delimiter);
    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    let fits = width.is_none_or(|width| width == cells.len());
    if numbers < 2 * (cells.len() - numbers) + 1 && !(fits && 2 * numbers >= cells.len()) {
        return None;
    }
    let column = cells.iter().position(|cell| !is_number(cell))?;
    let cause = format!(
        "{} in column {} is not a number; start the line with `#` if it is a title, and leave the header's first \
         cell empty if the rows have names",
        quote(cells[column]),
        column + 1
    );
    Some(Fault::at(*number, cause))
}
