//! `flame lowrank`: approximates a matrix by a product of thin factors.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{ArgGroup, Args, ValueEnum, ValueHint};
use flame_linalg::{LowRank, LowRankMethod, LowRankOptions, Progress, Truncation};
use flame_runtime::{Error, FlaRef, Matrix, Scalar};

use crate::failure::{Failure, Result};
use crate::files::{AnyMatrix, Entries, Format, OutputSet, check_memory, read_matrix};
use crate::terminal;

/// Approximate a matrix by L * U of low rank
#[derive(Args)]
#[command(group(ArgGroup::new("truncation").required(true)), after_help = EXAMPLES)]
pub struct Arguments {
    /// The matrix: Matrix Market, NumPy or delimited text
    #[arg(value_name = "A", value_hint = ValueHint::FilePath)]
    matrix: PathBuf,

    /// Stop at this rank, or sooner if only rounding errors are left
    #[arg(
        long,
        value_name = "K",
        group = "truncation",
        allow_hyphen_values = true
    )]
    rank: Option<usize>,

    /// Stop once the Frobenius norm of A - L * U is at most T times that of A
    #[arg(
        long,
        value_name = "T",
        group = "truncation",
        allow_hyphen_values = true
    )]
    #[arg(value_parser = tolerance)]
    tolerance: Option<f64>,

    /// How rows and columns are chosen
    #[arg(long, value_name = "M", value_enum, default_value_t = Method::Srlu, ignore_case = true)]
    method: Method,

    /// The seed of srlu's random sketch
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Write L.mtx, U.mtx, and the chosen rows.mtx and columns.mtx, to this directory
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
}

/// The length of the progress bar.
const STEPS: usize = 100;

const EXAMPLES: &str = "\
Examples:
  flame lowrank a.mtx --rank 50 --out factors
  flame lowrank a.npy --tolerance 1e-6 --method crtp";

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Spectrum-revealing LU, from a random sketch: the faster
    Srlu,
    /// LU with tournaments for columns and rows: no random numbers
    Crtp,
}

fn tolerance(text: &str) -> std::result::Result<f64, &'static str> {
    let number = text.parse().ok();
    (number.filter(|value: &f64| *value >= 0.0 && value.is_finite()))
        .ok_or("expected a finite number that is not negative, such as 1e-6")
}

pub fn run(arguments: &Arguments) -> Result {
    // A directory that cannot be made is found before the long part.
    let out = arguments.out.as_deref().map(OutputSet::new).transpose()?;
    match read_matrix(&arguments.matrix)? {
        AnyMatrix::Real(a) => approximate(arguments, &a, out),
        AnyMatrix::Complex(a) => approximate(arguments, &a, out),
    }
}

fn approximate<T: Scalar>(arguments: &Arguments, a: &Matrix<T>, out: Option<OutputSet>) -> Result
where
    for<'a> Entries<'a>: From<FlaRef<'a, T>>,
{
    let (m, n) = a.shape();
    let truncation = match arguments.rank {
        Some(rank) => Truncation::Rank(rank),
        None => Truncation::Tolerance(arguments.tolerance.unwrap_or_default()),
    };
    let (method, name) = match arguments.method {
        Method::Srlu => (LowRankMethod::Srlu, "srlu (spectrum-revealing LU)"),
        Method::Crtp => (
            LowRankMethod::Crtp,
            "crtp (LU with column and row tournaments)",
        ),
    };
    let options = LowRankOptions::default()
        .method(method)
        .seed(arguments.seed);
    if method == LowRankMethod::Crtp {
        check_memory(m, n, size_of::<T>()).map_err(|cause| {
            Failure::input(format!("crtp works on a copy of A: {cause}"))
                .help("--method srlu needs no copy".to_owned())
        })?;
    }

    let bar = terminal::progress(STEPS, "choosing rows and columns");
    bar.enable_steady_tick(Duration::from_millis(200));
    let start = Instant::now();
    let outcome = LowRank::with_progress(a, truncation, options, |progress| {
        bar.set_position((STEPS as f64 * fraction_done(truncation, progress)) as u64);
        bar.set_message(match progress.error {
            Some(error) => format!("rank {}, error about {error:.1e}", progress.rank),
            None => format!("rank {}", progress.rank),
        });
    });
    let seconds = start.elapsed().as_secs_f64();
    let f = outcome.map_err(|error| explained(error, &arguments.matrix, a))?;
    bar.set_message("measuring the error");
    let error = f.relative_error(a)?;
    if let Some(out) = out {
        bar.set_message("writing the factors");
        write(&f, out)?;
    }
    bar.finish_and_clear();

    let rank = f.rank();
    if let Some(asked) = arguments.rank.filter(|&asked| rank < asked) {
        terminal::warn(format_args!(
            "to rounding, the matrix has rank {rank}, which is less than the {asked} asked for"
        ));
    }
    if error > 1.0 {
        terminal::warn(
            "the error exceeds A itself: its singular values fall too slowly for this rank",
        );
    }
    terminal::print(&format!(
        "matrix: {m} x {n}\nmethod: {name}\nrank: {rank}\n\
         relative error: {error:.3e}\ntime: {seconds:.3} s\n"
    ))
}

/// By rank, or by the digits of the tolerance that have been gained.
fn fraction_done(truncation: Truncation, progress: Progress) -> f64 {
    let fraction = match (truncation, progress.error) {
        (Truncation::Rank(rank), _) => progress.rank as f64 / rank as f64,
        (Truncation::Tolerance(tolerance), Some(error)) => {
            error.ln() / tolerance.max(f64::EPSILON).ln()
        }
        _ => 1.0,
    };
    fraction.clamp(0.0, 1.0)
}

/// Names the file, and counts from 1 as the file does.
fn explained<T: Scalar>(error: Error, file: &Path, a: &Matrix<T>) -> Failure {
    let (cause, help) = match error {
        Error::NotFinite { row, col } => {
            let what = if a[(row, col)].is_nan() {
                "NaN"
            } else {
                "infinite"
            };
            (
                format!("the entry in row {}, column {} is {what}", row + 1, col + 1),
                None,
            )
        }
        Error::ToleranceNotReached { exponent } => (
            error.to_string(),
            Some(format!("use --tolerance 1e{exponent}")),
        ),
        _ => (error.to_string(), None),
    };
    Failure::input(format!("{}: {cause}", file.display())).help(help)
}

fn write<T: Scalar>(f: &LowRank<T>, mut out: OutputSet) -> Result
where
    for<'a> Entries<'a>: From<FlaRef<'a, T>>,
{
    let [rows, cols] =
        [f.rows(), f.cols()].map(|chosen| Vec::from_iter(chosen.iter().map(|i| i + 1)));
    for (name, entries) in [
        ("L.mtx", f.l().into()),
        ("U.mtx", f.u().into()),
        ("rows.mtx", Entries::Integers(&rows)),
        ("columns.mtx", Entries::Integers(&cols)),
    ] {
        out.add(name, |file| Format::MATRIX_MARKET.write(file, entries))?;
    }
    Ok(out.commit()?)
}
