//! Evidence that a well-formed table means something else.

use super::cells::Delimiter;
use super::grouping::Grouping;
use super::labels::counts_from;
use super::preamble::Table;
use super::rows::{Extent, Row};
use super::tabs::SharedGaps;
use crate::error::{Fault, quote};

#[derive(Default)]
pub(super) struct Doubts {
    pub grouping: Grouping,
    shared_gaps: SharedGaps,
    /// Where the first row starts, if it is 0, 1, 2, .. or 1, 2, 3, ..
    numbered_from: Option<usize>,
    /// Some cell below the first row is written as a whole number.
    whole_below: bool,
    /// How many entries of MATLAB's each cell would be, if that is the same for all.
    pieces: Option<usize>,
    /// The first row, while it can be the size line of coordinates in the rows below.
    size_line: Option<[usize; 3]>,
    /// The line of the last row, and its distance from the row before.
    spacing: (usize, Option<usize>),
    /// A line at which that distance changes.
    gap: Option<usize>,
    /// The first cell.
    corner: String,
}

impl Doubts {
    pub fn see(&mut self, seen: &Row<'_>) {
        let Row {
            line,
            row,
            cells,
            text,
            ..
        } = *seen;
        self.grouping.see(seen);
        self.shared_gaps.see(row, text);
        let pieces = |cell: &&str| cell.split([',', ' ']).count();
        let index = |k: usize| cells.get(k)?.parse::<usize>().ok();
        if row == 0 {
            self.numbered_from = [0, 1].into_iter().find(|&start| counts_from(start, cells));
            self.pieces = cells.first().map(pieces);
            self.size_line = (|| Some([index(0)?, index(1)?, index(2)?]))();
            self.corner = quote(cells[0]);
        } else {
            self.whole_below = self.whole_below
                || self.numbered_from.is_none()
                || !cells.iter().all(|cell| cell.contains(['.', ',', 'e']));
            let is_within = |size: &[usize; 3]| {
                (0..2).all(|k| index(k).is_some_and(|at| (1..=size[k]).contains(&at)))
            };
            self.size_line = self.size_line.filter(is_within);
            let step = line - self.spacing.0;
            if let Some(usual) = self
                .spacing
                .1
                .replace(step)
                .filter(|&usual| usual != step && usual.min(step) > 0)
            {
                self.gap
                    .get_or_insert(if step > usual { line } else { self.spacing.0 });
            }
        }
        self.spacing.0 = line;
        self.pieces = (self.pieces).filter(|&count| {
            (row == 0 || count > 1) && cells.iter().all(|cell| pieces(cell) == count)
        });
    }

    pub fn settle(
        &self,
        table: &Table,
        extent: &Extent,
        remarks: &mut Vec<Fault>,
    ) -> Result<(), Fault> {
        let at = |cause: &str| Fault::at(table.first_line, cause);
        let Extent { rows, cols, .. } = *extent;
        if let Some(line) = self.gap {
            remarks.push(
                Fault::at(
                    line,
                    "the rows before and after the gap above this line are read as one matrix",
                )
                .note(),
            );
        }
        remarks.extend(self.shared_gaps.settle(table)?);
        if table.unfilled {
            remarks.push(at(
                "the header's last column has only empty cells, and is left out",
            ));
        }
        if table.headed {
            return Ok(());
        }
        // Too many small matrices are typed with a first row `0 1` for that to be a sign.
        let is_typed = table.delimiter == Delimiter::Blanks && (rows, cols) == (2, 2);
        match self.numbered_from.filter(|_| rows > 1) {
            Some(0) if !self.whole_below => {
                return Err(at("the first row counts from 0, so it may be pandas' column names; \
                    delete it, or start it with `0.0` if it is data"));
            }
            Some(start) if start == 0 && !is_typed || !self.whole_below && rows.min(cols) > 2 => remarks.push(at(&format!(
                "the first row is read as data, but it counts from {start}, so it may be a header of column names, \
                 as pandas writes; delete it if so, or start it with `{start}.0` if it is data"
            ))),
            _ => {}
        }
        if self
            .size_line
            .is_some_and(|[_, _, entries]| cols == 3 && rows > 3 && entries == rows - 1)
        {
            remarks.push(at("the numbers are read as a table of 3 columns, but may be Matrix Market coordinates \
                that lack their `%%MatrixMarket` line"));
        }
        if table.delimiter == Delimiter::Semicolon && !table.declared {
            remarks.extend(self.as_matlab(rows, cols).map(|cause| at(&cause)));
        }
        remarks.extend(self.grouping.settle(table, cols, false)?);
        Ok(())
    }

    /// The other reading of `1,2;3,4`, in which a semicolon ends a row.
    fn as_matlab(&self, rows: usize, cols: usize) -> Option<String> {
        let pieces = self.pieces.filter(|&pieces| {
            pieces > 1 && rows.min(cols) == 1 || rows == 1 && cols > 1 && pieces == 1
        })?;
        let how = if self.corner.contains(',') {
            " with decimal commas"
        } else {
            ""
        };
        Some(format!(
            "this is read as a {rows} x {cols} table{how}, but if semicolons end rows, as in MATLAB, it is a \
             {} x {pieces} matrix; put it in `[ ]` for that, or else put `sep=;` on the first line",
            rows * cols
        ))
    }
}
