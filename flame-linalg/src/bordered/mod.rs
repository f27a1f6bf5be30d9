//! Updating an LU factorization, after Quintana-Ortí and van de Geijn.

mod incremental;
#[cfg(test)]
mod tests;

use flame_runtime::kernels::{check_nonzero, copy, swap_rows};
use flame_runtime::parallel_map;

use crate::determinant::Product;
use crate::storage::{check_system, copy_of, order};
use crate::triangular::substitute;
use crate::{Error, FlaObj, FlaRef, Matrix, Result, Scalar, Triangular, lu_in_place};

/// Up to this width, a border gives the kernels too little to share among threads, so its rows and
/// its columns are reduced side by side.
const NARROW: usize = 128;

/// A factorization of `A = [B C; D E]` that factors `B` once, for any number of borders `C`, `D`, `E`.
///
/// It pivots within `B`, then between `B`'s triangular factor and `D`, then within `E`. So `B` may be
/// singular if `A` is not. Growth is a little above that of partial pivoting on `A`, and
/// [`refine`](crate::refine) makes up for it.
///
/// ```
/// use flame_linalg::{BorderedLu, matrix};
///
/// let mut lu = BorderedLu::new(&matrix![1.0, 2.0; 2.0, 2.0])?;
/// for corner in [1.0, 3.0] {
///     lu.set_border(&matrix![0.0; 4.0], &matrix![4.0, 0.0], &matrix![corner])?;
///     let x = lu.solve(&matrix![3.0; 8.0; 4.0 + corner])?;
///     assert_eq!(format!("{:.3}", x.t()), "[1.000  1.000  1.000]");
/// }
/// # Ok::<(), flame_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BorderedLu<T: Scalar> {
    /// The factors of `B`. Like `work`, they are stored transposed, so that rows are contiguous.
    leading: Matrix<T>,
    leading_pivots: Vec<usize>,
    /// The triangle that `A` is reduced to, and below it the multipliers that the border caused.
    work: Matrix<T>,
    exchanges: Vec<Option<usize>>,
    corner_pivots: Vec<usize>,
    panel_width: usize,
}

