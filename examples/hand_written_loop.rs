//! LU factorization with partial pivoting, written by hand as two FLAME loops.
//!
//! `cargo run --example hand_written_loop`

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{Norm, gemm, ger, iamax, inv_scal, norm, swap_rows, trsm};
use flame_runtime::{FlaObj, Matrix, Result, Scalar, Side, matrix};

/// Factors a panel, one column a step.
#[flame_algorithm(partition(a: TL, p: T))]
fn lu_unblocked<T: Scalar>(a: FlaObj<'_, T>, p: &mut [usize]) -> Result<()> {
    let offset = iamax(a11_21)?;
    swap_rows(&[offset], a10_22)?;
    *pi1 = a00.nrows() + offset;
    inv_scal(alpha11.pivot()?, a21); // a21 := a21 / α11
    ger(-T::ONE, a21, a12t, a22) // A22 := A22 - a21 a12ᵀ
}

/// Overwrites A with L and U such that L U = P(p) A.
#[flame_algorithm(partition(a: TL, p: T), block = nb)]
fn lu<T: Scalar>(a: FlaObj<'_, T>, p: &mut [usize], nb: usize) -> Result<()> {
    lu_unblocked(a11_21, p1)?; // (A11; A21), p1 := LU(A11; A21)
    swap_rows(p1, a10_20)?;
    swap_rows(p1, a12_22)?;
    trsm(Side::Left, T::ONE, a11.unit_lower(), a12)?; // A12 := L11⁻¹ A12
    gemm(-T::ONE, a21, a12, T::ONE, a22)?; // A22 := A22 - A21 A12
    // The panel counted its pivots from its own first row.
    for row in p1 {
        *row += a00.nrows();
    }
}

fn main() -> Result<()> {
    let a: Matrix<f64> = matrix![
        0.0, 2.0, 1.0, 4.0;
        1.0, 1.0, 3.0, 0.0;
        4.0, 2.0, 2.0, 1.0;
        2.0, 5.0, 0.0, 3.0;
    ];
    let (mut factors, mut p) = (a.clone(), [0; 4]);
    lu(factors.obj(), &mut p, 2)?;
    let (l, u) = (
        factors.unit_lower().to_matrix(),
        factors.upper().to_matrix(),
    );
    println!("L =\n{l:.3}\n\nU =\n{u:.3}\n\npivots = {p:?}");

    let mut residual = a.clone();
    swap_rows(&p, &mut residual)?;
    gemm(-1.0, &l, &u, 1.0, &mut residual)?;
    let error = norm(Norm::One, &residual)? / (norm(Norm::One, &l)? * norm(Norm::One, &u)?);
    println!("|PA - LU| / (|L| |U|) = {error:.1e}");
    assert!(error <= 4.0 * f64::EPSILON);
    Ok(())
}
