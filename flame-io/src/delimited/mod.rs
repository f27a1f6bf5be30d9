//! Tables of numbers in plain text. A first pass settles the size and the conventions, and a
//! second one delivers the entries.

mod cells;
mod marks;
mod preamble;

use super::error::{Fault, quote};
use super::lines::Lines;
use super::number::{self, Mark};
use super::{Layout, Sink};
use cells::Delimiter;
use marks::Marks;
use preamble::Table;

/// Reads the table whose lines `open` gives, and returns remarks on it.
pub(super) fn read<'a>(
    open: &dyn Fn() -> Result<Lines<'a>, Fault>,
    sink: &mut dyn Sink,
) -> Result<Vec<Fault>, Fault> {
    let table = preamble::find_table(open()?)?;
    let mut marks = Marks::default();
    let mut doubts = Doubts::default();
    let rows = each_row(&table, open()?, &mut |line, row, cells| {
        doubts.see(row, cells);
        cells
            .iter()
            .enumerate()
            .try_for_each(|(col, cell)| marks.see(line, col + usize::from(table.labelled), cell))
    })?;
    let mut remarks = Vec::from_iter(doubts.settle(&table, rows)?);
    let mark = marks.settle(table.delimiter, &mut remarks)?;
    sink.begin(Layout {
        rows,
        cols: table.cols,
        complex: marks.complex,
    })
    .map_err(Fault::new)?;

    const CHANGED: &str = "the file changed while it was being read";
    let delivered = each_row(&table, open()?, &mut |_, row, cells| {
        for (col, cell) in cells.iter().enumerate() {
            let (value, _) = number::cell(cell, mark)
                .filter(|_| row < rows)
                .ok_or(CHANGED)?;
            sink.add(row, col, value);
        }
        Ok(())
    })?;
    if delivered < rows {
        Err(Fault::new(CHANGED))
    } else {
        Ok(remarks)
    }
}

/// Takes a line number, a row index and the row's cells.
type Visitor<'a> = dyn FnMut(usize, usize, &[&str]) -> Result<(), String> + 'a;

/// Visits the rows, each checked to be as wide as the first, and counts them.
fn each_row(table: &Table, mut lines: Lines<'_>, visit: &mut Visitor<'_>) -> Result<usize, Fault> {
    let mut rows = 0;
    let mut first_gaps = None;
    while let Some((number, line)) = lines.next()? {
        if number < table.first_line || cells::is_filler(line) {
            continue;
        }
        let at = |cause| Fault::at(number, cause);
        let cells = table.delimiter.split(line).map_err(at)?;
        let cells = cells.get(usize::from(table.labelled)..).unwrap_or_default();
        if cells.len() != table.cols {
            return Err(at(ragged(table, cells)));
        }
        if table.delimiter == Delimiter::Blanks {
            // Tabs may be doubled for alignment, but gaps that move about are missing values.
            let gaps: Vec<_> = line
                .split('\t')
                .map(|cell| cell.trim().is_empty())
                .collect();
            let first = first_gaps.get_or_insert_with(|| gaps.clone());
            if first.len() == gaps.len() && *first != gaps {
                return Err(at(format!(
                    "this row and line {} have empty cells in different places",
                    table.first_line
                )));
            }
        }
        visit(number, rows, cells).map_err(at)?;
        rows += 1;
    }
    Ok(rows)
}

const ONE_COLUMN: &str = "if they are decimal commas, put `sep=;` on the first line";

fn ragged(table: &Table, cells: &[&str]) -> String {
    let (found, wanted) = (cells.len(), table.cols);
    let hint = match table.delimiter {
        Delimiter::Comma if found.max(wanted) == 2 => {
            format!(" (commas separate the cells; {ONE_COLUMN})")
        }
        delimiter => format!(" ({} separate the cells)", delimiter.name()),
    };
    let start = cells.first().map_or(String::new(), |cell| {
        format!(", starting with {},", quote(cell))
    });
    let plural = if found == 1 { "" } else { "s" };
    format!(
        "this row{start} has {found} cell{plural}, but line {} has {wanted}{hint}",
        table.first_line
    )
}

/// Evidence that a well-formed table means something else.
#[derive(Default)]
struct Doubts {
    /// Some row is not two whole numbers, so the table is not one column with decimal commas.
    not_one_column: bool,
    /// A second cell such as `05`, which only a fraction would be.
    leading_zero: bool,
    /// The first row is 0, 1, 2, .., as pandas names columns, and no later cell is written so.
    numbered_header: bool,
}

impl Doubts {
    fn see(&mut self, row: usize, cells: &[&str]) {
        let digits = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
        match cells {
            [whole, fraction] if digits(fraction) && number::cell(whole, Mark::Comma).is_some() => {
                self.leading_zero |= fraction.len() > 1 && fraction.starts_with('0');
            }
            _ => self.not_one_column = true,
        }
        self.numbered_header = match row {
            0 => preamble::counts_from_zero(cells),
            _ => self.numbered_header && cells.iter().all(|cell| cell.contains(['.', ',', 'e'])),
        };
    }

    fn settle(&self, table: &Table, rows: usize) -> Result<Option<Fault>, Fault> {
        let at = |cause: &str| Fault::at(table.first_line, cause);
        if self.numbered_header && rows > 1 && !table.headed {
            return Err(at(
                "the first row counts from 0, so it may be pandas' column names; \
                delete it, or start it with `0.0` if it is data",
            ));
        }
        if table.delimiter != Delimiter::Comma
            || table.declared
            || table.headed
            || self.not_one_column
        {
            return Ok(None);
        }
        if self.leading_zero {
            return Err(at(&format!(
                "the commas may separate two columns or be decimal commas; {ONE_COLUMN}, else `sep=,`"
            )));
        }
        Ok(Some(at(&format!(
            "the commas are taken to separate two columns; {ONE_COLUMN}"
        ))))
    }
}
