//! Finding the table below its title and header.

use super::cells::{Delimiter, Filler, filler, has_words, is_number, is_rule};
use super::display;
use super::first_column::Indented;
use super::labels::{Labels, ends_empty, numbers_columns};
use super::tabs::gaps;
use crate::error::{Fault, quote};
use crate::heading::open_operation;
use crate::lines::Lines;

/// More lines of words than this are not a heading.
pub(crate) const LONGEST_PREAMBLE: usize = 100;

pub(super) struct Table {
    pub first_line: usize,
    pub delimiter: Delimiter,
    /// Whether a `sep=` line gave the delimiter.
    pub declared: bool,
    /// Whether a header names every column.
    pub headed: bool,
    /// Whether the header names a further column, whose cells are empty.
    pub unfilled: bool,
    pub labels: Labels,
    /// The header, if only its indent shows the first column to be names.
    pub indented: Option<Indented>,
    /// Whether tabs separate the cells.
    pub has_tabs: bool,
    /// Whether the line above the table has its tabs in the same places as the first row.
    pub header_shares_gaps: bool,
    /// The number of cells in the first row, with its name.
    pub width: usize,
    /// The line of a common factor, and its power of ten.
    pub scale: Option<(usize, i32)>,
    /// The line that pandas prints between the header and the rows, to name its index.
    pub index_name: Option<String>,
}

/// A line and its number.
type Numbered = (usize, String);

/// The next line that is neither a comment nor empty.
fn next_line(lines: &mut Lines<'_>) -> Result<Option<Numbered>, Fault> {
    while let Some(line) = lines.next()? {
        match filler(line.text, None) {
            None => return Ok(Some((line.number, line.text.to_owned()))),
            Some(Filler::Spoilt(cause)) => return Err(Fault::at(line.number, cause)),
            Some(Filler::Skipped(_)) => {}
        }
    }
    Ok(None)
}

pub(super) fn find_table(mut lines: Lines<'_>) -> Result<Table, Fault> {
    let (mut declared, mut scale) = (None, None);
    let mut preamble: Vec<Numbered> = Vec::new();
    let mut ahead = next_line(&mut lines)?;
    while preamble.len() <= LONGEST_PREAMBLE
        && let Some((number, line)) = ahead
    {
        ahead = next_line(&mut lines)?;
        if let Some(delimiter) = Delimiter::declared(&line) {
            declared = Some(delimiter);
            continue;
        }
        if let Some(power) = display::scale(&line).filter(|_| scale.is_none()) {
            scale = Some((number, power));
            continue;
        }
        if is_rule(&line) || display::columns(&line).is_some() {
            continue;
        }
        let delimiter = declared.unwrap_or_else(|| Delimiter::of(&line));
        let next = ahead.as_ref().map(|(_, next)| next.as_str());
        let (labels, header_lines) = labels(&preamble, (number, &line), next, delimiter);
        if !labels.are_present() && (has_words(&line) || numbers_columns(&line, next, delimiter)) {
            preamble.push((number, line));
            continue;
        }
        let cells = delimiter.split(&line);
        let width = cells.map_err(|cause| Fault::at(number, cause))?.len();
        // A header that has been recognised may be numbers.
        let doubtful = &preamble[..preamble.len() - header_lines];
        if let Some(fault) = doubtful
            .iter()
            .find_map(|line| spoilt_row(line, delimiter, Some(width)))
        {
            return Err(fault);
        }
        if let Some(fault) = (doubtful.iter())
            .find_map(|(number, line)| Some(Fault::at(*number, open_operation(line)?)))
        {
            return Err(fault);
        }
        let header = preamble.last().map(|(_, header)| header.as_str());
        let is_blanks = delimiter == Delimiter::Blanks;
        let is_as_wide = |(_, line): &Numbered| delimiter.cells(line).len() == width;
        return Ok(Table {
            first_line: number,
            delimiter,
            declared: declared.is_some(),
            headed: labels.are_present() || preamble.iter().any(is_as_wide),
            unfilled: ends_empty(&line)
                && preamble.last().is_some_and(|(_, header)| {
                    delimiter != Delimiter::Blanks && delimiter.cells(header).len() > width
                }),
            labels,
            indented: (header.filter(|_| is_blanks && header_lines == 1))
                .and_then(|header| Indented::of(header, &line)),
            has_tabs: is_blanks && line.trim().contains('\t'),
            header_shares_gaps: header.is_some_and(|header| gaps(header).eq(gaps(&line))),
            width,
            scale,
            index_name: (preamble.pop().filter(|_| header_lines == 2))
                .map(|(_, name)| name.trim().to_owned()),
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

/// The names of the rows if `row` is the first, and how many lines above it are surely its header.
fn labels(
    preamble: &[Numbered],
    (number, row): (usize, &str),
    next: Option<&str>,
    delimiter: Delimiter,
) -> (Labels, usize) {
    let under = |header: Option<&Numbered>| {
        Labels::of(
            header.map(|(_, header)| header.as_str()),
            row,
            next,
            delimiter,
        )
    };
    if let [.., header, (_, index_name)] = preamble
        && !index_name.starts_with(' ')
        && header.1.starts_with(' ')
        && let printed @ Labels::Printed(_) = under(Some(header))
    {
        return (printed, 2);
    }
    let is_adjacent = preamble
        .last()
        .is_some_and(|(above, _)| above + 1 == number);
    match under(preamble.last()) {
        Labels::Undecided(_) if !is_adjacent => (Labels::Absent, 0),
        sure @ (Labels::Marked | Labels::Printed(_)) => (sure, preamble.len().min(1)),
        other => (other, 0),
    }
}

/// The fault in a line of the preamble that is more like a row with a bad cell than like a title.
fn spoilt_row(
    (number, line): &Numbered,
    delimiter: Delimiter,
    width: Option<usize>,
) -> Option<Fault> {
    let cells = delimiter.cells(line);
    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    let fits = width.is_none_or(|width| width == cells.len());
    if numbers == 0
        || numbers < 2 * (cells.len() - numbers) + 1 && !(fits && 2 * numbers >= cells.len())
    {
        return None;
    }
    let Some(column) = cells.iter().position(|cell| !is_number(cell)) else {
        return Some(Fault::at(
            *number,
            "this line is neither a row of the table below, nor its header",
        ));
    };
    let cause = format!(
        "{} in column {} is not a number; start the line with `#` if it is a title, and leave the header's first \
         cell empty if the rows have names",
        quote(cells[column]),
        column + 1
    );
    Some(Fault::at(*number, cause))
}
