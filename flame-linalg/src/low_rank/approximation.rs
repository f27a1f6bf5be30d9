//! The result of either method.

use super::crtp::Tournaments;
use super::cur::{apply_product, product};
use super::randomized::Randomized;
use super::range::{frobenius, is_moderate, moderating_factor, scaled};
use super::residual::relative_error;
use super::spectrum::singular_values;
use super::truncated::{Truncated, gathered};
use super::truncation::{Elimination, not_reached, truncate};
use super::{Cur, LowRankMethod, LowRankOptions, Progress, Truncation};
use crate::qr::check_finite;
use crate::{Error, FlaRef, Matrix, Op, Result, Scalar};

/// `A ≈ L * U`, for an m x k `L` and a k x n `U`. It is exact on k rows and k columns of `A`.
///
/// ```
/// use flame_linalg::{LowRank, Op, Truncation, matrix};
///
/// let a = matrix![1.0, 2.0, 4.0; 2.0, 4.0, 8.0];
/// let f = LowRank::new(&a, Truncation::Tolerance(1e-12))?;
/// assert_eq!((f.rank(), f.rows(), f.cols()), (1, &[1][..], &[2][..]));
/// assert_eq!(f.apply(Op::Plain, &[1.0, 1.0, 1.0])?, matrix![7.0; 14.0]);
/// # Ok::<(), flame_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LowRank<T: Scalar> {
    l: Matrix<T>,
    u: Matrix<T>,
    rows: Vec<usize>,
    cols: Vec<usize>,
    estimates: Option<Vec<T::Real>>,
    swaps: usize,
    truncation: Truncation,
    options: LowRankOptions,
    /// What it takes to go on with more rows, but for `L` and `U`.
    paused: Option<Randomized<T>>,
}

/// A method before its first step.
enum Started<T: Scalar> {
    Srlu(Randomized<T>),
    Crtp(Tournaments<T>),
}

impl<T: Scalar> Started<T> {
    fn new(a: FlaRef<'_, T>, truncation: Truncation, options: LowRankOptions) -> Result<Self> {
        let nb = options.step(truncation, a.shape());
        Ok(match options.method {
            LowRankMethod::Srlu => Self::Srlu(Randomized::start(a, nb, options)?),
            LowRankMethod::Crtp => Self::Crtp(Tournaments::start(a, nb, options.tree)?),
        })
    }

    fn method(&mut self) -> &mut dyn Elimination<T> {
        match self {
            Self::Srlu(method) => method,
            Self::Crtp(method) => method,
        }
    }

    fn finish(
        mut self,
        a: FlaRef<'_, T>,
        (truncation, options): (Truncation, LowRankOptions),
        observer: &mut dyn FnMut(Progress),
    ) -> Result<LowRank<T>> {
        truncate(a, self.method(), truncation, observer)?;
        let Truncated { rows, cols, rank } = self.method().factors();
        let chosen = (rows.order[..*rank].to_vec(), cols.order[..*rank].to_vec());
        let factors = self.method().factors();
        let (l, u) = factors.folded()?;
        check_range([&l, &u])?;
        (factors.rows.factor, factors.cols.factor) = (Matrix::zeros(0, 0), Matrix::zeros(0, 0));
        let (estimates, swaps, paused) = match self {
            Self::Srlu(method) => (None, method.swaps, Some(method)),
            Self::Crtp(method) => (Some(method.estimates), 0, None),
        };
        Ok(LowRank {
            l,
            u,
            rows: chosen.0,
            cols: chosen.1,
            estimates,
            swaps,
            truncation,
            options,
            paused,
        })
    }
}

fn check_range<T: Scalar>(factors: [&Matrix<T>; 2]) -> Result<()> {
    let check = |factor: &Matrix<T>| check_finite(factor.view()).map_err(|_| Error::Overflow);
    factors.into_iter().try_for_each(check)
}

