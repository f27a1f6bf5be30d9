//! What a loop made by the attribute costs, beside the same kernel calls indexed by hand.

use std::time::Duration;

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{gemm, ger, inv_scal, trsm};
use flame_runtime::{FlaObj, Result, Side, with_threads};

use crate::measure::{Goal, Outcome, Work, compare, dominant, print_row};

const ORDER: usize = 256;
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

pub fn run() -> Outcome {
    let pairs: [(&str, [Work<'_>; 2]); 2] = [
        ("unblocked", [&unblocked, &unblocked_by_hand]),
        ("blocked", [&blocked, &blocked_by_hand]),
    ];
    for (name, pair) in pairs {
        let seconds = with_threads(1, || {
            compare(&dominant(ORDER), pair, Duration::from_secs(1))
        })?;
        let title = format!("the macro's {name} LU loop, n = {ORDER}, against one indexed by hand");
        print_row(
            &title,
            seconds.map(|seconds| seconds * 1e6),
            "µs",
            Goal::AtMost(1.03),
        );
    }
    Ok(())
}
