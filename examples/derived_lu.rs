//! LU factorization with partial pivoting, derived from its worksheet while this file compiles.
//!
//! `cargo run --release --example derived_lu`

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{Norm, gemv, norm, swap_rows, trsv};
use flame_runtime::{FlaObj, Matrix, Result, Scalar};

/// Overwrites A with L and U such that L U = P(p) A, 128 columns a step.
#[flame_algorithm(worksheet = "lu_piv", variant = "right_looking", block = 128, inner = panel)]
fn lu<T: Scalar>(a: FlaObj<'_, T>, p: &mut [usize]) -> Result<()>;

/// The same for a narrow panel, by halves.
#[flame_algorithm(worksheet = "lu_piv", variant = "left_looking", block = n / 2, inner = panel)]
fn panel<T: Scalar>(a: FlaObj<'_, T>, p: &mut [usize]) -> Result<()>;

fn main() -> Result<()> {
    let n = 300;
    let a = Matrix::from_fn(n, n, |i, j| ((i * i + 7 * i * j + j) as f64).sin());
    let b = Matrix::from_fn(n, 1, |i, _| i as f64);

    let (mut factors, mut p) = (a.clone(), vec![0; n]);
    lu(factors.obj(), &mut p)?;
    let mut x = b.clone();
    swap_rows(&p, &mut x)?;
    trsv(factors.unit_lower(), &mut x)?;
    trsv(factors.upper(), &mut x)?;

    let mut residual = b;
    gemv(-1.0, &a, &x, 1.0, &mut residual)?;
    let error = norm(Norm::One, &residual)? / (norm(Norm::One, &a)? * norm(Norm::One, &x)?);
    println!("order {n}: |b - A x| / (|A| |x|) = {error:.1e}");
    assert!(error <= n as f64 * f64::EPSILON);
    Ok(())
}
