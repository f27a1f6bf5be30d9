//! `--format json`: the view as it is, with formulas in worksheet syntax.

use serde::Serialize;

use crate::failure::{Failure, Result};
use crate::view::{OperationView, Selection, WorksheetSyntax};

pub fn render(selection: &Selection) -> Result<String> {
    pretty(&OperationView::new(selection, &WorksheetSyntax))
}

pub fn pretty(value: &impl Serialize) -> Result<String> {
    let text = serde_json::to_string_pretty(value);
    Ok(text.map_err(|error| Failure::input(format!("cannot write JSON: {error}")))? + "\n")
}
