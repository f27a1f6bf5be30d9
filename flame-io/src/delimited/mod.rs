//! Tables of numbers in plain text. A first pass settles the size and the conventions, and a
//! second one delivers the entries.

mod cells;
mod display;
mod doubts;
mod first_column;
mod grouping;
mod labels;
mod marks;
mod preamble;
mod rows;
mod tabs;

use crate::error::Fault;
use crate::lines::Open;
use crate::number::{self, Mark};
use crate::{Complex64, Layout, Sink};
pub(crate) use cells::{is_number, is_title};
use doubts::Doubts;
use first_column::FirstColumn;
use labels::{Labels, Names};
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
            }
            first_column.see(&row);
            let mut cells = (usize::from(labelled)..).zip(row.cells);
            cells.try_for_each(|(col, cell)| marks.see(row.line, col, cell))
        })?;
        let (is_names, warning) = match extent.is_series {
            true => (true, None),
            false => first_column.settle(&table, extent.cols),
        };
        remarks.extend(warning.map(|cause| Fault::at(table.first_line, cause)));
        if is_names && !labelled {
            let is_weak = table.labels != Labels::Undecided(Names::Automatic);
            remarks.extend(doubts.grouping.settle(&table, extent.cols, is_weak)?);
        }
        if is_names != labelled {
            table.labels = if is_names {
                Labels::Marked
            } else {
                Labels::Absent
            };
            (table.headed, table.indented) = (is_names, None);
            return Self::of(table, open, remarks);
        }
        doubts.settle(&table, &extent, &mut remarks)?;
        let mark = marks.settle(table.delimiter, &mut remarks)?;
        if let Some((line, power)) = table.scale {
            remarks.push(Fault::at(line, format!("every entry is multiplied by 1e{power}")).note());
        }
        let layout = Layout {
            rows: extent.rows,
            cols: extent.cols,
            complex: marks.complex,
        };
        lines.check_size(layout)?;
        remarks.extend(lines.finish()?);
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
