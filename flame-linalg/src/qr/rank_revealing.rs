//! The QR factorizations that reorder columns, as a value.

use flame_runtime::Operand;
use flame_runtime::kernels::{copy, swap_rows};

use super::blocked::factor;
use super::least_squares::{check_right_sides, padded, solve_with};
use super::tournament::{bring_forward, tournament_qr};
use super::{Qr, Rank, pivoted_qr_in_place, strong_selection};
use crate::storage::copy_of;
use crate::{Error, FlaObj, FlaRef, Matrix, Op, Real, Result, Scalar, Side, Tree};

/// `A * P = Q * R`, with the columns in an order that shows the rank on the diagonal of `R`.
///
/// ```
/// use flame_linalg::{PivotedQr, matrix};
///
/// let a = matrix![1.0, 2.0; 1.0, 2.0; 1.0, 2.0];
/// let f = PivotedQr::new(&a)?;
/// assert_eq!((f.rank(), f.col_order()), (1, &[1, 0][..]));
/// let x = f.solve(&matrix![4.0; 5.0; 6.0])?;
/// assert_eq!(format!("{:.1} {:.1}", x[(0, 0)], x[(1, 0)]), "1.0 2.0");
/// # Ok::<(), flame_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PivotedQr<'a, T: Scalar> {
    qr: Qr<'a, T>,
    order: Vec<usize>,
}

impl<T: Scalar> PivotedQr<'static, T> {
    /// Factors a copy of `a` with column pivoting: each step takes the longest column that is left,
    /// so the diagonal of `R` falls in magnitude.
    ///
    /// # Errors
    /// As for [`Qr::new`].
    pub fn new<'a>(a: impl Into<Operand<'a, T>>) -> Result<Self> {
        Self::of_copy(a.into(), pivoted_qr_in_place)
    }

    /// The strong rank-revealing QR of Gu and Eisenstat, for the split after `rank` columns.
    ///
    /// No entry of `R11⁻¹ * R12` exceeds `bound`, for which 2 is usual. The singular values of
    /// `R11` and `R22` are those of `A` to within a factor `sqrt(1 + bound² * rank * (n - rank))`.
    ///
    /// # Errors
    /// As for [`Qr::new`]; [`Error::RankTooLarge`]; [`Error::BadOption`] unless `bound > 1`.
    pub fn strong<'a>(a: impl Into<Operand<'a, T>>, rank: usize, bound: f64) -> Result<Self> {
        let a = a.into();
        check_rank(rank, a.shape())?;
        Self::of_copy(a, |mut a, tau, order| {
            let chosen = strong_selection(copy_of(&a)?.obj(), Rank::AtMost(rank), bound)?.order;
            let pivots = bring_forward(&chosen, order);
            swap_rows(&pivots, a.rb_mut().into_t())?;
            factor(a, tau)
        })
    }

    /// QR with tournament pivoting, which chooses `block_size` columns at a time by matches among
    /// twice as many. The matches of a round of a binary tree run in parallel.
    ///
    /// # Errors
    /// As for [`Qr::new`], and [`Error::ZeroBlockSize`].
    pub fn by_tournament<'a>(
        a: impl Into<Operand<'a, T>>,
        block_size: usize,
        tree: Tree,
    ) -> Result<Self> {
        Self::of_copy(a.into(), |a, tau, order| {
            tournament_qr(a, tau, order, block_size, tree)
        })
    }

    fn of_copy(
        a: Operand<'_, T>,
        algorithm: impl FnOnce(FlaObj<'_, T>, &mut [T], &mut [usize]) -> Result<()>,
    ) -> Result<Self> {
        let mut order: Vec<usize> = (0..a.ncols()).collect();
        let qr = Qr::of_copy(a, |a, tau| algorithm(a, tau, &mut order))?;
        Ok(Self { qr, order })
    }
}

