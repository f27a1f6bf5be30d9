//! Both methods against naive products, known spectra and published figures.

mod interface;
mod spectra;
mod steps;

use super::{LowRank, LowRankMethod, LowRankOptions, Truncation};
use crate::gallery::with_singular_values;
use crate::testing::{Sum, Wide, gamma, random, widen};
use crate::{Matrix, Real, Scalar, Tree};

/// Spectrum-revealing LU, and LU_CRTP on either tree.
fn methods() -> [LowRankOptions; 3] {
    let srlu = LowRankOptions::default();
    let crtp = srlu.method(LowRankMethod::Crtp);
    [srlu, crtp, crtp.tree(Tree::Flat)]
}

fn of_rank<T: Scalar>(a: &Matrix<T>, rank: usize, options: LowRankOptions) -> LowRank<T> {
    LowRank::with_options(a, Truncation::Rank(rank), options).unwrap()
}

/// Singular values `rateⁱ`.
fn decaying<T: Scalar>(m: usize, n: usize, rate: f64, seed: u64) -> Matrix<T> {
    let values: Vec<f64> = (0..m.min(n)).map(|i| rate.powi(i as i32)).collect();
    with_singular_values(m, n, &values, seed)
}

fn length<T: Scalar>(a: &Matrix<T>) -> f64 {
    a.iter().fold(0.0, |sum, x| x.abs().to_f64().hypot(sum))
}

fn largest<T: Scalar>(a: &Matrix<T>) -> f64 {
    a.iter().map(|x| x.abs().to_f64()).fold(0.0, f64::max)
}

fn minus<T: Scalar>(a: &Matrix<T>, b: &Matrix<Wide>) -> Matrix<Wide> {
    let a = widen(a);
    assert_eq!(a.shape(), b.shape());
    Matrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] - b[(i, j)])
}

fn times<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<Wide> {
    Sum::product(a, b).value
}

/// `A - L U`, by the naive loop.
fn residual<T: Scalar>(a: &Matrix<T>, f: &LowRank<T>) -> Matrix<Wide> {
    minus(a, &times(&f.l().to_matrix(), &f.u().to_matrix()))
}

fn relative_error<T: Scalar>(a: &Matrix<T>, f: &LowRank<T>) -> f64 {
    length(&residual(a, f)) / length(&widen(a))
}

/// The 2-norm, by the power method.
fn spectral_norm(a: &Matrix<Wide>) -> f64 {
    let (adjoint, mut x) = (a.h().to_matrix(), random::<Wide>(a.ncols(), 1, 1));
    for _ in 0..12 {
        x = times(&adjoint, &times(a, &x));
        let size = length(&x);
        x.as_mut_slice().iter_mut().for_each(|entry| *entry /= size);
    }
    length(&times(a, &x))
}

/// The rows and columns are distinct, `L` is triangular on its rows, and `L U` is `A` on both.
#[track_caller]
fn assert_interpolates<T: Scalar>(a: &Matrix<T>, f: &LowRank<T>) {
    let (k, s) = (f.rank(), residual(a, f));
    assert_eq!(
        (f.l().shape(), f.u().shape()),
        ((a.nrows(), k), (k, a.ncols()))
    );
    assert!(s.iter().all(|entry| entry.is_finite()));
    let bound = gamma::<T>(10 * (k + f.swaps())) * largest(a);
    for (p, (&i, &j)) in f.rows().iter().zip(f.cols()).enumerate() {
        assert!(!f.rows()[..p].contains(&i) && !f.cols()[..p].contains(&j));
        assert!(f.l()[(i, p)] == T::ONE && (p + 1..k).all(|q| f.l()[(i, q)] == T::ZERO));
        let error = largest(&s.row(i).to_matrix()).max(largest(&s.col(j).to_matrix()));
        assert!(error <= bound, "pivot {p}: {error:e} > {bound:e}");
    }
}
