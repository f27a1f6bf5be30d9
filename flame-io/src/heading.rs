//! What a line that is skipped may yet say about the matrix: its size, or a factor.

use crate::Layout;
use crate::error::quote;
use crate::literal::assignment;

/// A statement about the size of the matrix.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Claim {
    Size(usize, usize),
    Rows(usize),
    /// R's `# ℹ 10 more rows`.
    Incomplete,
}

impl Claim {
    /// A size within a sentence is none, since "on a 3 x 3 grid" may head a matrix of any size.
    pub fn of(line: &str) -> Option<Self> {
        let text = line.trim().trim_start_matches(['#', '%', ' ']);
        let (before, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
        let (before, (rows, rest)) = (before.trim_end(), count(rest)?);
        if ["ℹ", "i", "… with", "... with"].contains(&before) && rest.starts_with(" more ") {
            return Some(Self::Incomplete);
        }
        if before.is_empty() && rest.starts_with("-element ") {
            return Some(Self::Rows(rows));
        }
        let sign = if before == "shape: (" { ',' } else { 'x' };
        let (cols, after) = count(rest.trim_start().strip_prefix(['×', sign])?.trim_start())?;
        let after = after.trim_matches([' ', ':', ')']).to_lowercase();
        let is_typeset = rest.trim_start().starts_with('×');
        let names_type = after.contains('{')
            || after.contains("matrix of class")
            || after == "matrix"
            || is_typeset
                && !after.contains("block")
                && ["matrix", "array", "vector", "table", "dataframe"]
                    .iter()
                    .any(|kind| after.ends_with(kind));
        let subject = before.trim_end_matches([' ', ':', '(', '=']).to_lowercase();
        let is_stated = match &*subject {
            _ if after.starts_with(['×', 'x']) => false,
            "" | "a" => after.is_empty() || names_type,
            "a tibble" | "a matrix" | "a data.frame" | "a data.table" => {
                before.ends_with(':') || after.is_empty()
            }
            "size" | "shape" | "matrix" => after.is_empty(),
            _ => is_typeset && before.ends_with('=') && text == line.trim() && after.is_empty(),
        };
        is_stated.then_some(Self::Size(rows, cols))
    }

    /// How the numbers contradict the claim, if they do.
    pub fn contradiction(self, Layout { rows, cols, .. }: Layout) -> Option<String> {
        let stated = match self {
            Self::Size(m, n) if (m, n) == (rows, cols) => return None,
            // A single list is read as a column, whichever way it was meant.
            Self::Size(1, n) if (n, 1) == (rows, cols) => return None,
            Self::Rows(m) if m == rows => return None,
            Self::Size(m, n) => format!("the size is {m} x {n}"),
            Self::Rows(m) => format!("there are {m} rows"),
            Self::Incomplete => "entries were not printed".to_owned(),
        };
        Some(format!(
            "this line says that {stated}, and the numbers are {rows} x {cols}; save the whole \
             matrix to a file, or delete the line if it is wrong"
        ))
    }
}

/// The whole number at the start of `text`, such as `12` or `1,200`, and what follows it.
fn count(text: &str) -> Option<(usize, &str)> {
    let digits = text.split(|c: char| !c.is_ascii_digit() && c != ',').next();
    let digits = digits?.trim_end_matches(',');
    Some((digits.replace(',', "").parse().ok()?, &text[digits.len()..]))
}

/// The refusal of a line that leaves an operation open for the matrix below, as `A = 2 * ...` does.
pub(super) fn open_operation(line: &str) -> Option<String> {
    let code = line.split(['%', '#']).next()?.trim();
    // MATLAB ignores what follows `...`, and Python continues a line with a backslash.
    let continued = (code.split_once("...").map(|(code, _)| code)).or(code.strip_suffix('\\'));
    let code = continued.unwrap_or(code).trim_end();
    if code.starts_with(['*', '/', '=']) || code.starts_with("--") {
        return None;
    }
    let value = assignment(code).map(|(_, value)| value);
    let operand =
        (value.unwrap_or(code)).strip_suffix(['*', '×', '/', '\\', '^', '@', '+', '-'])?;
    let is_open = match value {
        // A header may end with a name such as `Na+`.
        Some(_) => {
            continued.is_some() || !operand.ends_with(char::is_alphabetic) || code.ends_with('*')
        }
        None => {
            let is_factor = operand.trim_end().ends_with(|c: char| c.is_ascii_digit());
            continued.is_some() || is_factor && code.ends_with(['*', '×'])
        }
    };
    // A row of signs is an ornament.
    (is_open && !operand.ends_with(['*', '-', '+'])).then(|| {
        format!(
            "{} applies to the matrix below, and is not evaluated; write the numbers out",
            quote(code)
        )
    })
}
