//! Evidence that what separates the cells stands within numbers, as in `1,5` and `1,500.25`.

use super::cells::{Delimiter, is_number};
use super::preamble::Table;
use super::rows::Row;
use crate::error::{Fault, quote};
use crate::number::{self, Mark};

pub(super) const ONE_COLUMN: &str = "if they are decimal commas, put `sep=;` on the first line";
/// `sep=;` would turn `1,500` into 1.5.
pub(super) const UNGROUP: &str = "; if they group thousands, save without grouping";

#[derive(Default)]
pub(super) struct Grouping {
    /// Some row is not one number with a decimal comma.
    not_decimal: bool,
    /// Some row is not one number with grouped thousands.
    not_grouped: bool,
    /// Some cell after the first is like `05` or `000.5`, as only a part of a number would be.
    leading_zero: bool,
    /// Some row is not whole numbers of three digits, as `100,200,300` is.
    uneven: bool,
    /// Some row does not have one number between each two tabs.
    not_tabbed: bool,
    /// The first number between tabs that has been split at a space, and its line.
    split: Option<(usize, String)>,
    first_row: String,
}

impl Grouping {
    pub fn see(
        &mut self,
        &Row {
            line,
            row,
            text,
            cells,
            ..
        }: &Row<'_>,
    ) {
        let text = text.trim();
        if row == 0 {
            self.first_row = quote(text);
        }
        let digits = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
        let is_real = |text: &str| is_number(text) && !text.contains(['i', 'j', 'I', 'J']);
        self.not_decimal = self.not_decimal
            || !matches!(cells, [whole, fraction]
                if digits(fraction) && number::cell(whole, Mark::Comma).is_some());
        self.not_grouped =
            self.not_grouped || cells.len() < 2 || text.contains('\t') || !is_real(text);
        if !self.not_decimal || !self.not_grouped {
            let is_padded = |cell: &&str| matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]);
            self.leading_zero |= cells[1..].iter().any(is_padded);
            self.uneven |= cells.iter().any(|cell| cell.len() != 3 || !digits(cell));
        }
        self.not_tabbed = self.not_tabbed || !text.contains('\t');
        if !self.not_tabbed && self.split.is_none() && text.contains(' ') {
            let fields = || text.split('\t').map(str::trim);
            self.not_tabbed = !fields().all(is_real);
            self.split = (fields().find(|field| field.contains(' ')))
                .filter(|_| fields().count() < cells.len())
                .map(|field| (line, quote(field)));
        }
    }

    /// Judges a table of `cols` columns that no header confirms. `loses_first` tells that the first
    /// column is to be dropped on the strength of a header that any file could have.
    pub fn settle(
        &self,
        table: &Table,
        cols: usize,
        loses_first: bool,
    ) -> Result<Option<Fault>, Fault> {
        let at = |cause: String| Fault::at(table.first_line, cause);
        let row = &self.first_row;
        let is_grouped = !self.not_grouped && (self.uneven || self.leading_zero);
        let ungroup = if self.not_grouped { "" } else { UNGROUP };
        Ok(match table.delimiter {
            _ if table.declared => None,
            Delimiter::Comma if !self.not_decimal && self.leading_zero => {
                return Err(at(format!(
                    "the commas may separate two columns or be decimal commas; {ONE_COLUMN}, else `sep=,`{ungroup}"
                )));
            }
            Delimiter::Comma if !self.not_decimal => Some(at(format!(
                "the commas are taken to separate two columns; {ONE_COLUMN}{ungroup}"
            ))),
            Delimiter::Comma if is_grouped && (self.leading_zero || loses_first) => {
                return Err(at(format!(
                    "the commas in {row} may separate {cols} columns or group thousands; put `sep=;` on the \
                     first line for one column, else `sep=,`"
                )));
            }
            Delimiter::Comma if is_grouped => Some(at(format!(
                "the commas in {row} are taken to separate {cols} columns; if they group thousands in one \
                 column, put `sep=;` on the first line, else `sep=,`"
            ))),
            Delimiter::Blanks if is_grouped && self.leading_zero => Some(at(format!(
                "the spaces in {row} are taken to separate {cols} columns; if they group thousands in one \
                 column, put `sep=;` on the first line"
            ))),
            Delimiter::Blanks if !self.not_tabbed => self.split.as_ref().map(|(line, field)| {
                let cause = format!(
                    "the space in {field} is taken to separate cells; if it groups thousands, save the table \
                     without grouping"
                );
                Fault::at(*line, cause)
            }),
            _ => None,
        })
    }
}
