//! Householder QR with column pivoting, blocked as by Quintana-Ortí, Sun and Bischof.
//!
//! Choosing a pivot takes only the norms of the columns, and those change by one row a step. So
//! within a panel only that row is updated, and the rest of the update waits as `A - V * Fᵀ`.

use flame_macros::flame_algorithm;
use flame_runtime::kernels::{
    Norm, copy, gemm, gemv, householder, iamax, norm, nrm2, swap, swap_rows,
};

use super::tuning;
use crate::{FlaObj, FlaRef, Matrix, Real, Result, Scalar};

/// `A * P = Q * R` in place, stored as by geqp3: column `j` of `A * P` is column `order[j]` of `A`.
pub(crate) fn pivoted_qr_in_place<T: Scalar>(
    a: FlaObj<'_, T>,
    tau: &mut [T],
    order: &mut [usize],
) -> Result<()> {
    order.iter_mut().zip(0..).for_each(|(slot, j)| *slot = j);
    let mut norms = Norms::of(a.rb())?;
    let mut f = Matrix::try_zeros(a.ncols(), tuning::PIVOTED.min(tau.len()))?;
    pivoted_blocked(a, tau, order, f.obj(), &mut norms)
}

/// The first `count` columns that pivoting would choose. `a` is destroyed, but for the diagonal of
/// `R` in their places.
pub(crate) fn first_pivots<T: Scalar>(a: FlaObj<'_, T>, count: usize) -> Result<Vec<usize>> {
    let count = count.min(a.nrows()).min(a.ncols());
    let mut order: Vec<usize> = (0..a.ncols()).collect();
    let (mut norms, mut f) = (Norms::of(a.rb())?, Matrix::try_zeros(a.ncols(), count)?);
    let (mut tau, mut pivots) = (vec![T::ZERO; count], vec![0; count]);
    pivoted_panel(f.obj(), a, &mut tau, &mut pivots, &mut norms)?;
    interchange(&pivots, &mut order);
    order.truncate(count);
    Ok(order)
}

pub(crate) fn interchange(pivots: &[usize], order: &mut [usize]) {
    pivots
        .iter()
        .enumerate()
        .for_each(|(k, &p)| order.swap(k, p));
}

#[flame_algorithm(partition(a: TL, tau: T, order: T), block = tuning::PIVOTED)]
fn pivoted_blocked<T: Scalar>(
    a: FlaObj<'_, T>,
    tau: &mut [T],
    order: &mut [usize],
    workspace: FlaObj<'_, T>,
    norms: &mut Norms<T>,
) -> Result<()> {
    let b = tau1.len();
    let pivots = &mut [0; tuning::PIVOTED][..b];
    let mut f = workspace.rb_mut().into_submatrix(tau0.len().., ..b);
    pivoted_panel(f.rb_mut(), a11_22, tau1, pivots, norms)?;
    swap_rows(pivots, a01_02.into_t())?;
    interchange(pivots, order1_2);
    // A22 := A22 - V21 F2ᵀ
    gemm(-T::ONE, a21, f.submatrix(b.., ..).t(), T::ONE, a22)
}

/// Takes a step for each column of `F`. The part of `F` above its diagonal is scratch.
#[flame_algorithm(partition(f: TL, a: TL, t: T, p: T))]
fn pivoted_panel<T: Scalar>(
    f: FlaObj<'_, T>,
    a: FlaObj<'_, T>,
    t: &mut [T],
    p: &mut [usize],
    norms: &mut Norms<T>,
) -> Result<()> {
    let ahead = norms.take_largest()?;
    *pi1 = p0.len() + ahead;
    if ahead > 0 {
        swap(a01_21, a02_22.into_col(ahead - 1))?;
        swap(f10t, f20.rb_mut().into_row(ahead - 1))?;
    }
    // The pivot column catches up: (alpha11; a21) := (alpha11; a21) - (v10t; V20) f10
    gemv(-T::ONE, a10_20, f10t, T::ONE, a11_21)?;
    *tau1 = householder(a11_21)?;
    let rho11 = std::mem::replace(&mut *alpha11, T::ONE);
    // f21ᵀ := conj(tau1) v1ᴴ ((a12t; A22) - (v10t; V20) F20ᵀ)
    gemv(-tau1.conj(), a10_20.t(), a11_21.conj(), T::ZERO, f01)?;
    gemv(tau1.conj(), a12_22.t(), a11_21.conj(), T::ZERO, f21)?;
    gemv(T::ONE, f20, f01, T::ONE, f21)?;
    // The row of R: a12t := a12t - (v10t 1) (F20 f21)ᵀ
    gemv(-T::ONE, f20_21, a10_11, T::ONE, a12t)?;
    *alpha11 = rho11;
    norms.remove_row(a12t.rb(), a22.rb(), a20_21.rb(), f20_21.rb())
}

