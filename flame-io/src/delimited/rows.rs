//! The walk over a table's lines, which gives each cell its place.
//!
//! A table that was too wide for a screen comes in panels, each with all rows of some columns.

use super::cells::{Delimiter, Filler, filler, is_number};
use super::display;
use super::grouping::{ONE_COLUMN, UNGROUP};
use super::labels::{Labels, indent};
use super::preamble::Table;
use super::tabs;
use crate::error::{Fault, quote};
use crate::ledger::Fate;
use crate::lines::{Line, Lines};

/// Cells that lie side by side in the matrix.
pub(super) struct Row<'a> {
    pub line: usize,
    pub row: usize,
    pub first_col: usize,
    pub cells: &'a [&'a str],
    /// The row's name, if it has one.
    pub label: Option<&'a str>,
    /// The whole line.
    pub text: &'a str,
}

pub(super) type Visitor<'a> = dyn FnMut(Row<'_>) -> Result<(), String> + 'a;

/// What a walk has found.
pub(super) struct Extent {
    pub rows: usize,
    pub cols: usize,
    /// Whether the last line shows the table to be a pandas series with its index.
    pub is_series: bool,
}

struct Walk<'a> {
    table: &'a Table,
    /// The number of rows, once a panel is complete.
    height: Option<usize>,
    /// The rows of this panel so far.
    rows: usize,
    first_col: usize,
    /// The number of columns in this panel, and the line that shows it.
    width: Option<(usize, usize)>,
    first_label: Option<String>,
    first_gaps: Option<Vec<bool>>,
    /// Whether a line such as `Columns 1 through 8` has been seen.
    is_announced: bool,
    is_series: bool,
    is_over: bool,
}

/// Visits the rows, each checked to be as wide as the first.
pub(super) fn walk(
    table: &Table,
    lines: &mut Lines<'_>,
    visit: &mut Visitor<'_>,
) -> Result<Extent, Fault> {
    let mut walk = Walk {
        table,
        height: None,
        rows: 0,
        first_col: 0,
        width: None,
        first_label: None,
        first_gaps: None,
        is_announced: false,
        is_series: false,
        is_over: false,
    };
    lines.tabs_make_cells = table.has_tabs;
    let mut last = table.first_line;
    while let Some(line) = lines.next()? {
        last = line.number;
        walk.line(line, visit)
            .map_err(|cause| Fault::at(last, cause))?;
    }
    walk.end_panel().map_err(|cause| Fault::at(last, cause))?;
    Ok(Extent {
        rows: walk.height.unwrap_or(0),
        cols: walk.first_col,
        is_series: walk.is_series,
    })
}

