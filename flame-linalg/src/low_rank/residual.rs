//! Measuring `A - L * U`, a tile at a time.
//!
//! Where the rounding errors of the product would blur the answer, each factor is split in two.
//! The leading parts have so few digits that their product is exact (Ozaki's splitting).

use flame_runtime::kernels::{Norm, axpy, gemm, norm};
use flame_runtime::parallel_map;

use super::range::{frobenius, moderating_factor, ratio, scaled};
use super::truncated::{Truncated, strips};
use crate::storage::copy_of;
use crate::{FlaObj, FlaRef, Matrix, Real, Result, Scalar};

/// The rows and columns of a tile, which stays in the cache.
const TILE: (usize, usize) = if cfg!(test) { (50, 40) } else { (480, 128) };

/// The part of an error that may be in doubt before the factors are split.
const DOUBT: f64 = 1e-3;

/// Frobenius norms of `A - L * U`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Residual {
    pub total: f64,
    /// `total`, and an allowance for the rounding errors of measuring it.
    pub bound: f64,
    /// Of the chosen rows and columns, where it consists of rounding errors.
    pub settled: f64,
    /// Of the rest, which is `S`.
    pub remainder: f64,
}

/// The residual of `f`, and `(Ω * S)ᵀ`. That and the given `Ωᵀ` are in the order of `A`.
pub(super) fn measure<T: Scalar>(
    a: FlaRef<'_, T>,
    f: &Truncated<T>,
    omega: FlaRef<'_, T>,
) -> Result<(Residual, Matrix<T>)> {
    let (l, u) = f.folded()?;
    let (rows, cols) = (&f.rows.order[..f.rank], &f.cols.order[..f.rank]);
    let survey = Survey {
        a,
        rows,
        cols,
        omega,
    };
    survey.accurately(l.view(), u.view())
}

/// The Frobenius norm of `A - L * U`, as floating point makes it.
pub(super) fn distance<T: Scalar>(
    a: FlaRef<'_, T>,
    l: FlaRef<'_, T>,
    u: FlaRef<'_, T>,
) -> Result<f64> {
    Ok(Survey::of_all(a).sweep(&[(l, u)])?.0.total)
}

/// The norm of `A - L * U` over that of `A`, at any scale, and a bound on it.
pub(super) fn relative_error<T: Scalar>(
    a: FlaRef<'_, T>,
    l: FlaRef<'_, T>,
    u: FlaRef<'_, T>,
) -> Result<(f64, f64)> {
    let relative = |a: FlaRef<'_, T>, u: FlaRef<'_, T>, size| {
        let (residual, _) = Survey::of_all(a).accurately(l, u)?;
        Ok((ratio(residual.total, size), ratio(residual.bound, size)))
    };
    let size = frobenius(a)?;
    let Some(factor) = moderating_factor(a, size)? else {
        return relative(a, u, size);
    };
    let (a, u) = (scaled(factor, a)?, scaled(factor, u)?);
    relative(a.view(), u.view(), frobenius(a.view())?)
}

/// Factors whose product is to be subtracted.
type Term<'a, T> = (FlaRef<'a, T>, FlaRef<'a, T>);

/// A matrix, the rows and columns that have been chosen of it, and an `Ωᵀ`.
struct Survey<'a, T> {
    a: FlaRef<'a, T>,
    rows: &'a [usize],
    cols: &'a [usize],
    omega: FlaRef<'a, T>,
}

impl<'a, T: Scalar> Survey<'a, T> {
    fn of_all(a: FlaRef<'a, T>) -> Self {
        let (rows, cols, omega) = (&[][..], &[][..], a.submatrix(.., ..0));
        Self {
            a,
            rows,
            cols,
            omega,
        }
    }