/// The squared norms of the columns that are still to be chosen, below the rows that are done.
struct Norms<T> {
    /// Puts the squares at the top of the range of `f64`, to tell apart as many as can be.
    scale: f64,
    squares: Vec<f64>,
    /// A square that subtraction has brought below its floor has lost half its digits.
    floors: Vec<f64>,
    done: usize,
    column: Vec<T>,
}

impl<T: Scalar> Norms<T> {
    fn of(a: FlaRef<'_, T>) -> Result<Self> {
        let scale = (1e150 / norm(Norm::Frobenius, a)?.to_f64()).min(1e300);
        let mut squares = vec![0.0; a.ncols()];
        if a.col_stride() == 1 {
            (0..a.nrows()).for_each(|i| add_squares(1.0, scale, a.row(i), &mut squares));
        } else {
            for (j, square) in squares.iter_mut().enumerate() {
                *square = scaled_square(nrm2(a.col(j))?, scale);
            }
        }
        Ok(Self {
            scale,
            floors: squares.iter().map(|&square| Self::floor(square)).collect(),
            squares,
            done: 0,
            column: Vec::new(),
        })
    }

    fn floor(square: f64) -> f64 {
        square * T::Real::EPSILON.to_f64().sqrt()
    }

    /// Strikes off the first of the largest columns, and says how many came before it.
    fn take_largest(&mut self) -> Result<usize> {
        let ahead = iamax(&self.squares[self.done..])?;
        self.squares.swap(self.done, self.done + ahead);
        self.floors.swap(self.done, self.done + ahead);
        self.done += 1;
        Ok(ahead)
    }

    /// Takes `row` out of the norms. What remains of the columns is `rest - V * Fᵀ`.
    fn remove_row(
        &mut self,
        row: FlaRef<'_, T>,
        rest: FlaRef<'_, T>,
        v: FlaRef<'_, T>,
        f: FlaRef<'_, T>,
    ) -> Result<()> {
        let (squares, floors) = (
            &mut self.squares[self.done..],
            &mut self.floors[self.done..],
        );
        if rest.is_empty() {
            return Ok(());
        }
        add_squares(-1.0, self.scale, row, squares);
        self.column.resize(rest.nrows(), T::ZERO);
        for (j, (square, floor)) in squares.iter_mut().zip(floors).enumerate() {
            if *square < *floor {
                copy(rest.col(j), &mut self.column[..])?;
                gemv(-T::ONE, v, f.row(j), T::ONE, &mut self.column[..])?;
                *square = scaled_square(nrm2(&self.column[..])?, self.scale);
                *floor = Self::floor(*square);
            }
        }
        Ok(())
    }
}

#[inline]
fn scaled_square<T: Scalar>(x: T, scale: f64) -> f64 {
    let square = |part: T::Real| (part.to_f64() * scale) * (part.to_f64() * scale);
    match T::IS_COMPLEX {
        true => square(x.re()) + square(x.im()),
        false => square(x.re()),
    }
}

fn add_squares<T: Scalar>(sign: f64, scale: f64, row: FlaRef<'_, T>, squares: &mut [f64]) {
    let add = |(square, &entry): (&mut f64, &T)| *square += sign * scaled_square(entry, scale);
    match row.t().col_slice(0) {
        Some(dense) => squares.iter_mut().zip(dense).for_each(add),
        None => squares
            .iter_mut()
            .zip((0..row.ncols()).map(|j| &row[(0, j)]))
            .for_each(add),
    }
}
