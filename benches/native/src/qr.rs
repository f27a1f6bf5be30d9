//! The members of the QR family side by side: time on one thread, and loss of orthogonality. The
//! table is that of `docs/qr.md`.

use flame_linalg::gallery::{lauchli, vandermonde, with_singular_values};
use flame_linalg::{
    GivensQr, GramSchmidt, Matrix, PivotedQr, Projection, Qr, Result, Tree, with_threads,
};
use flame_runtime::kernels::{Norm, gemm, norm};

use crate::timing::fastest;

/// Forms the `Q` of a finished factorization.
type Basis = Box<dyn Fn() -> Result<Matrix<f64>>>;
type Method = fn(&Matrix<f64>) -> Result<Basis>;

fn pivoted(f: PivotedQr<'static, f64>) -> Basis {
    Box::new(move || f.qr().q())
}

fn gram_schmidt(a: &Matrix<f64>, projection: Projection) -> Result<Basis> {
    let f = GramSchmidt::new(a, projection)?;
    Ok(Box::new(move || Ok(f.q().to_matrix())))
}

const METHODS: [(&str, Method); 8] = [
    ("Householder", |a| {
        Qr::new(a).map(|f| Box::new(move || f.q()) as Basis)
    }),
    ("column pivoting", |a| PivotedQr::new(a).map(pivoted)),
    ("tournament, blocks of 32", |a| {
        PivotedQr::by_tournament(a, 32, Tree::Binary).map(pivoted)
    }),
    ("strong, split in half", |a| {
        PivotedQr::strong(a, a.ncols() / 2, 2.0).map(pivoted)
    }),
    ("Givens", |a| {
        GivensQr::new(a).map(|f| Box::new(move || f.q()) as Basis)
    }),
    ("classical Gram-Schmidt", |a| {
        gram_schmidt(a, Projection::Classical)
    }),
    ("modified Gram-Schmidt", |a| {
        gram_schmidt(a, Projection::Modified)
    }),
    ("reorthogonalised Gram-Schmidt", |a| {
        gram_schmidt(a, Projection::Reorthogonalized)
    }),
];

/// The Frobenius norm of `QᵀQ - I`.
fn loss(method: Method, a: &Matrix<f64>) -> Result<f64> {
    let (q, mut gap) = (method(a)?()?, Matrix::identity(a.ncols()));
    gemm(1.0, q.t(), &q, -1.0, &mut gap)?;
    norm(Norm::Frobenius, &gap)
}

pub fn run() -> Result<()> {
    let n = 1000;
    let full = with_singular_values(n, n, &Vec::from_iter((1..=n).map(|i| i as f64)), 1);
    let hessenberg = Matrix::from_fn(n, n, |i, j| match i {
        _ if i == j => 2.0 * n as f64,
        _ if i > j + 1 => 0.0,
        _ => full[(i, j)],
    });
    println!(
        "| method | full | Hessenberg | loss, Vandermonde | loss, Läuchli |\n|---|---|---|---|---|"
    );
    for (name, method) in METHODS {
        let ms = |a| with_threads(1, || fastest(3, || a, method)).map(|(time, _)| 1e3 * time);
        let (full, hessenberg) = (ms(&full)?, ms(&hessenberg)?);
        let (first, second) = (
            loss(method, &vandermonde(25, 15))?,
            loss(method, &lauchli(3, 1e-8))?,
        );
        println!("| {name} | {full:.0} ms | {hessenberg:.1} ms | {first:.1e} | {second:.1e} |");
    }
    Ok(())
}