impl<T: Scalar> LowRank<T> {
    /// Approximates `a` by spectrum-revealing LU. `a` is only read.
    ///
    /// # Errors
    /// As for [`with_options`](Self::with_options).
    pub fn new<'a>(a: impl Into<FlaRef<'a, T>>, truncation: Truncation) -> Result<Self> {
        Self::with_options(a, truncation, LowRankOptions::default())
    }

    /// Approximates `a` as the options say.
    ///
    /// # Errors
    /// [`Error::RankTooLarge`] for a rank above min(m, n); [`Error::NotFinite`] at the first NaN or
    /// infinity; [`Error::ToleranceNotReached`] for a tolerance below the rounding errors;
    /// [`Error::BadOption`], [`Error::ZeroBlockSize`], [`Error::Overflow`], [`Error::TooLarge`].
    pub fn with_options<'a>(
        a: impl Into<FlaRef<'a, T>>,
        truncation: Truncation,
        options: LowRankOptions,
    ) -> Result<Self> {
        Self::with_progress(a, truncation, options, |_| ())
    }

    /// [`with_options`](Self::with_options), which calls `observer` after each step.
    ///
    /// # Errors
    /// The same.
    pub fn with_progress<'a>(
        a: impl Into<FlaRef<'a, T>>,
        truncation: Truncation,
        options: LowRankOptions,
        mut observer: impl FnMut(Progress),
    ) -> Result<Self> {
        Self::factor(a.into().into_whole(), truncation, options, &mut observer)
    }

    fn factor(
        a: FlaRef<'_, T>,
        truncation: Truncation,
        options: LowRankOptions,
        observer: &mut dyn FnMut(Progress),
    ) -> Result<Self> {
        options.check(truncation, a.shape())?;
        // A NaN or an extreme scale shows in the size, so neither takes a pass of its own.
        let mut started = Started::new(a, truncation, options)?;
        let Some(factor) = moderating_factor(a, started.method().size())? else {
            return started.finish(a, (truncation, options), observer);
        };
        let moderate = scaled(factor, a)?;
        let started = Started::new(moderate.view(), truncation, options)?;
        let mut result = started.finish(moderate.view(), (truncation, options), observer)?;
        result.rescale(a, 1.0 / factor)?;
        Ok(result)
    }

    /// Makes this an approximation of `a`, which is `factor` times the matrix that it was found for.
    fn rescale(&mut self, a: FlaRef<'_, T>, factor: f64) -> Result<()> {
        (self.u, self.paused) = (scaled(factor, self.u())?, None);
        check_range([&self.l, &self.u])?;
        for estimate in self.estimates.iter_mut().flatten() {
            *estimate *= T::Real::from_f64(factor);
        }
        if let Truncation::Tolerance(tolerance) = self.truncation {
            // Underflow may have taken digits from U.
            let (_, bound) = relative_error(a, self.l(), self.u())?;
            if bound > tolerance {
                return Err(not_reached(bound));
            }
        }
        Ok(())
    }

    /// Extends the approximation to `a`, which is the matrix that it was made from with more rows
    /// below. The rank or tolerance that was asked for then holds for all of them.
    ///
    /// Spectrum-revealing LU goes on from its factors and its sketch. LU_CRTP starts again.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] if `a` has other columns or fewer rows, and those of
    /// [`with_options`](Self::with_options). The approximation is then unchanged.
    pub fn append_rows<'a>(&mut self, a: impl Into<FlaRef<'a, T>>) -> Result<()> {
        let (a, (m, n)) = (a.into().into_whole(), self.shape());
        let rule = "append_rows: A must be the matrix that was factored, with more rows below";
        Error::check_shapes(a.nrows() >= m && a.ncols() == n, rule, a.shape(), (m, n))?;
        let added = frobenius(a.submatrix(m.., ..))?;
        let resumable =
            (self.paused.as_ref()).filter(|old| is_moderate::<T>(old.size.hypot(added)));
        let Some(mut method) = resumable.cloned() else {
            *self = Self::factor(a, self.truncation, self.options, &mut |_| ())?;
            return Ok(());
        };
        let (f, all) = (&mut method.factors, Vec::from_iter(0..self.rank()));
        f.rows.factor = gathered(self.l(), &f.rows.order, &all)?;
        f.cols.factor = gathered(self.u.t(), &f.cols.order, &all)?;
        method.append(a)?;
        *self = Started::Srlu(method).finish(a, (self.truncation, self.options), &mut |_| ())?;
        Ok(())
    }

    /// The rows and columns of `A`.
    pub fn shape(&self) -> (usize, usize) {
        (self.l.nrows(), self.u.ncols())
    }

    /// The number k of columns of `L`.
    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// The left factor, with its rows in the order of `A`.
    pub fn l(&self) -> FlaRef<'_, T> {
        self.l.view()
    }

    /// The right factor, with its columns in the order of `A`.
    pub fn u(&self) -> FlaRef<'_, T> {
        self.u.view()
    }

    /// The chosen rows. In this order those rows of `L` are unit lower triangular.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// The chosen columns. In this order those columns of `U` are upper triangular; for LU_CRTP,
    /// by blocks.
    pub fn cols(&self) -> &[usize] {
        &self.cols
    }

    /// How many spectrum-revealing swaps have been made.
    pub fn swaps(&self) -> usize {
        self.swaps
    }

    /// For LU_CRTP, its estimates of the first k singular values of `A`: the diagonal of the `R` of
    /// each step's columns. They cost nothing, and are right to about one order of magnitude.
    pub fn singular_value_estimates(&self) -> Option<&[T::Real]> {
        self.estimates.as_deref()
    }

    /// The k singular values of `L * U`, the largest first. Each differs from that of `A` by at most
    /// the 2-norm of the error. They take O((m + n) k²) flops.
    ///
    /// # Errors
    /// [`Error::TooLarge`].
    pub fn singular_values(&self) -> Result<Vec<T::Real>> {
        singular_values(self.l(), self.u())
    }

    /// `op(L * U) * X`, in 2 (m + n) k flops for each column of `X`.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `X` has a row for each column of `op(A)`.
    pub fn apply<'x>(&self, op: Op, x: impl Into<FlaRef<'x, T>>) -> Result<Matrix<T>> {
        apply_product(op, self.l(), self.u(), x.into(), |_| Ok(()))
    }

    /// `L * U`.
    ///
    /// # Errors
    /// [`Error::TooLarge`].
    pub fn to_matrix(&self) -> Result<Matrix<T>> {
        product(&self.l, &self.u)
    }

    /// The Frobenius norm of `A - L * U` over that of `A`, or 0 if both are. It takes 2 m n k flops,
    /// and four times as many for an error so small that their rounding would blur it.
    ///
    /// # Errors
    /// [`Error::ShapeMismatch`] unless `a` has the [`shape`](Self::shape); [`Error::NotFinite`].
    pub fn relative_error<'a>(&self, a: impl Into<FlaRef<'a, T>>) -> Result<f64> {
        Ok(relative_error(self.original(a.into())?, self.l(), self.u())?.0)
    }

    /// The same approximation as `C * A11⁻¹ * R`, where `A11` is where the chosen columns `C` and
    /// rows `R` of `a` cross.
    ///
    /// # Errors
    /// As for [`relative_error`](Self::relative_error).
    pub fn skeleton<'a>(&self, a: impl Into<FlaRef<'a, T>>) -> Result<Cur<T>> {
        Cur::skeleton(self.original(a.into())?, &self.rows, &self.cols)
    }

    /// The `C * M * R` on the chosen columns and rows that is nearest to `a` in the Frobenius norm.
    /// It takes another 2 m n k flops.
    ///
    /// # Errors
    /// As for [`relative_error`](Self::relative_error).
    pub fn best_cur<'a>(&self, a: impl Into<FlaRef<'a, T>>) -> Result<Cur<T>> {
        Cur::best(self.original(a.into())?, &self.rows, &self.cols)
    }

    fn original<'a>(&self, a: FlaRef<'a, T>) -> Result<FlaRef<'a, T>> {
        let rule = "A must be the matrix that was approximated";
        Error::check_shapes(a.shape() == self.shape(), rule, a.shape(), self.shape())?;
        Ok(a)
    }
}
