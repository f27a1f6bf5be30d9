//! `flame check`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use flame_render::json;
use serde::Serialize;

use crate::failure::{Failure, Result};
use crate::grade::Grade;
use crate::terminal;

/// Judge the PME, the invariants and the updates that are written in worksheets
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Worksheet files, or the names of bundled ones
    #[arg(required = true, value_name = "WORKSHEET", value_hint = ValueHint::FilePath)]
    worksheets: Vec<PathBuf>,
    /// What to write
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Say what is wrong, but not what would be right
    #[arg(long)]
    no_answers: bool,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    /// Verdicts on stdout, and each mistake with its line on stderr
    #[default]
    Text,
    /// Verdicts and mistakes on stdout, for a grading script
    Json,
}

const EXAMPLES: &str = "\
Examples:
  flame check homework.worksheet
  flame check --no-answers --format json submissions/*.worksheet

The exit status is 1 if any worksheet has a mistake or cannot be read.";

#[derive(Serialize)]
struct Grades<'a> {
    worksheets: &'a [Grade],
}

pub fn run(arguments: &Arguments) -> Result {
    let progress = terminal::progress(arguments.worksheets.len(), "checking");
    let grades: Vec<Grade> = (progress.wrap_iter(arguments.worksheets.iter()))
        .map(|path| Grade::new(path, !arguments.no_answers))
        .collect();
    drop(progress);
    let printed = match arguments.format {
        Format::Text => print_text(&grades),
        Format::Json => terminal::print(&json::pretty(&Grades {
            worksheets: &grades,
        })?),
    };
    match printed {
        Err(failure) if !failure.is_closed_pipe() => Err(failure),
        _ if grades.iter().all(|grade| grade.right) => Ok(()),
        _ => Err(Failure::reported()),
    }
}

fn print_text(grades: &[Grade]) -> Result {
    for (index, grade) in grades.iter().enumerate() {
        let gap = if index == 0 { "" } else { "\n" };
        terminal::print(&format!("{gap}{}", grade.summary()))?;
        for mistake in grade.mistakes() {
            terminal::tell(format_args!("\n{}", mistake.shown));
        }
    }
    if grades.len() > 1 {
        let right = grades.iter().filter(|grade| grade.right).count();
        terminal::print(&format!("\nright: {right} of {}\n", grades.len()))?;
    }
    Ok(())
}
