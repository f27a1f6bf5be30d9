//! Calls laid out in the shape of the matrix.

use crate::align::{columns, width};

/// A grid of arguments, each with a comma after it. An empty one leaves a gap.
pub fn arguments(grid: &[Vec<String>]) -> Vec<String> {
    let cell = |name: &String| match name.as_str() {
        "" => String::new(),
        _ => format!("{name},"),
    };
    let rows: Vec<Vec<String>> = (grid.iter())
        .map(|row| row.iter().map(cell).collect())
        .collect();
    columns(&rows, " ")
}

/// `head`, then the lines under one another, with `continuation` at each break.
pub fn hang(head: &str, lines: &[String], continuation: &str) -> String {
    let margin = " ".repeat(width(head.lines().last().unwrap_or_default()));
    format!("{head}{}", lines.join(&format!("{continuation}\n{margin}")))
}
