//! Loops that reduce dense vectors to scalars.

use super::lanes::{Products, scan};
use crate::kernels::level12::Number;
use crate::kernels::level12::band::has_dense_columns;
use crate::simd::{Kernel, Simd, Vector, dispatch};
use crate::{Operand, Scalar};

/// The sum of the `a * x`, or of the `conj(a) * x`.
#[inline]
pub(crate) fn dense_dot<T: Number>(a: &[T], conj: bool, x: &[T]) -> T {
    // SAFETY: `Dot` has no condition of its own: it keeps to its slices.
    unsafe { dispatch(Dot { a, conj, x }) }
}

struct Dot<'a, T> {
    a: &'a [T],
    conj: bool,
    x: &'a [T],
}

impl<T: Number> Kernel<T> for Dot<'_, T> {
    type Output = T;

    /// # Safety
    /// The CPU has `V`.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Real>>(self) -> T {
        let (len, width) = (self.a.len().min(self.x.len()), Simd::<T, V>::LANES);
        let (a, x) = (self.a.as_ptr(), self.x.as_ptr());
        // SAFETY: the CPU has `V`. Both slices have `len` entries, and the loop and the scan end
        // there.
        unsafe {
            // Several sums, so that no addition waits for the one before it.
            let mut sums = [Products::<T, V>::zero(); 4];
            let mut i = 0;
            while i + sums.len() * width <= len {
                for sum in &mut sums {
                    sum.add(Simd::load(a.add(i)), Simd::load(x.add(i)));
                    i += width;
                }
            }
            let mut sum = sums[0].merge(sums[1]).merge(sums[2].merge(sums[3]));
            scan::<T, V>(
                i,
                len,
                #[inline(always)]
                |lanes| sum.add(lanes.load(a), lanes.load(x)),
            );
            sum.total(self.conj)
        }
    }
}

/// `y += alpha * a * x`, where `a` has dense rows.
#[inline]
pub(crate) fn add_row_products<T: Number>(alpha: T, a: Operand<'_, T>, x: &[T], y: &mut [T]) {
    assert!(a.shape() == (y.len(), x.len()) && has_dense_columns(a.view.t()));
    let (grouped, rest) = y.as_chunks_mut::<4>();
    for (i, entry) in (4 * grouped.len()..).zip(rest) {
        *entry += alpha * dense_dot(a.view.t().col_slice(i).unwrap_or_default(), a.conj, x);
    }
    if !grouped.is_empty() {
        // SAFETY: the kernel needs a dense row as long as `x` for each entry of `grouped`. The
        // assertion shows that for all of `y`.
        unsafe {
            dispatch(RowProducts {
                alpha,
                a,
                x,
                y: grouped,
            })
        }
    }
}

struct RowProducts<'a, T> {
    alpha: T,
    a: Operand<'a, T>,
    x: &'a [T],
    y: &'a mut [[T; 4]],
}

impl<T: Number> Kernel<T> for RowProducts<'_, T> {
    type Output = ();

    /// # Safety
    /// The CPU has `V`, and `a` has a dense row as long as `x` for each entry of `y`.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Real>>(self) {
        let Self { alpha, a, x, y } = self;
        for (group, entries) in y.iter_mut().enumerate() {
            let rows = [0, 1, 2, 3].map(|k| a.view.raw().address(4 * group + k, 0));
            // SAFETY: the CPU has `V`. These four rows belong to entries of `y`, so each is dense
            // and as long as the scan.
            unsafe {
                let mut sums = [Products::<T, V>::zero(); 4];
                scan::<T, V>(
                    0,
                    x.len(),
                    #[inline(always)]
                    |lanes| {
                        let x = lanes.load(x.as_ptr());
                        for k in 0..4 {
                            sums[k].add(lanes.load(rows[k]), x);
                        }
                    },
                );
                for k in 0..4 {
                    entries[k] += alpha * sums[k].total(a.conj);
                }
            }
        }
    }
}

/// The place of the first largest `abs1`, or 0 if all are zero or NaN.
#[inline]
pub(crate) fn dense_iamax<T: Number>(x: &[T]) -> usize {
    // SAFETY: `Iamax` has no condition of its own: it keeps to its slice.
    unsafe { dispatch(Iamax(x)) }
}

struct Iamax<'a, T>(&'a [T]);

impl<T: Number> Kernel<T> for Iamax<'_, T> {
    type Output = usize;

    /// # Safety
    /// The CPU has `V`.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Real>>(self) -> usize {
        let (x, len, width) = (self.0.as_ptr(), self.0.len(), Simd::<T, V>::LANES);
        // SAFETY: the CPU has `V`. Each whole register is tested to end within `len`, and the scan
        // masks the rest.
        unsafe {
            // `max` gives its argument where either is NaN, so NaN never gets in.
            let mut peaks = [V::zero(); 2];
            let mut i = 0;
            while i + peaks.len() * width <= len {
                for peak in &mut peaks {
                    *peak = Simd::<T, V>::load(x.add(i)).abs1().max(*peak);
                    i += width;
                }
            }
            let mut peak = peaks[0].max(peaks[1]);
            scan::<T, V>(
                i,
                len,
                #[inline(always)]
                |lanes| peak = lanes.load(x).abs1().max(peak),
            );
            let largest = peak.max_lane();
            if largest == <T::Real as Scalar>::ZERO {
                return 0;
            }
            let mut start = 0;
            while start + width <= len {
                let found = V::bits(
                    Simd::<T, V>::load(x.add(start))
                        .abs1()
                        .equal(V::splat(largest)),
                );
                if found != 0 {
                    return start + found.trailing_zeros() as usize / T::PARTS;
                }
                start += width;
            }
            start
                + self.0[start..]
                    .iter()
                    .position(|entry| entry.abs1() == largest)
                    .unwrap_or(0)
        }
    }
}
