//! The timings as text, and the attribute that picks the winner.

use std::path::Path;

use flame_derive::Derivation;
use flame_runtime::num_threads;
use unicode_width::UnicodeWidthStr;

use super::measure::{Round, Timing};
use crate::commands::measured::{algorithm_label, duration_text, variant_label};
use crate::terminal::{GOOD, HEADING, STRONG, paint, printable, unpainted};

/// The columns of words, which are aligned on the left.
const LABELS: usize = 2;

pub fn heading(derivation: &Derivation) -> String {
    let threads = match num_threads() {
        1 => "1 thread".to_owned(),
        count => format!("{count} threads"),
    };
    printable(&format!(
        "{}: GFLOPS in f64 on {threads}",
        derivation.specification.name
    ))
}

pub fn text(derivation: &Derivation, rounds: &[Round<'_>], worksheet: &Path) -> String {
    let sizes = rounds
        .iter()
        .flat_map(|round| [format!("n={}", round.size), String::new()]);
    let titles = ["variant", "form"]
        .map(str::to_owned)
        .into_iter()
        .chain(sizes);
    let strong = |title: String| {
        if title.is_empty() {
            title
        } else {
            paint(STRONG, title)
        }
    };
    let mut rows: Vec<Vec<String>> = vec![titles.map(strong).collect()];
    for variant in &derivation.variants {
        for (label, form, blocked) in [
            (variant_label(variant), "unblocked", false),
            (String::new(), "blocked", true),
        ] {
            let cells = rounds
                .iter()
                .flat_map(|round| cells(round, round.best(variant, blocked)));
            rows.push([label, form.to_owned()].into_iter().chain(cells).collect());
        }
    }
    let title = format!(
        "{}, with the best block size in brackets",
        heading(derivation)
    );
    let mut lines = vec![paint(HEADING, title), String::new()];
    lines.extend(aligned(&rows));
    if let Some(last) = rounds.last()
        && let Some(winner) = last.winner()
    {
        lines.extend(verdict(last, winner, worksheet));
    }
    lines.join("\n") + "\n"
}

fn rate(round: &Round<'_>, timing: &Timing<'_>) -> String {
    let rate = round.gflops(timing);
    let decimals = 1 + usize::from(rate < 1.0) + usize::from(rate < 0.1);
    format!("{rate:.decimals$}")
}

/// The rate, and the block size that reached it.
fn cells(round: &Round<'_>, timing: Option<&Timing<'_>>) -> [String; 2] {
    let Some(timing) = timing else {
        return Default::default();
    };
    let mut rate = rate(round, timing);
    if round
        .winner()
        .is_some_and(|winner| std::ptr::eq(winner, timing))
    {
        rate = paint(GOOD, rate);
    }
    [
        rate,
        timing
            .block_size
            .map(|size| format!("({size})"))
            .unwrap_or_default(),
    ]
}

fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let width = |cell: &String| unpainted(cell).width();
    let mut lines = vec![String::new(); rows.len()];
    for column in 0..rows[0].len() {
        let widest = rows
            .iter()
            .map(|row| width(&row[column]))
            .max()
            .unwrap_or(0);
        let is_rate = column >= LABELS && (column - LABELS).is_multiple_of(2);
        for (line, row) in lines.iter_mut().zip(rows) {
            let (cell, padding) = (&row[column], " ".repeat(widest - width(&row[column])));
            *line += &if is_rate {
                format!(" {padding}{cell} ")
            } else {
                format!("{cell}{padding} ")
            };
        }
    }
    lines
        .iter()
        .map(|line| line.trim_end().to_owned())
        .collect()
}

fn verdict(round: &Round<'_>, winner: &Timing<'_>, worksheet: &Path) -> Vec<String> {
    let variant = winner.variant;
    let by_block_size = (round.timings.iter())
        .filter(|timing| timing.variant.number == variant.number)
        .filter_map(|timing| Some(format!("{} ({})", rate(round, timing), timing.block_size?)));
    let name = if variant.is_named {
        format!("{:?}", variant.name)
    } else {
        variant.number.to_string()
    };
    let block = (winner.block_size)
        .map(|size| format!(", block = {size}"))
        .unwrap_or_default();
    let (path, label) = (
        worksheet.to_string_lossy(),
        algorithm_label(variant, winner.block_size),
    );
    vec![
        String::new(),
        format!(
            "Fastest at n={}: {label}, in {}",
            round.size,
            duration_text(winner.time)
        ),
        format!(
            "That variant at each block size: {}",
            by_block_size.collect::<Vec<_>>().join(", ")
        ),
        String::new(),
        paint(
            STRONG,
            format!("#[flame_algorithm(worksheet = {path:?}, variant = {name}{block})]"),
        ),
    ]
}
