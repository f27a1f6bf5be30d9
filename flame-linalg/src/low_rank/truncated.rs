//! `P * A * Q = L * U + [0 0; 0 S]`, while it is being worked on. `A` itself is never permuted.

use std::ops::Range;

use flame_runtime::kernels::{copy, gemm, swap_rows};
use flame_runtime::parallel_map;

use crate::qr::{bring_forward, interchange};
use crate::{FlaObj, FlaRef, Matrix, Result, Scalar};

const GATHERED_BY_A_TASK: usize = if cfg!(test) { 1 << 10 } else { 1 << 14 };

/// All that has an entry for each row of `A`, or all that has one for each column, and so is
/// permuted together.
#[derive(Clone, Debug)]
pub(super) struct Axis<T: Scalar> {
    /// The chosen ones come first.
    pub order: Vec<usize>,
    /// `L`, or `Uᵀ`, in its first columns.
    pub factor: Matrix<T>,
    /// `Ωᵀ`, or `Yᵀ`: see [`super::sketch`]. It has no columns if the method keeps no sketch.
    pub sketch: Matrix<T>,
}

impl<T: Scalar> Axis<T> {
    fn new(len: usize) -> Self {
        Self {
            order: (0..len).collect(),
            factor: Matrix::zeros(len, 0),
            sketch: Matrix::zeros(len, 0),
        }
    }

    /// Makes interchanges that count from `first`, in `width` columns of the factor.
    pub fn interchange(&mut self, first: usize, pivots: &[usize], width: usize) -> Result<()> {
        interchange(pivots, &mut self.order[first..]);
        self.follow(first, pivots, width)
    }

    /// Moves the places `chosen`, which count from `rank`, up to `rank`; returns the interchanges.
    pub fn bring_forward(&mut self, rank: usize, chosen: &[usize]) -> Result<Vec<usize>> {
        let pivots = bring_forward(chosen, &mut self.order[rank..]);
        self.follow(rank, &pivots, rank)?;
        Ok(pivots)
    }

    fn follow(&mut self, first: usize, pivots: &[usize], width: usize) -> Result<()> {
        swap_rows(pivots, self.factor.obj().into_submatrix(first.., ..width))?;
        swap_rows(pivots, self.sketch.obj().into_submatrix(first.., ..))
    }

    /// Makes room for `width` columns of the factor.
    pub fn reserve(&mut self, width: usize) -> Result<()> {
        let (len, room) = self.factor.shape();
        if width > room {
            let mut wider = Matrix::try_zeros(len, width.max(len.min(2 * room)))?;
            copy(&self.factor, wider.obj().into_submatrix(.., ..room))?;
            self.factor = wider;
        }
        Ok(())
    }

    /// Clears `count` columns of the factor after the first `rank`, and lends them from there down.
    pub fn extend(&mut self, rank: usize, count: usize) -> Result<FlaObj<'_, T>> {
        self.reserve(rank + count)?;
        let mut new = self.factor.obj().into_submatrix(.., rank..rank + count);
        new.fill(T::ZERO);
        Ok(new.into_submatrix(rank.., ..))
    }

    /// The inverse of the order: where each row or column of `A` now stands.
    fn places(&self) -> Vec<usize> {
        let mut places = vec![0; self.order.len()];
        (0..).zip(&self.order).for_each(|(p, &i)| places[i] = p);
        places
    }
}

#[derive(Clone, Debug)]
pub(super) struct Truncated<T: Scalar> {
    pub rows: Axis<T>,
    pub cols: Axis<T>,
    pub rank: usize,
}

impl<T: Scalar> Truncated<T> {
    /// Of rank 0.
    pub fn new((m, n): (usize, usize)) -> Self {
        Self {
            rows: Axis::new(m),
            cols: Axis::new(n),
            rank: 0,
        }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows.order.len(), self.cols.order.len())
    }

    /// The columns of `S` that stand at these places of `A * Q`.
    pub fn remainder_columns(&self, a: FlaRef<'_, T>, places: Range<usize>) -> Result<Matrix<T>> {
        let k = self.rank;
        let mut s = gathered(a, &self.rows.order[k..], &self.cols.order[places.clone()])?;
        let l20 = self.rows.factor.submatrix(k.., ..k);
        let u01 = self.cols.factor.submatrix(places, ..k).t();
        gemm(-T::ONE, l20, u01, T::ONE, &mut s)?;
        Ok(s)
    }

    /// `Pᵀ * L` and `U * Qᵀ`, whose product approximates `A` as it stands.
    pub fn folded(&self) -> Result<(Matrix<T>, Matrix<T>)> {
        let pivots = Vec::from_iter(0..self.rank);
        let l = gathered(self.rows.factor.view(), &self.rows.places(), &pivots)?;
        let u = gathered(self.cols.factor.t(), &pivots, &self.cols.places())?;
        Ok((l, u))
    }
}

/// `to := A[rows, cols]`. Nearly every entry of a row misses the cache, so threads share the wait.
pub(super) fn gather<T: Scalar>(
    a: FlaRef<'_, T>,
    rows: &[usize],
    cols: &[usize],
    to: FlaObj<'_, T>,
) {
    let width = GATHERED_BY_A_TASK.div_ceil(rows.len().max(1));
    let parts = cols.chunks(width).zip(strips(to, width));
    parallel_map(parts, |(cols, mut to)| {
        for (q, &j) in cols.iter().enumerate() {
            let mut column = to.rb_mut().into_col(q);
            let entries = column.iter_mut().zip(rows);
            match a.col_slice(j) {
                Some(from) => entries.for_each(|(entry, &i)| *entry = from[i]),
                None => entries.for_each(|(entry, &i)| *entry = a[(i, j)]),
            }
        }
    });
}

/// Cuts `a` after every `width` columns.
pub(super) fn strips<T>(mut a: FlaObj<'_, T>, width: usize) -> Vec<FlaObj<'_, T>> {
    let mut strips = Vec::new();
    while a.ncols() > 0 {
        let count = width.min(a.ncols());
        let (strip, rest) = a.split_cols(count);
        strips.push(strip);
        a = rest;
    }
    strips
}

/// `A[rows, cols]`.
pub(super) fn gathered<T: Scalar>(
    a: FlaRef<'_, T>,
    rows: &[usize],
    cols: &[usize],
) -> Result<Matrix<T>> {
    let mut result = Matrix::try_zeros(rows.len(), cols.len())?;
    gather(a, rows, cols, result.obj());
    Ok(result)
}
