//! The benchmarks that call flame's Rust interface. They print Markdown.

mod derived_lu;
mod large_lu;
mod loop_cost;
mod measure;

use std::process::ExitCode;

use measure::Outcome;

type Benchmark = fn() -> Outcome;

const BENCHMARKS: [(&str, Benchmark); 3] = [
    ("derived-lu", derived_lu::run),
    ("loop-cost", loop_cost::run),
    ("large-lu", large_lu::run),
];

fn run(chosen: &[String]) -> Outcome {
    let names = BENCHMARKS.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("there is no benchmark `{unknown}`: choose from {names:?}").into());
    }
    println!("| measurement | figure | against | ratio | goal |\n|---|--:|--:|--:|---|");
    BENCHMARKS
        .iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|choice| choice == name))
        .try_for_each(|(_, benchmark)| benchmark())
}

fn main() -> ExitCode {
    let Err(error) = run(&std::env::args().skip(1).collect::<Vec<_>>()) else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
