//! `--format json`: the view as it is, with formulas in worksheet syntax.

use serde::Serialize;

use crate::error::{Error, Result};
use crate::view::{OperationView, Selection, WorksheetSyntax};

/// The whole output.
pub fn render(selection: &Selection) -> Result<String> {
    pretty(&OperationView::new(selection, &WorksheetSyntax))
}

/// Any value, indented.
pub fn pretty(value: &impl Serialize) -> Result<String> {
    Ok(serde_json::to_string_pretty(value).map_err(Error::Json)? + "\n")
}
