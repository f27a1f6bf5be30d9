//! The lines that Octave, MATLAB, R and pandas print around a matrix.

use crate::number;

/// The 1-based first and last column in `Columns 1 through 8:`, `Columns 9 and 10` or `Column 9`.
pub(super) fn columns(line: &str) -> Option<(usize, usize)> {
    let rest = line.trim().strip_prefix("Column")?.trim_end_matches(':');
    let (first, last) = match rest.split_whitespace().collect::<Vec<_>>()[..] {
        ["s", first, "through" | "and", last] => (first.parse().ok()?, last.parse().ok()?),
        [only] if rest.starts_with(' ') => (only.parse().ok()?, only.parse().ok()?),
        _ => return None,
    };
    (1 <= first && first <= last).then_some((first, last))
}

/// The power of ten in a common factor such as `1.0e+03 *`.
pub(super) fn scale(line: &str) -> Option<i32> {
    let line = line.trim();
    let factor = line
        .strip_suffix('*')
        .or_else(|| line.strip_prefix("Common scale factor is"))?;
    let factor = format!("{:e}", number::real(factor.trim())?);
    factor.strip_prefix("1e")?.parse().ok()
}

/// `value` times a power of ten. Multiplying would turn 1.0005 into 1000.4999999999999.
pub(super) fn scaled(value: f64, power: i32) -> f64 {
    format!("{value}e{power}").parse().unwrap_or(value)
}

/// The index in R's `[3,]`, `[,3]` or `[3]`, given what stands before and after it.
pub(super) fn r_index(cell: &str, before: &str, after: &str) -> Option<usize> {
    cell.strip_prefix(before)?.strip_suffix(after)?.parse().ok()
}

/// pandas' `[3 rows x 20 columns]`.
pub(super) fn frame_size(line: &str) -> Option<(usize, usize)> {
    let inner = line.trim().strip_prefix('[')?.strip_suffix(" columns]")?;
    let (rows, cols) = inner.split_once(" rows x ")?;
    Some((rows.parse().ok()?, cols.parse().ok()?))
}

/// Whether this is the last line of a pandas series, such as `Name: b, dtype: float64`.
pub(super) fn ends_series(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with("dtype: ") || line.starts_with(['N', 'L']) && line.contains(", dtype: ")
}
