//! Whether tabs that follow one another align the cells, or enclose a column of empty ones.

use super::cells::Delimiter;
use super::preamble::Table;
use crate::error::Fault;

/// For each piece of a line between tabs, whether it is empty.
pub(super) fn gaps(line: &str) -> impl Iterator<Item = bool> {
    line.split('\t').map(|cell| cell.trim().is_empty())
}

/// The gaps that all rows share, if there are any before the last cell.
#[derive(Default)]
pub(super) struct SharedGaps(Option<Vec<bool>>);

impl SharedGaps {
    pub fn see(&mut self, row: usize, line: &str) {
        let found = || gaps(line.trim_end());
        if row == 0 {
            self.0 = found().any(|is_empty| is_empty).then(|| found().collect());
        } else {
            self.0.take_if(|shared| !found().eq(shared.iter().copied()));
        }
    }

    pub fn settle(&self, table: &Table) -> Result<Option<Fault>, Fault> {
        let is_doubtful = table.delimiter == Delimiter::Blanks && !table.header_shares_gaps;
        let Some(shared) = self.0.as_ref().filter(|_| is_doubtful) else {
            return Ok(None);
        };
        let at = |cause: &str| Fault::at(table.first_line, cause);
        let filled: Vec<_> = (0..shared.len()).filter(|&k| !shared[k]).collect();
        let steps: Vec<_> = filled.windows(2).map(|pair| pair[1] - pair[0]).collect();
        match steps.iter().position(|&step| step > 1) {
            // Spaces separate the cells, so the tabs can only be layout.
            _ if filled.len() < table.width || filled.len() < 2 => Ok(None),
            None => Ok(Some(at(
                "the tab that starts every row is taken as an indent, but may follow a first column of \
                 empty cells; remove it if it is an indent",
            ))),
            Some(_) if steps.len() > 1 && steps.iter().all(|&step| step == steps[0]) => Ok(Some(
                at("the repeated tabs are taken to align the columns, not to enclose empty cells")
                    .note(),
            )),
            Some(k) => Err(at(&format!(
                "in column {}, the cell is empty, as in every row; if the tabs only align the columns, \
                 use one tab or spaces",
                filled[k] + 2
            ))),
        }
    }
}
