//! The norms of a matrix, from a single pass over it.

use flame_runtime::kernels::{Norm, axpy, gemv, norm};
use flame_runtime::parallel_map;

use super::{PANEL, block_width, map_into, modulus, worse};
use crate::{FlaRef, Matrix, Real, Result, Scalar};

/// A matrix with its norms, which are NaN if an entry is.
#[derive(Clone, Copy)]
pub(crate) struct Surveyed<'a, T> {
    pub a: FlaRef<'a, T>,
    pub largest: f64,
    pub one_norm: f64,
    pub infinity_norm: f64,
}

impl<'a, T: Scalar> Surveyed<'a, T> {
    pub fn new(a: FlaRef<'a, T>) -> Result<Self> {
        let (m, n) = a.shape();
        let width = block_width(n, m * n);
        let blocks = (0..n)
            .step_by(width)
            .map(|j| a.submatrix(.., j..n.min(j + width)));
        let mut whole = Sums::<T>::zero(m);
        for block in parallel_map(blocks, Sums::of) {
            let block = block?;
            whole.include(block.largest, block.one_norm);
            axpy(T::Real::ONE, &block.of_rows, &mut whole.of_rows)?;
        }
        Ok(Self {
            a,
            largest: whole.largest,
            one_norm: whole.one_norm,
            infinity_norm: norm(Norm::Max, &whole.of_rows)?.to_f64(),
        })
    }
}

struct Sums<T: Scalar> {
    largest: f64,
    one_norm: f64,
    of_rows: Vec<T::Real>,
}

impl<T: Scalar> Sums<T> {
    fn zero(m: usize) -> Self {
        Self {
            largest: 0.0,
            one_norm: 0.0,
            of_rows: vec![T::Real::ZERO; m],
        }
    }

    fn of(a: FlaRef<'_, T>) -> Result<Self> {
        let ((m, n), one) = (a.shape(), T::Real::ONE);
        let (mut sums, mut moduli) = (Self::zero(m), Matrix::try_zeros(m, PANEL.min(n))?);
        for j in (0..n).step_by(PANEL) {
            let width = PANEL.min(n - j);
            let mut moduli = moduli.obj().into_submatrix(.., ..width);
            map_into(a.submatrix(.., j..j + width), moduli.rb_mut(), modulus);
            let (largest, one_norm) = (norm(Norm::Max, &moduli)?, norm(Norm::One, &moduli)?);
            sums.include(largest.to_f64(), one_norm.to_f64());
            gemv(one, &moduli, &[one; PANEL][..width], one, &mut sums.of_rows)?;
        }
        Ok(sums)
    }

    fn include(&mut self, largest: f64, one_norm: f64) {
        self.largest = worse(self.largest, largest);
        self.one_norm = worse(self.one_norm, one_norm);
    }
}
