//! What a loop made by the attribute costs, beside the same kernel calls indexed by hand.

use std::time::{Duration, Instant};

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{gemm, ger, inv_scal, trsm};
use flame_runtime::{FlaObj, Matrix, Result, Side, with_threads};

type Factorization = fn(FlaObj<'_, f64>) -> Result<()>;

const BLOCK: usize = 8;

#[flame_algorithm(partition(a: TL))]
fn unblocked(a: FlaObj<'_, f64>) -> Result<()> {
    inv_scal(alpha11.pivot()?, a21);
    ger(-1.0, a21, a12t, a22)
}

fn unblocked_by_hand(mut a: FlaObj<'_, f64>) -> Result<()> {
    for k in 0..a.nrows() {
        let [[alpha11, a12t], [mut a21, a22]] = a.rb_mut().into_submatrix(k.., k..).split(1, 1);
        inv_scal(alpha11.pivot()?, &mut a21);
        ger(-1.0, &a21, &a12t, a22)?;
    }
    Ok(())
}

#[flame_algorithm(partition(a: TL), block = BLOCK)]
fn blocked(a: FlaObj<'_, f64>) -> Result<()> {
    unblocked(a11)?;
    trsm(Side::Left, 1.0, a11.unit_lower(), a12)?;
    trsm(Side::Right, 1.0, a11.upper(), a21)?;
    gemm(-1.0, a21, a12, 1.0, a22)
}

fn blocked_by_hand(mut a: FlaObj<'_, f64>) -> Result<()> {
    for k in (0..a.nrows()).step_by(BLOCK) {
        let size = BLOCK.min(a.nrows() - k);
        let rest = a.rb_mut().into_submatrix(k.., k..);
        let [[mut a11, mut a12], [mut a21, a22]] = rest.split(size, size);
        unblocked_by_hand(a11.rb_mut())?;
        trsm(Side::Left, 1.0, a11.unit_lower(), &mut a12)?;
        trsm(Side::Right, 1.0, a11.upper(), &mut a21)?;
        gemm(-1.0, &a21, &a12, 1.0, a22)?;
    }
    Ok(())
}

/// The median time of each, over runs that alternate, in microseconds.
fn compare(n: usize, pair: [Factorization; 2]) -> Result<[f64; 2]> {
    let entry = |i, j| {
        if i == j {
            n as f64
        } else {
            ((7 * i + j * j) as f64).sin()
        }
    };
    let original = Matrix::from_fn(n, n, entry);
    let mut a = original.clone();
    let mut times = [Vec::new(), Vec::new()];
    let began = Instant::now();
    while began.elapsed() < Duration::from_millis(400) {
        for (factor, times) in pair.iter().zip(&mut times) {
            a.as_mut_slice().copy_from_slice(original.as_slice());
            let start = Instant::now();
            factor(a.obj())?;
            times.push(start.elapsed());
        }
    }
    Ok(times.map(|mut times| {
        times.sort();
        times[times.len() / 2].as_secs_f64() * 1e6
    }))
}

fn main() -> Result<()> {
    println!("LU             n   attribute (µs)   by hand (µs)   ratio");
    let pairs: [(&str, [Factorization; 2]); 2] = [
        ("unblocked", [unblocked, unblocked_by_hand]),
        ("blocked", [blocked, blocked_by_hand]),
    ];
    for (name, pair) in pairs {
        for n in [16, 256] {
            let [made, by_hand] = with_threads(1, || compare(n, pair))?;
            println!(
                "{name:<11}{n:>5}{made:>17.2}{by_hand:>15.2}{:>8.3}",
                made / by_hand
            );
        }
    }
    Ok(())
}