impl Walk<'_> {
    fn line(&mut self, line: Line<'_>, visit: &mut Visitor<'_>) -> Result<(), String> {
        let (table, text) = (self.table, line.text);
        let is_below = line.number >= table.first_line;
        let starts_panel = matches!(table.labels, Labels::Printed(end) if indent(text) >= end);
        let starts_as_number = text
            .trim_start()
            .starts_with(|c: char| c.is_ascii_digit() || c == '-');
        if is_below && starts_as_number && !starts_panel {
            return self.row(line, visit);
        }
        if let Some(filler) = filler(text, Some(table.width)) {
            match filler {
                Filler::Skipped(fate) => line.skip(fate),
                Filler::Spoilt(cause) => return Err(cause),
            }
        } else if let Some((first, last)) = display::columns(text)
            && (self.is_announced || !is_below && (first, last) == (1, table.width))
        {
            if std::mem::replace(&mut self.is_announced, true) {
                self.end_panel()?;
            }
            if first != self.first_col + 1 {
                return Err(format!("column {} should come next", self.first_col + 1));
            }
            self.width = Some((last - first + 1, line.number));
            line.read(&[]);
        } else if table.scale.is_some_and(|(number, _)| number == line.number) {
            line.read(&[]);
        } else if !is_below {
            let cells = table.delimiter.cells(text);
            let may_be_row = !table.labels.are_present()
                && cells.len() == table.width
                && cells.iter().any(|cell| is_number(cell));
            line.skip(if may_be_row {
                Fate::DoubtfulHeading
            } else {
                Fate::Heading
            });
        } else if let Some(size) = display::frame_size(text) {
            let found = (
                self.rows,
                self.first_col + self.width.map_or(0, |(cols, _)| cols),
            );
            if size != found {
                return Err(format!("the table above is {} x {}", found.0, found.1));
            }
            self.is_over = true;
            line.read(&[]);
        } else if table.width == 2 && display::ends_series(text) {
            (self.is_series, self.is_over) = (true, true);
        } else if starts_panel {
            self.end_panel()?;
            line.skip(Fate::Heading);
        } else if self.rows == 0 && table.index_name.as_deref() == Some(text.trim()) {
            line.skip(Fate::Heading);
        } else {
            self.row(line, visit)?;
        }
        Ok(())
    }

    fn end_panel(&mut self) -> Result<(), String> {
        let height = *self.height.get_or_insert(self.rows);
        if self.rows != height {
            return Err(format!(
                "the first columns have {height} rows, but those that end here have {}",
                self.rows
            ));
        }
        self.first_col += self.width.take().map_or(0, |(cols, _)| cols);
        self.rows = 0;
        Ok(())
    }

    fn row(&mut self, mut line: Line<'_>, visit: &mut Visitor<'_>) -> Result<(), String> {
        if self.is_over || self.height == Some(self.rows) {
            return Err("this row comes after the end of the table".to_owned());
        }
        let (table, number) = (self.table, line.number);
        let all = table.delimiter.split(line.text)?;
        let mut cells = &all[..];
        if table.labels.are_present()
            && let Some((label, rest)) = all.split_first()
        {
            self.check_label(label)?;
            line.enter(Fate::RowName, label);
            cells = rest;
        }
        let is_vector = table.labels == Labels::Places;
        let (wanted, witness) = *self
            .width
            .get_or_insert((if is_vector { 1 } else { cells.len() }, number));
        if cells.is_empty() || !is_vector && cells.len() != wanted {
            return Err(ragged(table.delimiter, cells, wanted, witness));
        }
        self.check_gaps(line.text)?;
        for cells in cells.chunks(wanted) {
            visit(Row {
                line: number,
                row: self.rows,
                first_col: self.first_col,
                cells,
                label: table.labels.are_present().then(|| all[0]),
                text: line.text,
            })?;
            self.rows += 1;
        }
        line.read(cells);
        Ok(())
    }

    fn check_label(&mut self, label: &str) -> Result<(), String> {
        let first = self.first_label.get_or_insert_with(|| label.to_owned());
        match self.table.labels {
            Labels::Words if is_number(label) => Err(format!(
                "this row starts with a number, but line {} starts with {}",
                self.table.first_line,
                quote(first)
            )),
            Labels::Places if display::r_index(label, "[", "]") != Some(self.rows + 1) => {
                Err(format!("this line should start with `[{}]`", self.rows + 1))
            }
            _ if self.rows == 0 && label != first => Err(format!(
                "the line above is like a header, but this row is not named {}, as the first one is",
                quote(first)
            )),
            _ => Ok(()),
        }
    }

    /// Tabs may be doubled for alignment, but gaps that move about are missing values.
    fn check_gaps(&mut self, line: &str) -> Result<(), String> {
        if self.table.delimiter != Delimiter::Blanks {
            return Ok(());
        }
        let gaps = || tabs::gaps(line);
        let first = self.first_gaps.get_or_insert_with(|| gaps().collect());
        if first.len() > 1 && !gaps().eq(first.iter().copied()) && gaps().count() == first.len() {
            let first = self.table.first_line;
            return Err(format!(
                "this row and line {first} have empty cells in different places"
            ));
        }
        Ok(())
    }
}

fn ragged(delimiter: Delimiter, cells: &[&str], wanted: usize, witness: usize) -> String {
    let found = cells.len();
    let hint = match delimiter {
        Delimiter::Comma if found.max(wanted) == 2 => {
            format!(" (commas separate the cells; {ONE_COLUMN}{UNGROUP})")
        }
        _ => format!(" ({} separate the cells)", delimiter.name()),
    };
    let start = (cells.first()).map_or(String::new(), |cell| {
        format!(", starting with {},", quote(cell))
    });
    let plural = if found == 1 { "" } else { "s" };
    format!("this row{start} has {found} cell{plural}, but line {witness} has {wanted}{hint}")
}
