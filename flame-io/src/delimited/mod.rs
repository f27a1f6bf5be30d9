//! Tables of numbers in plain text. A first pass settles the size and the conventions, and a
//! second one delivers the entries.

mod cells;
mod display;
mod doubts;
mod labels;
mod marks;
mod preamble;
mod rows;

use crate::error::Fault;
use crate::lines::Open;
use crate::number::{self, Mark};
use crate::{Complex64, Layout, Sink};
pub(crate) use cells::{is_number, is_title};
use doubts::Doubts;
use labels::{FirstColumn, Labels};
use marks::Marks;
pub(crate) use preamble::LONGEST_PREAMBLE;
use preamble::Table;

/// A table that is known to be well formed.
pub(super) struct Survey {
    table: Table,
    layout: Layout,
    mark: Mark,
    remarks: Vec<Fault>,
}

/// Goes through the table whose lines `open` gives.
pub(super) fn survey(open: Open<'_, '_>) -> Result<Survey, Fault> {
    Survey::of(preamble::find_table(open()?)?, open, Vec::new())
}

impl Survey {
    fn of(mut table: Table, open: Open<'_, '_>, mut remarks: Vec<Fault>) -> Result<Self, Fault> {
        let (mut marks, mut doubts) = (Marks::default(), Doubts::default());
        let mut first_column = FirstColumn::default();
        let labelled = table.labels.are_present();
        let mut lines = open()?;
        let extent = rows::walk(&table, &mut lines, &mut |row| {
            if row.first_col == 0 {
                doubts.see(&row);
                first_column.see(row.cells);
            }
            let mut cells = (usize::from(labelled)..).zip(row.cells);
            cells.try_for_each(|(col, cell)| marks.see(row.line, col, cell))
        })?;
        if !labelled {
            let (is_names, warning) = match extent.is_series {
                true => (true, None),
                false => {
                    first_column.settle(table.labels, table.headed, extent.cols, table.first_line)
                }
            };
            remarks.extend(warning);
            if is_names {
                (table.labels, table.headed) = (Labels::Marked, true);
                return Self::of(table, open, remarks);
            }
        }
        doubts.settle(&table, &extent, &mut remarks)?;
        let mark = marks.settle(table.delimiter, &mut remarks)?;
        if let Some((line, power)) = table.scale {
            remarks.push(Fault::at(line, format!("every entry is multiplied by 1e{power}")).note());
        }
        remarks.extend(lines.finish()?);
        let layout = Layout {
            rows: extent.rows,
            cols: extent.cols,
            complex: marks.complex,
        };
        Ok(Self {
            table,
            layout,
            mark,
            remarks,
        })
    }

    /// Gives the entries to `sink`, and returns the remarks on them.
    pub fn deliver(self, open: Open<'_, '_>, sink: &mut dyn Sink) -> Result<Vec<Fault>, Fault> {
        const CHANGED: &str = "the file changed while it was being read";
        let Layout { rows, cols, .. } = self.layout;
        sink.begin(self.layout).map_err(Fault::new)?;
        let extent = rows::walk(&self.table, &mut open()?, &mut |row| {
            for (col, cell) in (row.first_col..).zip(row.cells) {
                let value = number::cell(cell, self.mark).filter(|_| row.row < rows && col < cols);
                let (mut value, _) = value.ok_or(CHANGED)?;
                if let Some((_, power)) = self.table.scale {
                    value = Complex64::new(
                        display::scaled(value.re, power),
                        display::scaled(value.im, power),
                    );
                }
                sink.add(row.row, col, value);
            }
            Ok(())
        })?;
        if (extent.rows, extent.cols) == (rows, cols) {
            Ok(self.remarks)
        } else {
            Err(Fault::new(CHANGED))
        }
    }
}
