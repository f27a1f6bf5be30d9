//! The benchmarks that call flame's Rust interface.
//!
//! Those with goals share one table, and all run if none is named. The others print tables of their
//! own, and are run one at a time.

mod derived_lu;
mod family;
mod large_lu;
mod loop_cost;
mod low_rank;
mod measure;
mod qr;
#[path = "../../timing.rs"]
mod timing;

use std::process::ExitCode;

use measure::Outcome;

type Benchmark = fn() -> Outcome;

const WITH_GOALS: [(&str, Benchmark); 3] = [
    ("derived-lu", derived_lu::run),
    ("loop-cost", loop_cost::run),
    ("large-lu", large_lu::run),
];

fn run(words: &[String]) -> Outcome {
    match words {
        [name, rest @ ..] if name == "family" => family::run(rest),
        [name] if name == "low-rank" => Ok(low_rank::run()?),
        [name] if name == "qr" => Ok(qr::run()?),
        chosen => run_with_goals(chosen),
    }
}

fn run_with_goals(chosen: &[String]) -> Outcome {
    let names = WITH_GOALS.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("`{unknown}` does not belong here: give some of {names:?}, or one of family, low-rank and qr").into());
    }
    println!("| measurement | figure | against | ratio | goal |\n|---|--:|--:|--:|---|");
    WITH_GOALS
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
