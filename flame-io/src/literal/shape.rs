//! The shape of a literal. A line break starts a row in MATLAB, and means nothing in Python.

use crate::Complex64;
use crate::error::Fault;

/// The entries of an inner list, or those between two line breaks or semicolons.
pub(super) struct Run {
    pub line: usize,
    /// The length of that line.
    pub width: usize,
    pub entries: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Turn {
    Transpose,
    Adjoint,
}

/// The entries of a literal, and how it is written.
#[derive(Default)]
pub(super) struct Literal {
    pub entries: Vec<Complex64>,
    pub runs: Vec<Run>,
    pub complex: bool,
    pub turn: Option<Turn>,
    /// The variable that it is assigned to, in quotes.
    pub name: Option<String>,
    /// The number of outermost lists.
    pub lists: usize,
    pub is_bare: bool,
    pub is_nested: bool,
    /// Whether it stands in a call such as `array(..)`.
    pub is_wrapped: bool,
    pub has_semicolons: bool,
    /// Whether some entries are parted by commas.
    pub has_commas: bool,
    /// Whether some entries are parted by blanks alone.
    pub has_blanks: bool,
    /// Whether a line ends with a comma.
    pub wraps_at_commas: bool,
    /// A line that ends with `...`.
    pub continued: Option<usize>,
    /// A line with two inner lists and no comma between them.
    pub side_by_side: Option<usize>,
    /// A line and its [`Token::Padded`](super::tokens::Token::Padded).
    pub padded: Option<(usize, String)>,
}

impl Literal {
    /// Whether it is one list on one line, or with commas between its lines.
    pub fn is_flat_list(&self) -> bool {
        !self.has_rows() && (self.runs.len() == 1 || self.wraps_at_commas)
    }

    fn has_rows(&self) -> bool {
        self.is_nested || self.has_semicolons || self.lists > 1
    }

    /// The numbers of rows and columns, before any transposition.
    pub fn shape(&self, remarks: &mut Vec<Fault>) -> Result<(usize, usize), Fault> {
        let count = self.entries.len();
        let Some((first, others)) = self.runs.split_first().filter(|_| count > 0) else {
            return Err(Fault::new("the file holds no numbers"));
        };
        self.doubts(first.line, remarks)?;
        let odd = others.iter().find(|run| run.entries != first.entries);
        let (rows, cols) = (self.runs.len(), first.entries);
        let at = |cause: String| Fault::at(first.line, cause);
        if self.lists > 1 && rows != self.lists {
            return Err(at(
                "the file holds several lists; save one matrix to a file".to_owned(),
            ));
        }
        if self.has_rows() || cols == 1 && odd.is_none() {
            if self.lists > 1 || self.is_bare {
                remarks.push(at(format!("the numbers are read as {rows} rows of {cols}")).note());
            }
        } else if self.is_flat_list() || self.is_wrapped_by_numpy() {
            let column = format!("the list is read as one column of {count}");
            if rows > 1 && odd.is_none() && !self.is_wrapped {
                remarks.push(at(format!(
                    "{column}, but may be {rows} rows of {cols}; if so, end each row with `;`"
                )));
            } else if self.turn.is_none() {
                remarks.push(at(column).note());
            }
            return Ok((count, 1));
        }
        match odd {
            None => Ok((rows, cols)),
            Some(run) => {
                let cause = format!(
                    "this row has a length of {}, but the first has {cols}",
                    run.entries
                );
                Err(Fault::at(run.line, cause))
            }
        }
    }

    /// NumPy fills lines of 75 characters, and puts the rest on a last one.
    fn is_wrapped_by_numpy(&self) -> bool {
        let [full @ .., last] = &self.runs[..] else {
            return false;
        };
        let is_full = |run: &Run| {
            run.entries == full[0].entries
                && last.entries <= run.entries
                && run.width + run.width / run.entries >= 72
        };
        let is_too_long = full
            .iter()
            .skip(usize::from(self.name.is_some()))
            .any(|run| run.width > 75);
        let is_matlab = self.name.is_some() && last.entries == self.runs[0].entries;
        !self.has_commas && !is_too_long && !is_matlab && full.iter().all(is_full)
    }

    fn doubts(&self, line: usize, remarks: &mut Vec<Fault>) -> Result<(), Fault> {
        // MATLAB continues a line with `...`, and NumPy puts it between three entries and three more.
        let is_matlab = self.has_semicolons || self.name.is_some() && self.entries.len() != 6;
        if let Some(line) = self
            .continued
            .filter(|_| self.is_nested || self.is_wrapped || !is_matlab)
        {
            return Err(Fault::at(line, "`...` is not a number"));
        }
        if self.has_commas && self.has_blanks {
            let cause = "both commas and blanks are taken to separate entries; if the commas are decimal commas, write points";
            remarks.push(Fault::at(line, cause));
        }
        if let Some(line) = self.side_by_side {
            let cause = "the inner lists are read as rows, though MATLAB and Julia would join them side by side";
            remarks.push(Fault::at(line, cause));
        }
        if let Some((line, number)) = self
            .padded
            .as_ref()
            .filter(|_| !self.is_nested && !self.is_wrapped)
        {
            let cause = format!(
                "{number} is read as one complex number; if it is two entries, put a comma between them"
            );
            remarks.push(Fault::at(*line, cause));
        }
        Ok(())
    }
}
