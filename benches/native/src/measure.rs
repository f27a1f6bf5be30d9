//! What the benchmarks share: inputs, a comparison, a check and the table's rows.

use std::time::Duration;

use flame_runtime::kernels::{axpy, nrm2, swap_rows, trmv};
use flame_runtime::{FlaObj, Matrix, Result};

use crate::timing::{self, timed};

pub type Outcome<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Uniform between -1 and 1, and a function of the place, so that no copy of a matrix is needed.
pub fn random_entry(i: usize, j: usize) -> f64 {
    let mix = |x: u64| (x ^ x >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = mix(mix(mix(i as u64 + 1) ^ j as u64));
    bits as i64 as f64 / i64::MAX as f64
}

/// A matrix that needs no pivoting.
pub fn dominant(n: usize) -> Matrix<f64> {
    Matrix::from_fn(
        n,
        n,
        |i, j| if i == j { n as f64 } else { random_entry(i, j) },
    )
}

pub fn lu_flops(n: usize) -> f64 {
    2.0 / 3.0 * (n as f64).powi(3)
}

/// Work that overwrites a matrix.
pub type Work<'a> = &'a dyn Fn(FlaObj<'_, f64>) -> Result<()>;

/// The seconds that each takes on a copy of `original`, in the pair of runs whose ratio is the median.
pub fn compare(original: &Matrix<f64>, pair: [Work<'_>; 2], least: Duration) -> Result<[f64; 2]> {
    let (mut a, mut rounds) = (original.clone(), Vec::new());
    for _ in timing::rounds(5, least) {
        let mut seconds = [0.0; 2];
        for (work, seconds) in pair.iter().zip(&mut seconds) {
            a.as_mut_slice().copy_from_slice(original.as_slice());
            let outcome;
            (*seconds, outcome) = timed(|| work(a.obj()));
            outcome?;
        }
        rounds.push(seconds);
    }
    rounds.sort_by(|x, y| (x[0] / x[1]).total_cmp(&(y[0] / y[1])));
    Ok(rounds[rounds.len() / 2])
}

/// Checks `P * A * x = L * U * x` for a random `x`, within the bound that LAPACK's tests use.
pub fn check_lu(
    entry: impl Fn(usize, usize) -> f64,
    factors: &Matrix<f64>,
    pivots: &[usize],
) -> Outcome {
    let n = factors.nrows();
    let mut x = Matrix::from_fn(n, 1, |i, _| random_entry(i, n));
    let mut expected = Matrix::zeros(n, 1);
    for j in 0..n {
        let column = Matrix::from_fn(n, 1, |i, _| entry(i, j));
        axpy(x[(j, 0)], &column, &mut expected)?;
    }
    swap_rows(pivots, &mut expected)?;
    trmv(factors.upper(), &mut x)?;
    trmv(factors.unit_lower(), &mut x)?;
    axpy(-1.0, &expected, &mut x)?;
    match nrm2(&x)? / nrm2(&expected)? {
        error if error <= 30.0 * n as f64 * f64::EPSILON => Ok(()),
        error => Err(format!("the factors are wrong: the relative error is {error:.1e}").into()),
    }
}

/// What a ratio is to be.
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

pub fn print_row(title: &str, [figure, against]: [f64; 2], unit: &str, goal: Goal) {
    let ratio = figure / against;
    let (sign, bound, met) = match goal {
        Goal::AtLeast(bound) => ('≥', bound, ratio >= bound),
        Goal::AtMost(bound) => ('≤', bound, ratio <= bound),
    };
    let verdict = if met { "met" } else { "**missed**" };
    println!(
        "| {title} | {figure:.1} {unit} | {against:.1} {unit} | {ratio:.2} | {sign} {bound:.2} {verdict} |"
    );
}
