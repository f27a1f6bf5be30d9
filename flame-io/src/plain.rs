//! Text that does not announce its format, and so is a table or a literal.

use crate::Sink;
use crate::delimited::{self, is_number};
use crate::error::{Fault, quote};
use crate::heading::open_operation;
use crate::lines::{Lines, Open};
use crate::literal::{self, Start, assignment};

/// Reads the text that `open` gives, and returns remarks on it.
pub(super) fn read(open: Open<'_, '_>, sink: &mut dyn Sink) -> Result<Vec<Fault>, Fault> {
    let outcome = match literal_start(open()?)? {
        Some(start) if start.is_sure => read_literal(start, open, sink),
        // A table's title may hold brackets, so the table is tried first.
        start => match (delimited::survey(open), start) {
            (Ok(survey), _) => return survey.deliver(open, sink),
            (Err(_), Some(start)) => read_literal(start, open, sink),
            (Err(fault), None) => Err(fault),
        },
    };
    outcome.map_err(|fault| better_refusal(&fault, open).unwrap_or(fault))
}

fn read_literal(
    start: Start,
    open: Open<'_, '_>,
    sink: &mut dyn Sink,
) -> Result<Vec<Fault>, Fault> {
    let mut lines = open()?;
    let mut remarks = literal::read(start, &mut lines, sink)?;
    remarks.extend(lines.finish()?);
    Ok(remarks)
}

/// Looks for the start of a literal, as far as the first line of numbers.
fn literal_start(mut lines: Lines<'_>) -> Result<Option<Start>, Fault> {
    let mut last = None;
    let mut count = 0;
    while count <= delimited::LONGEST_PREAMBLE
        && let Some(line) = lines.next()?
    {
        if line.text.trim_start().starts_with(['#', '%']) {
            continue;
        }
        if let Some((number, text)) = &last
            && let text = String::as_str(text)
            && !delimited::is_title(text)
        {
            return Ok(Start::bare(*number, text, false));
        }
        if let Some(start) = Start::bracketed(line.number, line.text) {
            return Ok(Some(start));
        }
        last = Some((line.number, line.text.to_owned()));
        count += 1;
    }
    let last = last.filter(|_| count == 1);
    Ok(last.and_then(|(number, text)| Start::bare(number, &text, true)))
}

/// Names the cause of a refusal, if the line at fault shows that the text is no whole matrix.
fn better_refusal(fault: &Fault, open: Open<'_, '_>) -> Option<Fault> {
    let (number, mut lines) = (fault.line()?, open().ok()?);
    let mut first_name = None;
    while let Some(line) = lines.next().ok()? {
        let name = assignment(line.text).filter(|(_, value)| value.is_empty() || is_number(value));
        let name = name.map(|(name, _)| quote(name));
        if line.number < number {
            first_name = name.or(first_name);
            continue;
        }
        if open_operation(line.text).is_some() && !line.text.contains('[') {
            return None;
        }
        let mut words = line.text.split([' ', '\t', ',', '[', ']']);
        let text = line.text.trim_start();
        let is_coordinate = |text: &str| {
            let place = text
                .strip_prefix('(')?
                .split_once(')')
                .filter(|(_, value)| !value.contains('('))?
                .0;
            place
                .split_once(',')
                .filter(|(row, col)| is_number(row) && is_number(col.trim()))
                .map(drop)
        };
        let cause = if let Some(dots) =
            words.find(|word| ["...", "..", "…", "⋮", "⋱", "⋯", "omitted"].contains(word))
        {
            format!(
                "`{dots}` stands for entries that were not printed; save the whole matrix to a file"
            )
        } else if is_coordinate(text).is_some() {
            "a sparse matrix's display is not read; save the matrix to a file, or display it in full".to_owned()
        } else if text.contains("(:,:,") || text.starts_with("[:, :,") {
            "the array has more than 2 dimensions".to_owned()
        } else {
            format!(
                "the file holds the variables {} and {}; save one matrix to a file",
                first_name?, name?
            )
        };
        return Some(Fault::at(number, cause));
    }
    None
}
