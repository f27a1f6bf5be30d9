//! Lining text up in columns, whatever its script and colour.

use unicode_width::UnicodeWidthStr;

use crate::style::unpainted;

/// The columns that the widest line takes.
pub fn width(text: &str) -> usize {
    let lines = unpainted(text);
    lines.lines().map(str::width).max().unwrap_or(0)
}

fn gap(text: &str, full: usize) -> String {
    " ".repeat(full.saturating_sub(width(text)))
}

/// One line for each row, with every column as wide as its widest cell.
pub fn columns(rows: &[Vec<String>], separator: &str) -> Vec<String> {
    (padded(rows).iter())
        .map(|row| row.join(separator).trim_end().to_owned())
        .collect()
}

fn padded(rows: &[Vec<String>]) -> Vec<Vec<String>> {
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widest = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| width(cell)).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..count).map(widest).collect();
    let pad = |(cell, &full): (&String, &usize)| format!("{cell}{}", gap(cell, full));
    (rows.iter())
        .map(|row| row.iter().zip(&widths).map(pad).collect())
        .collect()
}

/// Indents each line so that the `sign`s stand under one another.
pub fn at_sign(lines: &[String], sign: &str) -> Vec<String> {
    let left = |line: &str| line.split(sign).next().unwrap_or(line).to_owned();
    let full = lines.iter().map(|line| width(&left(line))).max();
    (lines.iter())
        .map(|line| format!("{}{line}", gap(&left(line), full.unwrap_or(0))))
        .collect()
}

/// Pieces of one or more lines next to each other, each in the middle of the tallest.
pub fn side_by_side(pieces: &[String], separator: &str) -> String {
    let height = |piece: &String| piece.lines().count();
    let tallest = pieces.iter().map(height).max().unwrap_or(0);
    let cell = |piece: &String, row: usize| {
        let line = row.checked_sub((tallest - height(piece)) / 2);
        let line = line.and_then(|line| piece.lines().nth(line));
        line.unwrap_or_default().to_owned()
    };
    let rows: Vec<Vec<String>> = (0..tallest)
        .map(|row| pieces.iter().map(|piece| cell(piece, row)).collect())
        .collect();
    columns(&rows, separator).join("\n")
}

/// A partitioned matrix. The thick lines stand before this row and this column.
pub fn matrix(cells: &[Vec<String>], (thick_row, thick_column): (usize, usize)) -> String {
    let line = |cells: &[String], [thin, thick]: [&str; 2]| {
        let joint = |column: usize| match column {
            0 => "",
            _ if column == thick_column => thick,
            _ => thin,
        };
        let cells = cells.iter().enumerate();
        cells.fold(String::new(), |line, (column, cell)| {
            line + joint(column) + cell
        })
    };
    let mut lines = Vec::new();
    for (index, row) in padded(cells).iter().enumerate() {
        if index == thick_row {
            let rules: Vec<String> = row.iter().map(|cell| "━".repeat(width(cell))).collect();
            lines.push(line(&rules, ["━┿━", "━╋━"]));
        }
        lines.push(line(row, [" │ ", " ┃ "]).trim_end().to_owned());
    }
    lines.join("\n")
}
