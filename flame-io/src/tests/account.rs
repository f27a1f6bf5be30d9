//! No number is lost in silence, however a file is damaged.
//!
//! Every number in a file is different, so the matrix shows which of them were read.

use std::collections::HashSet;

use fastrand::Rng;

use super::{read_named, shown};
use crate::FileError;

/// Hands out five-digit numbers, each once.
struct Numbers(u32);

impl Numbers {
    fn next(&mut self) -> String {
        self.0 += 7;
        self.0.to_string()
    }
}

/// The lines of a file that holds `rows`, in one of the styles that are read.
fn written(rows: &[Vec<String>], rng: &mut Rng, numbers: &mut Numbers) -> Vec<String> {
    let (m, n) = (rows.len(), rows[0].len());
    let joined = |between: &str| rows.iter().map(|row| row.join(between)).collect::<Vec<_>>();
    let mut named = |header: String, between: &str| {
        let rows = joined(between)
            .into_iter()
            .map(|row| format!("{}{between}{row}", numbers.next()));
        [header]
            .into_iter()
            .chain(rows)
            .collect::<Vec<_>>()
            .join("\n")
    };
    let text = match rng.usize(..11) {
        0 => joined(", ").join("\n"),
        1 => joined(";").join("\n"),
        2 => joined(["\t", " "][rng.usize(..2)]).join("\n"),
        3 => named(",a".repeat(n), ","),
        4 => named(format!("     {}", "      a".repeat(n)), "  "),
        5 => named(" V1".repeat(n).trim().to_owned(), " "),
        6 => format!("A = [{};];", joined(" ").join(";\n")),
        7 => format!("array([[{}]])", joined(", ").join("],\n[")),
        8 => format!(
            "# name: A\n# type: matrix\n# rows: {m}\n# columns: {n}\n{}",
            joined(" ").join("\n")
        ),
        _ => {
            let column = |j: usize| {
                rows.iter()
                    .map(|row| row[j].clone())
                    .collect::<Vec<_>>()
                    .join("\n")
            };
            let panels = (0..n).map(|j| format!("Column {}:\n{}", j + 1, column(j)));
            panels.collect::<Vec<_>>().join("\n")
        }
    };
    text.lines().map(str::to_owned).collect()
}

fn damage(lines: &mut Vec<String>, rng: &mut Rng, numbers: &mut Numbers) {
    const PIECES: [&str; 30] = [
        "#", "%", "# ", "//", "```", "x", "Total ", "b = ", "sep=,", "sep=;", "#SPILL!", "#XY",
        "\"", "\"\"", ",", ";", "\t", "      ", "[", "]", "...", "*", "(", ")", "dtype: ",
        "# rows: ", "é ", "k=", "|", "'",
    ];
    let mut piece = || match rng.bool() {
        true => PIECES[rng.usize(..PIECES.len())].to_owned(),
        false => format!("{} {} ", PIECES[rng.usize(..PIECES.len())], numbers.next()),
    };
    let (first, second) = (piece(), piece());
    let at = rng.usize(..lines.len());
    match rng.usize(..6) {
        0 => lines[at].insert_str(0, &first),
        1 => lines[at].push_str(&first),
        2 => lines.insert(at, first + &second),
        3 => lines.insert(0, first + &second),
        4 => lines.push(first + &second),
        _ => lines[at] = lines[at].replacen(' ', &first, 1),
    }
}

/// The lines of which a remark says that something is left out.
fn lines_named(remark: &FileError) -> Vec<usize> {
    if !["is skipped", "is dropped", "is not read"]
        .iter()
        .any(|words| remark.cause().contains(words))
    {
        return Vec::new();
    }
    let (_, list) = remark
        .cause()
        .rsplit_once("; likewise on line")
        .unwrap_or_default();
    let runs = list
        .trim_start_matches(['s', ' '])
        .split_terminator(", ")
        .flat_map(|run| {
            let (first, last) = run.split_once(" to ").unwrap_or((run, run));
            first.parse().unwrap()..=last.parse().unwrap()
        });
    runs.chain(remark.line()).collect()
}

#[test]
fn a_number_is_read_or_its_line_is_named() {
    let (mut refused, mut named) = (0, 0);
    for seed in 0..4000 {
        let (mut rng, mut numbers) = (Rng::with_seed(seed), Numbers(10_000));
        let (m, n) = (rng.usize(1..5), rng.usize(1..5));
        let rows: Vec<Vec<_>> = (0..m)
            .map(|_| (0..n).map(|_| numbers.next()).collect())
            .collect();
        let mut lines = written(&rows, &mut rng, &mut numbers);
        let damages = rng.usize(..4);
        (0..damages).for_each(|_| damage(&mut lines, &mut rng, &mut numbers));
        let text = lines.join("\n");
        let (matrix, remarks) = match read_named("input", text.as_bytes()) {
            Ok((matrix, remarks)) => (shown(&matrix), remarks),
            Err(error) => {
                assert!(damages > 0, "seed {seed}: {error}\n{text}");
                refused += 1;
                continue;
            }
        };
        if damages == 0 {
            let expected: Vec<_> = rows.iter().map(|row| row.join(" ")).collect();
            assert_eq!(matrix, expected.join("; "), "seed {seed}\n{text}");
        }
        let read: HashSet<&str> = matrix.split([' ', ';', '.']).collect();
        let excused: HashSet<usize> = remarks.iter().flat_map(lines_named).collect();
        for (number, line) in (1..).zip(&lines) {
            let mut found = line
                .split(|c: char| !c.is_ascii_digit())
                .filter(|digits| digits.len() == 5);
            if found.any(|digits| !read.contains(digits)) {
                assert!(
                    excused.contains(&number),
                    "seed {seed}, line {number}\n{text}\n{matrix}\n{remarks:#?}"
                );
                named += 1;
            }
        }
    }
    // Otherwise the damage is too mild or too harsh to show anything.
    assert!(
        refused > 500 && named > 500,
        "{refused} refused, {named} named"
    );
}
