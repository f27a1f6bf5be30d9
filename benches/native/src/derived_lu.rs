//! How near an algorithm straight from its worksheet comes to the rate of GEMM.

use std::time::Duration;

use flame_macros::flame_algorithm;
use flame_runtime::kernels::gemm;
use flame_runtime::{FlaObj, Result, with_threads};

use crate::measure::{Goal, Outcome, check_lu, compare, dominant, lu_flops, print_row};

const ORDER: usize = 2048;

#[flame_algorithm(worksheet = "lu", variant = "right_looking", block = 128)]
fn lu(a: FlaObj<'_, f64>) -> Result<()>;

pub fn run() -> Outcome {
    let a = dominant(ORDER);
    let mut factors = a.clone();
    lu(factors.obj())?;
    check_lu(|i, j| a[(i, j)], &factors, &[])?;
    let product = |c: FlaObj<'_, f64>| gemm(1.0, &a, &factors, 1.0, c);
    for (threads, name) in [(1, "1 thread"), (2, "2 threads")] {
        let [lu, gemm] = with_threads(threads, || {
            compare(&a, [&lu, &product], Duration::from_secs(3))
        })?;
        let rates = [1.0 / lu, 3.0 / gemm].map(|share| share * lu_flops(ORDER) / 1e9);
        let title =
            format!("derived right-looking LU, n = {ORDER}, block 128, {name}, against `gemm`");
        print_row(&title, rates, "GFLOPS", Goal::AtLeast(0.70));
    }
    Ok(())
}