    fn accurately(&self, l: FlaRef<'_, T>, u: FlaRef<'_, T>) -> Result<(Residual, Matrix<T>)> {
        let (mut residual, y) = self.sweep(&[(l, u)])?;
        let epsilon = T::Real::EPSILON.to_f64();
        let real_terms = (l.ncols() * if T::IS_COMPLEX { 2 } else { 1 }) as f64;
        let moduli = (0..l.ncols()).map(|p| Ok(frobenius(l.col(p))? * frobenius(u.row(p))?));
        let doubt = (real_terms + 2.0) * epsilon * moduli.sum::<Result<f64>>()?;
        if doubt <= DOUBT * residual.total || l.ncols() == 0 {
            residual.bound = residual.total + 2.0 * doubt;
            return Ok((residual, y));
        }
        let bits = ((-epsilon.log2() - real_terms.log2()) / 2.0)
            .floor()
            .max(1.0);
        let (l_high, l_low) = split(l.t(), bits)?;
        let (u_high, u_low) = split(u, bits)?;
        let exact = (l_high.t(), u_high.view());
        let (mut residual, y) = self.sweep(&[exact, (l_high.t(), u_low.view()), (l_low.t(), u)])?;
        // The factorization's own rounding errors are in the total, and these are 2^bits smaller.
        residual.bound = residual.total * (1.0 + (1.0 - bits).exp2());
        Ok((residual, y))
    }

    fn sweep(&self, terms: &[Term<'_, T>]) -> Result<(Residual, Matrix<T>)> {
        let mut y = Matrix::try_zeros(self.a.ncols(), self.omega.ncols())?;
        let strips = (0..).step_by(TILE.1).zip(strips(y.obj().into_t(), TILE.1));
        let mut residual = Residual::default();
        for norms in parallel_map(strips, |(left, y)| self.strip(terms, left, y)) {
            let (settled, remainder) = norms?;
            residual.settled = residual.settled.hypot(settled);
            residual.remainder = residual.remainder.hypot(remainder);
        }
        residual.total = residual.settled.hypot(residual.remainder);
        Ok((residual, y))
    }

    /// The settled part and the remainder in the columns from `left` on that `y` is the sketch of.
    fn strip(
        &self,
        terms: &[Term<'_, T>],
        left: usize,
        mut y: FlaObj<'_, T>,
    ) -> Result<(f64, f64)> {
        let (m, cols) = (self.a.nrows(), left..left + y.ncols());
        let mut room = Matrix::try_zeros(TILE.0.min(m), cols.len())?;
        let (mut settled, mut remainder) = (0f64, 0f64);
        for top in (0..m).step_by(TILE.0) {
            let rows = top..m.min(top + TILE.0);
            let mut tile = room.obj().into_submatrix(..rows.len(), ..);
            for (index, (l, u)) in terms.iter().enumerate() {
                let (l, u) = (l.submatrix(rows.clone(), ..), u.submatrix(.., cols.clone()));
                let beta = if index == 0 { T::ZERO } else { T::ONE };
                gemm(-T::ONE, l, u, beta, &mut tile)?;
                if index == 0 {
                    axpy(
                        T::ONE,
                        self.a.submatrix(rows.clone(), cols.clone()),
                        &mut tile,
                    )?;
                }
            }
            let mut settle = |mut line: FlaObj<'_, T>| {
                frobenius(line.rb()).map(|length| {
                    settled = settled.hypot(length);
                    line.fill(T::ZERO);
                })
            };
            for i in self.rows.iter().filter(|i| rows.contains(i)) {
                settle(tile.rb_mut().into_row(i - top))?;
            }
            for j in self.cols.iter().filter(|j| cols.contains(j)) {
                settle(tile.rb_mut().into_col(j - left))?;
            }
            remainder = remainder.hypot(frobenius(tile.rb())?);
            let omega = self.omega.submatrix(rows, ..);
            gemm(T::ONE, omega.t(), &tile, T::ONE, &mut y)?;
        }
        Ok((settled, remainder))
    }
}

/// `a` as a sum of two. In the first, each column is whole multiples, of at most `bits` binary
/// digits, of one power of two.
fn split<T: Scalar>(a: FlaRef<'_, T>, bits: f64) -> Result<(Matrix<T>, Matrix<T>)> {
    let (mut high, mut low) = (copy_of(a)?, copy_of(a)?);
    for j in 0..a.ncols() {
        let exponent = norm(Norm::Max, high.col(j))?.to_f64().log2().ceil() - bits;
        let unit = exponent.exp2().max(T::Real::MIN_POSITIVE.to_f64());
        let cut = |x: T::Real| T::Real::from_f64((x.to_f64() / unit).round() * unit);
        for entry in high.obj().into_col(j).iter_mut() {
            *entry = T::from_parts(cut(entry.re()), cut(entry.im()));
        }
    }
    axpy(-T::ONE, &high, &mut low)?;
    Ok((high, low))
}