impl<'a, T: Scalar> PivotedQr<'a, T> {
    /// As [`PivotedQr::new`], where `a` is. The workspace is some twenty numbers for each column.
    ///
    /// # Errors
    /// As for [`Qr::in_place`].
    pub fn in_place(a: impl Into<FlaObj<'a, T>>) -> Result<Self> {
        let a = a.into();
        let mut order = vec![0; a.ncols()];
        let qr = Qr::overwriting(a, |a, tau| pivoted_qr_in_place(a, tau, &mut order))?;
        Ok(Self { qr, order })
    }

    /// The factorization of `A * P`.
    pub fn qr(&self) -> &Qr<'a, T> {
        &self.qr
    }

    /// `P`: column `j` of `A * P` is column `col_order()[j]` of `A`.
    pub fn col_order(&self) -> &[usize] {
        &self.order
    }

    /// [`rank_at`](Self::rank_at) the size of rounding errors: max(m, n) times the type's
    /// `EPSILON`, but at least 8 times it and at most its square root.
    pub fn rank(&self) -> usize {
        self.rank_at(default_tolerance::<T>(self.qr.factors().shape()))
    }

    /// An estimate of the rank: how many leading entries of the diagonal of `R` exceed `tolerance`
    /// times the first in magnitude.
    pub fn rank_at(&self, tolerance: T::Real) -> usize {
        leading_above(self.qr.factors(), tolerance)
    }

    /// The least-squares solution of least norm, for any shape and [`rank`](Self::rank).
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `B` has m rows.
    pub fn solve<'b>(&self, b: impl Into<Operand<'b, T>>) -> Result<Matrix<T>> {
        self.solve_with_rank(self.rank(), b)
    }

    /// As [`solve`](Self::solve), with the rows of `R` from `rank` on taken for zero.
    ///
    /// # Errors
    /// Also [`Error::RankTooLarge`], and [`Error::ZeroPivot`] if those before are exactly singular.
    pub fn solve_with_rank<'b>(
        &self,
        rank: usize,
        b: impl Into<Operand<'b, T>>,
    ) -> Result<Matrix<T>> {
        let (b, factors, n) = (b.into(), self.qr.factors(), self.order.len());
        check_right_sides(factors.shape(), b.shape())?;
        check_rank(rank, factors.shape())?;
        let mut c = copy_of(b)?;
        self.qr.apply_q(Side::Left, Op::Adjoint, &mut c)?;
        let mut y = padded(c.submatrix(..rank, ..).into(), n)?;
        let r = factors.submatrix(..rank, ..).upper();
        if rank == n {
            solve_with(Op::Plain, r, y.obj(), |_, _| Ok(()))?;
        } else {
            // A second QR completes the orthogonal decomposition.
            let mut rows = Matrix::try_zeros(n, rank)?;
            copy(r.h(), &mut rows)?;
            let rows = Qr::in_place(&mut rows)?;
            solve_with(Op::Adjoint, rows.r(), y.obj(), |op, y| {
                rows.apply_q(Side::Left, op, y)
            })?;
        }
        let mut x = Matrix::try_zeros(n, y.ncols())?;
        for (j, &original) in self.order.iter().enumerate() {
            copy(y.row(j), x.obj().into_row(original))?;
        }
        Ok(x)
    }
}

pub(super) fn default_tolerance<T: Scalar>((m, n): (usize, usize)) -> T::Real {
    let epsilon = T::Real::EPSILON;
    (epsilon * T::Real::from_f64(m.max(n).max(8) as f64)).min(epsilon.sqrt())
}

/// How many leading entries of the diagonal exceed `tolerance` times the first.
pub(super) fn leading_above<T: Scalar>(r: FlaRef<'_, T>, tolerance: T::Real) -> usize {
    let floor = r
        .get(0, 0)
        .map_or(tolerance, |first| first.abs() * tolerance);
    r.diagonal()
        .iter()
        .take_while(|rho| rho.abs() > floor)
        .count()
}

pub(crate) fn check_rank(rank: usize, shape: (usize, usize)) -> Result<()> {
    let is_possible = rank <= shape.0.min(shape.1);
    is_possible
        .then_some(())
        .ok_or(Error::RankTooLarge { rank, shape })
}
