//! Rank 100 of large matrices with singular values `0.9ⁱ`: time beside the full LU, error beside the
//! best possible, and growth with the size. The tables are those of `docs/low-rank.md`.

use flame_linalg::gallery::with_singular_values;
use flame_linalg::{
    LowRank, LowRankMethod, LowRankOptions, Matrix, Op, Result, Truncation, lu_in_place,
    with_threads,
};
use flame_runtime::kernels::{gemv, inv_scal, nrm2};

use crate::timing::fastest;

const RANK: usize = 100;
const RATE: f64 = 0.9;
const ORDER: usize = 4000;

/// Values after the 360th are below the rounding errors of the first.
fn decaying(m: usize, n: usize) -> Matrix<f64> {
    let values: Vec<f64> = (0..360).map(|i| RATE.powi(i)).collect();
    with_singular_values(m, n, &values, 1)
}

/// The 2-norm of `A - B`, by the power method, given a product with `B`.
fn distance(a: &Matrix<f64>, b: impl Fn(Op, &Matrix<f64>) -> Result<Matrix<f64>>) -> Result<f64> {
    let mut x = Matrix::from_fn(a.ncols(), 1, |i, _| (i as f64).sin());
    for (op, a) in [(Op::Plain, a.view()), (Op::Transpose, a.t())].repeat(15) {
        inv_scal(nrm2(&x)?, &mut x);
        let mut y = b(op, &x)?;
        gemv(1.0, a, &x, -1.0, &mut y)?;
        x = y;
    }
    nrm2(&x)
}

fn approximate(a: &Matrix<f64>, options: LowRankOptions) -> Result<LowRank<f64>> {
    LowRank::with_options(a, Truncation::Rank(RANK), options)
}

fn compare_methods(a: &Matrix<f64>) -> Result<()> {
    let srlu = LowRankOptions::default();
    let methods = [
        ("srlu", srlu, 7),
        ("crtp", srlu.method(LowRankMethod::Crtp), 2),
    ];
    println!("| threads | full LU | method | time | share of the full LU |\n|---|---|---|---|---|");
    for threads in [1, 2] {
        with_threads(threads, || {
            let prepare = || (a.clone(), vec![0; ORDER]);
            let (lu, _) = fastest(2, prepare, |(mut a, mut p)| {
                lu_in_place(&mut a, &mut p).map(|_| a)
            })?;
            methods.into_iter().try_for_each(|(name, options, runs)| {
                let (time, _) = fastest(runs, || (), |()| approximate(a, options))?;
                let (lu_ms, ms, share) = (1e3 * lu, 1e3 * time, time / lu);
                println!("| {threads} | {lu_ms:.0} ms | {name} | {ms:.1} ms | {share:.3} |");
                Result::Ok(())
            })
        })?;
    }

    println!("\n| method | swaps | error over the best: 2-norm | Frobenius | best core, 2-norm |");
    println!("|---|---|---|---|---|");
    let seeds = (0..3).map(|seed| (format!("srlu, seed {seed}"), srlu.seed(seed)));
    // The best error is the next singular value, or relative to A in the Frobenius norm, the same.
    let best = RATE.powi(RANK as i32);
    for (name, options) in seeds.chain([("crtp".into(), methods[1].1)]) {
        let f = approximate(a, options)?;
        let cur = f.best_cur(a)?;
        let spectral = distance(a, |op, x| f.apply(op, x))? / best;
        let of_cur = distance(a, |op, x| cur.apply(op, x))? / best;
        let (swaps, frobenius) = (f.swaps(), f.relative_error(a)? / best);
        println!("| {name} | {swaps} | {spectral:.1} | {frobenius:.1} | {of_cur:.1} |");
    }
    Ok(())
}

fn grow() -> Result<()> {
    println!("\n| m x n | srlu, one thread | for each entry |\n|---|---|---|");
    for (m, n) in [(2, 2), (2, 4), (4, 4), (8, 4), (8, 8)].map(|(m, n)| (1000 * m, 1000 * n)) {
        let a = decaying(m, n);
        let work = |()| approximate(&a, LowRankOptions::default());
        let (time, _) = with_threads(1, || fastest(5, || (), work))?;
        let (ms, ns) = (1e3 * time, 1e9 * time / (m * n) as f64);
        println!("| {m} x {n} | {ms:.1} ms | {ns:.2} ns |");
    }
    Ok(())
}

pub fn run() -> Result<()> {
    compare_methods(&decaying(ORDER, ORDER))?;
    grow()
}
