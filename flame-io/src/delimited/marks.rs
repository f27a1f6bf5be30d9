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
    pub complex: bool,
}

impl Marks {
    pub fn see(&mut self, line: usize, col: usize, cell: &str) -> Result<(), String> {
        let witness = |slot: &mut Witness| {
            slot.get_or_insert_with(|| (line, quote(cell)));
        };
        if self.needs_comma.is_some()
            && let Some((_, complex)) = number::cell(cell, Mark::Comma)
        {
            self.complex |= complex;
            return Ok(());
        }
        let with_point = number::cell(cell, Mark::Point);
        if let Some((_, complex)) = with_point
            && (self.needs_point.is_some()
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
        match (&self.open_point, &self.open_comma) {
            _ if self.needs_point.is_some() => Ok(Mark::Point),
            _ if self.needs_comma.is_some() => Ok(Mark::Comma),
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
