//! Deciding between decimal points and decimal commas, for the table as a whole.

use super::cells::Delimiter;
use crate::error::{Fault, quote};
use crate::number::{self, Mark};

/// A line number, and a cell of that line in quotes.
type Witness = Option<(usize, String)>;

#[derive(Default)]
pub(super) struct Marks {
    /// The first cell that only a decimal point explains, such as `1.5`.
    needs_point: Witness,
    /// The same for a decimal comma.
    needs_comma: Witness,
    /// The first cell such as `1.234`, which has a value under either mark.
    open_point: Witness,
    /// The first cell such as `1,234`.
    open_comma: Witness,
    /// Whether a cell such as `1,234.5` or `1.234.567` shows that thousands are grouped.
    is_grouped: bool,
    pub complex: bool,
}

impl Marks {
    pub fn see(&mut self, line: usize, col: usize, cell: &str) -> Result<(), String> {
        let witness = |slot: &mut Witness| {
            slot.get_or_insert_with(|| (line, quote(cell)));
        };
        if self.needs_comma.is_some()
            && (self.is_grouped || !cell.contains('.'))
            && let Some((_, complex)) = number::cell(cell, Mark::Comma)
        {
            self.complex |= complex;
            return Ok(());
        }
        let with_point = number::cell(cell, Mark::Point);
        if let Some((_, complex)) = with_point
            && (self.needs_point.is_some() && (self.is_grouped || !cell.contains(','))
                || cell
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || byte == b'-'))
        {
            self.complex |= complex;
            return Ok(());
        }
        let with_comma = number::cell(cell, Mark::Comma);
        let Some((_, complex)) = with_point.or(with_comma) else {
            let cause = match cell {
                "" => "the cell is empty".to_owned(),
                _ => number::refusal(cell),
            };
            return Err(format!("in column {}, {cause}", col + 1));
        };
        self.complex |= complex;
        self.is_grouped |= with_comma.is_none() && cell.contains(',')
            || with_point.is_none() && cell.contains('.');
        match (with_point, with_comma) {
            (_, None) => witness(&mut self.needs_point),
            (None, _) => witness(&mut self.needs_comma),
            _ if cell.contains(',') => witness(&mut self.open_comma),
            _ if cell.contains('.') => witness(&mut self.open_point),
            _ => {}
        }
        match (&self.needs_point, &self.needs_comma) {
            (Some((point_line, point)), Some((comma_line, comma))) => Err(format!(
                "{point} on line {point_line} has a decimal point, but {comma} on line {comma_line} has a decimal comma"
            )),
            _ => Ok(()),
        }
    }

    pub fn settle(&self, delimiter: Delimiter, remarks: &mut Vec<Fault>) -> Result<Mark, Fault> {
        // Semicolons are what programs turn to where the comma is the decimal mark.
        let comma_expected = delimiter == Delimiter::Semicolon;
        let decided = match (&self.needs_point, &self.needs_comma) {
            (Some(sure), _) => Some((Mark::Point, sure, &self.open_comma, "comma", "point")),
            (_, Some(sure)) => Some((Mark::Comma, sure, &self.open_point, "point", "comma")),
            _ => None,
        };
        if let Some((mark, (sure_line, sure), open, sign, decimal)) = decided {
            if let Some((line, cell)) = open.as_ref().filter(|_| !self.is_grouped) {
                let cause = format!(
                    "the {sign} in {cell} is taken to group thousands, since {sure} on line {sure_line} has a \
                     decimal {decimal}; if it is a decimal {sign}, write all cells with the same mark"
                );
                // A spreadsheet that separates cells with commas quotes `"1,234"` as a matter of course.
                let is_routine = (delimiter, mark) == (Delimiter::Comma, Mark::Point);
                let remark = Fault::at(*line, cause);
                remarks.push(if is_routine { remark.note() } else { remark });
            }
            return Ok(mark);
        }
        match (&self.open_point, &self.open_comma) {
            (None, Some((line, cell))) if comma_expected => {
                let cause = format!(
                    "the comma in {cell} is taken as a decimal comma, not as grouping thousands"
                );
                remarks.push(Fault::at(*line, cause).note());
                Ok(Mark::Comma)
            }
            (_, Some((line, cell))) => {
                let cause = format!(
                    "the comma in {cell} may be a decimal comma or group thousands; save the table with decimal \
                     points and no grouping"
                );
                Err(Fault::at(*line, cause))
            }
            (Some((line, cell)), None) if comma_expected => {
                remarks.push(Fault::at(
                    *line,
                    format!(
                        "the point in {cell} is taken as a decimal point, not as grouping thousands"
                    ),
                ));
                Ok(Mark::Point)
            }
            (_, None) => Ok(Mark::Point),
        }
    }
}
