//! LU_CRTP: LU with tournaments for its columns and its rows, after Grigori, Cayrols and Demmel.
//!
//! It is the right-looking variant of block LU: the diagonal blocks of `L` are identities, and
//! those of `U` are full.

use flame_runtime::kernels::{copy, gemm, swap_rows};

use super::range::frobenius;
use super::residual::{Residual, distance, measure};
use super::truncated::{Truncated, gathered};
use super::truncation::{Elimination, Report, Stop};
use crate::qr::{columns_at, tournament_columns};
use crate::storage::copy_of;
use crate::{FlaRef, Lu, Matrix, Op, Qr, Real, Result, Scalar, Tree};

/// LU_CRTP at work.
pub(super) struct Tournaments<T: Scalar> {
    pub factors: Truncated<T>,
    /// The moduli of the diagonal of each step's `R`.
    pub estimates: Vec<T::Real>,
    /// A permuted `A` with `S` in its corner. The first step does without.
    updated: Option<Matrix<T>>,
    size: f64,
    remainder: f64,
    nb: usize,
    tree: Tree,
}

/// `S ≈ L1 * U1`, in the order of `S`.
struct Step<T: Scalar> {
    rows: Vec<usize>,
    l1: Matrix<T>,
    u1: Matrix<T>,
}

impl<T: Scalar> Tournaments<T> {
    pub fn start(a: FlaRef<'_, T>, nb: usize, tree: Tree) -> Result<Self> {
        let size = frobenius(a)?;
        Ok(Self {
            factors: Truncated::new(a.shape()),
            estimates: Vec::new(),
            updated: None,
            size,
            remainder: size,
            nb,
            tree,
        })
    }

    /// Chooses rows of `S` to go with the columns that `Z` is an orthonormal basis of.
    fn choose_rows(&self, s: FlaRef<'_, T>, z: FlaRef<'_, T>) -> Result<Step<T>> {
        let rows = tournament_columns(z.t(), z.ncols(), self.tree)?;
        // L1 := Z Z11⁻¹, which is (S11; S21) S11⁻¹ however ill-conditioned S11 may be
        let mut l1 = copy_of(z)?;
        let z11 = Lu::new(&columns_at(z.t(), &rows)?)?;
        z11.solve_in_place(Op::Plain, l1.obj().into_t())?;
        for (p, &i) in rows.iter().enumerate() {
            l1.obj().into_row(i).fill(T::ZERO);
            l1[(i, p)] = T::ONE;
        }
        let u1 = gathered(s, &rows, &Vec::from_iter(0..s.ncols()))?;
        Ok(Step { rows, l1, u1 })
    }

    /// The step on as few of the columns of `qr` as meet `stop`, or else on all of them.
    fn shortest_step(&self, s: FlaRef<'_, T>, qr: &Qr<'_, T>, stop: Stop) -> Result<Step<T>> {
        let (z, k) = (qr.q()?, self.factors.rank);
        let leading = |count| self.choose_rows(s, z.submatrix(.., ..count));
        let is_enough = |step: &Step<T>| -> Result<bool> {
            let error = distance(s, step.l1.view(), step.u1.view())?;
            Ok(error <= stop.level(k + step.rows.len()))
        };
        // What is left of a column is no shorter than its distance from those before it.
        let diagonal = qr.factors().diagonal();
        let is_needed = |&c: &usize| diagonal[c].abs().to_f64() > stop.level(k + c);
        let mut least = 1 + (1..z.ncols()).take_while(is_needed).count();
        let most = 1
            + (1..z.ncols())
                .take_while(|&c| diagonal[c] != T::ZERO)
                .count();
        let mut best = leading(most)?;
        if least < most && is_enough(&best)? {
            // The first guess is right if the rank ends here; after that, by bisection.
            let mut guess = least;
            while least < best.rows.len() {
                let trial = leading(guess)?;
                match is_enough(&trial)? {
                    true => best = trial,
                    false => least = guess + 1,
                }
                guess = least.midpoint(best.rows.len());
            }
        }
        Ok(best)
    }

    fn step(&mut self, a: FlaRef<'_, T>, stop: Stop) -> Result<()> {
        let k = self.factors.rank;
        let s = (self.updated.as_ref()).map_or(a, |updated| updated.submatrix(k.., k..));
        let cols = tournament_columns(s, self.nb.min(stop.rank - k), self.tree)?;
        let mut panel = columns_at(s, &cols)?;
        let qr = Qr::in_place(&mut panel)?;
        let Step { rows, l1, u1 } = self.shortest_step(s, &qr, stop)?;
        let b = rows.len();
        let diagonal = qr.factors().diagonal().iter().take(b);
        self.estimates.extend(diagonal.map(|rho| rho.abs()));

        let f = &mut self.factors;
        let row_pivots = f.rows.bring_forward(k, &rows)?;
        let col_pivots = f.cols.bring_forward(k, &cols[..b])?;
        let (mut l11_21, mut u11_12) = (f.rows.extend(k, b)?, f.cols.extend(k, b)?);
        copy(&l1, &mut l11_21)?;
        swap_rows(&row_pivots, &mut l11_21)?;
        copy(u1.t(), &mut u11_12)?;
        swap_rows(&col_pivots, &mut u11_12)?;
        f.rank += b;
        if f.rank == stop.rank {
            return Ok(());
        }

        let updated = match &mut self.updated {
            Some(updated) => updated,
            none => none.insert(copy_of(a)?),
        };
        let mut s = updated.obj().into_submatrix(k.., k..);
        swap_rows(&row_pivots, &mut s)?;
        swap_rows(&col_pivots, s.rb_mut().into_t())?;
        // S22 := S22 - L21 U12
        let mut s22 = s.into_submatrix(b.., b..);
        let (l21, u12) = (l11_21.submatrix(b.., ..), u11_12.submatrix(b.., ..).t());
        gemm(-T::ONE, l21, u12, T::ONE, &mut s22)?;
        self.remainder = frobenius(s22.rb())?;
        Ok(())
    }
}

impl<T: Scalar> Elimination<T> for Tournaments<T> {
    fn factors(&mut self) -> &mut Truncated<T> {
        &mut self.factors
    }

    fn size(&self) -> f64 {
        self.size
    }

    fn remainder(&self) -> Result<f64> {
        Ok(self.remainder)
    }

    fn advance(&mut self, a: FlaRef<'_, T>, stop: Stop, report: &mut Report<'_>) -> Result<()> {
        while !stop.is_met(self.factors.rank, self.remainder) {
            self.step(a, stop)?;
            let rank = self.factors.rank;
            report(rank, (rank < stop.rank).then_some(self.remainder));
        }
        Ok(())
    }

    fn measure(&mut self, a: FlaRef<'_, T>) -> Result<Residual> {
        Ok(measure(a, &self.factors, self.factors.rows.sketch.view())?.0)
    }
}