impl<T: Scalar> BorderedLu<T> {
    /// Factors a copy of `b`, with an empty border.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `b` is square, and [`Error::TooLarge`] if there is no memory
    /// for two copies of it.
    pub fn new<'b>(b: impl Into<FlaRef<'b, T>>) -> Result<Self> {
        let b = b.into();
        let n = order(b.shape(), "bordered LU: B must be square")?;
        let (mut work, mut leading_pivots) = (copy_of(b)?, vec![0; n]);
        lu_in_place(&mut work, &mut leading_pivots)?;
        let leading = copy_of(work.t())?;
        copy(leading.lower(), &mut work)?;
        Ok(Self {
            leading,
            leading_pivots,
            work,
            exchanges: vec![None; n],
            corner_pivots: Vec::new(),
            panel_width: incremental::panel_width(),
        })
    }

    /// Replaces the border, which may change its width. For `B` of order `m` and `E` of order `k` that
    /// takes about `2 m² k + 2 m k² + 2 k³ / 3` operations: those of factoring `A`, less those of `B`.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless the blocks make a square matrix with a square `E`; the old
    /// border then stays. [`Error::TooLarge`].
    pub fn set_border<'c, 'd, 'e>(
        &mut self,
        c: impl Into<FlaRef<'c, T>>,
        d: impl Into<FlaRef<'d, T>>,
        e: impl Into<FlaRef<'e, T>>,
    ) -> Result<()> {
        let (c, d, e) = (c.into(), d.into(), e.into());
        let (m, k) = (
            self.leading.nrows(),
            order(e.shape(), "bordered LU: E must be square")?,
        );
        let rule = "bordered LU: C must have the rows of B and the columns of E";
        Error::check_shapes(c.shape() == (m, k), rule, c.shape(), (m, k))?;
        let rule = "bordered LU: D must have the rows of E and the columns of B";
        Error::check_shapes(d.shape() == (k, m), rule, d.shape(), (k, m))?;
        let mut reduced_c = copy_of(c)?;
        if self.work.nrows() != m + k {
            self.work = Matrix::try_zeros(m + k, m + k)?;
            self.corner_pivots.resize(k, 0);
        }
        let [[mut u, mut to_c], [mut to_d, mut to_e]] = self.work.obj().into_t().split(m, m);
        copy(d, &mut to_d)?;
        copy(e, &mut to_e)?;

        let (leading, exchanges, nb) = (self.leading.t(), &mut self.exchanges, self.panel_width);
        let mut of_rows =
            || incremental::eliminate(leading, u.rb_mut(), to_d.rb_mut(), exchanges, nb);
        let mut of_columns = || apply_lower(leading, &self.leading_pivots, reduced_c.obj());
        let steps: [&mut (dyn FnMut() -> Result<()> + Send); 2] = [&mut of_rows, &mut of_columns];
        match k <= NARROW {
            true => parallel_map(steps, |step| step()).into_iter().collect(),
            false => steps.into_iter().try_for_each(|step| step()),
        }?;
        copy(&reduced_c, &mut to_c)?;
        incremental::forward(u.rb(), to_d.rb(), exchanges, to_c, to_e.rb_mut(), nb)?;
        lu_in_place(to_e, &mut self.corner_pivots).map(drop)
    }

    /// The upper triangle that `A` has been reduced to.
    pub fn u(&self) -> Triangular<'_, T> {
        self.work.t().upper()
    }

    /// The determinant of `A`.
    pub fn determinant(&self) -> T {
        let moved = |pivots: &[usize]| {
            pivots
                .iter()
                .enumerate()
                .filter(|&(k, &row)| k != row)
                .count()
        };
        let count = moved(&self.leading_pivots)
            + moved(&self.corner_pivots)
            + self.exchanges.iter().flatten().count();
        let sign = if count.is_multiple_of(2) {
            T::ONE
        } else {
            -T::ONE
        };
        Product::of(self.work.diagonal().iter().copied().chain([sign])).value()
    }

    /// The solution of `A * X = Y`.
    ///
    /// # Errors
    /// As for [`Self::solve_in_place`], and [`Error::TooLarge`] if there is no memory for `X`.
    pub fn solve<'y>(&self, y: impl Into<FlaRef<'y, T>>) -> Result<Matrix<T>> {
        let mut x = copy_of(y.into())?;
        self.solve_in_place(&mut x)?;
        Ok(x)
    }

    /// Overwrites `Y` with the solution of `A * X = Y`.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `Y` has as many rows as `A`, and [`Error::ZeroPivot`] if `A` is
    /// singular. `Y` is then unchanged.
    pub fn solve_in_place<'y>(&self, y: impl Into<FlaObj<'y, T>>) -> Result<()> {
        let (mut y, m) = (y.into(), self.leading.nrows());
        check_system(self.work.shape(), y.shape())?;
        check_nonzero(self.work.diagonal())?;
        let [[u, _], [d, corner]] = self.work.t().split(m, m);
        let (mut top, mut bottom) = y.rb_mut().split_rows(m);
        apply_lower(self.leading.t(), &self.leading_pivots, top.rb_mut())?;
        incremental::forward(
            u,
            d,
            &self.exchanges,
            top,
            bottom.rb_mut(),
            self.panel_width,
        )?;
        apply_lower(corner, &self.corner_pivots, bottom)?;
        substitute(self.u(), y)
    }
}

/// `X := L⁻¹ * P * X`.
fn apply_lower<T: Scalar>(
    factors: FlaRef<'_, T>,
    pivots: &[usize],
    mut x: FlaObj<'_, T>,
) -> Result<()> {
    swap_rows(pivots, &mut x)?;
    substitute(factors.unit_lower(), x)
}
