//! A symmetric matrix times a vector, in one pass over the stored triangle.

use super::lanes::{Factor, Products, scan};
use crate::kernels::level12::Number;
use crate::kernels::level12::band::has_dense_columns;
use crate::kernels::level12::products::off_diagonal;
use crate::simd::{Kernel, Vector, dispatch};
use crate::{Symmetric, Uplo};

/// `y += alpha * a * x`, where `a` has dense columns.
#[inline]
pub(crate) fn add_symmetric_product<T: Number>(
    alpha: T,
    a: Symmetric<'_, T>,
    x: &[T],
    y: &mut [T],
) {
    assert!(a.shape() == (y.len(), x.len()) && x.len() == y.len() && has_dense_columns(a.view));
    // SAFETY: the kernel needs a square `a` with dense columns, as long as `x` and `y`, as just
    // asserted.
    unsafe { dispatch(SymmetricProduct { alpha, a, x, y }) }
}

struct SymmetricProduct<'a, T> {
    alpha: T,
    a: Symmetric<'a, T>,
    x: &'a [T],
    y: &'a mut [T],
}

impl<T: Number> SymmetricProduct<'_, T> {
    /// Adds what the `N` stored columns from `j` on contribute, as columns and as rows.
    ///
    /// # Safety
    /// As for [`Self::run`].
    #[inline(always)]
    unsafe fn add<V: Vector<Real = T::Real>, const N: usize>(&mut self, j: usize) {
        let Self { alpha, a, x, .. } = *self;
        let far = off_diagonal(a.uplo, &(j..j + N), x.len());
        let near: &[T; N] = x[j..].first_chunk().expect("the columns exist");
        let (far_x, far_y) = (x[far.clone()].as_ptr(), self.y[far.clone()].as_mut_ptr());
        // SAFETY: the CPU has `V`. Indexing has shown that `x` and `y` have `far` and that `j + N`
        // is within the order, so the dense columns `j..j + N` have the rows `far`.
        let rows = unsafe {
            let mut factors = [Factor::<T, V>::new(T::ZERO, false); N];
            for k in 0..N {
                factors[k] = Factor::new(alpha * near[k], a.conj);
            }
            let mut sums = [Products::<T, V>::zero(); N];
            scan::<T, V>(
                0,
                far.len(),
                #[inline(always)]
                |lanes| {
                    let (x, mut y) = (lanes.load(far_x), lanes.load(far_y));
                    for k in 0..N {
                        let column = lanes.load(a.view.raw().address(far.start, j + k));
                        y = factors[k].times_plus(column, y);
                        sums[k].add(column, x);
                    }
                    lanes.store(y, far_y);
                },
            );
            let mut rows = [T::ZERO; N];
            for k in 0..N {
                rows[k] = sums[k].total(a.conj != a.hermitian);
            }
            rows
        };
        // The block on the diagonal, turned if need be so that its lower triangle is the stored one.
        let block = Symmetric {
            view: a.view.submatrix(j..j + N, j..j + N),
            ..a
        };
        let block = match (a.uplo, a.hermitian) {
            (Uplo::Lower, _) => block,
            (_, false) => block.t(),
            (_, true) => block.h(),
        };
        let block = Symmetric {
            uplo: Uplo::Lower,
            ..block
        };
        for (k, &row) in rows.iter().enumerate() {
            let mut sum = row;
            for (i, &x) in near.iter().enumerate() {
                sum += block.entry(k, i) * x;
            }
            self.y[j + k] += alpha * sum;
        }
    }
}

impl<T: Number> Kernel<T> for SymmetricProduct<'_, T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`, and `a` is square, with dense columns as long as `x` and as `y`.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Real>>(mut self) {
        let (groups, n) = (self.x.len() / 4, self.x.len());
        // SAFETY: `add` has this function's contract, and checks its columns itself.
        unsafe {
            for group in 0..groups {
                self.add::<V, 4>(4 * group);
            }
            for j in 4 * groups..n {
                self.add::<V, 1>(j);
            }
        }
    }
}
