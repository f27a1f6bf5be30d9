//! The inner loop: a tile of sums of products, in registers.

use std::marker::PhantomData;

use crate::kernels::level3::grid::Grid;
use crate::simd::{Element, Simd, Vector, prefetch};

/// `H` registers by `W` real columns. A complex column is the sums with the real parts of the
/// right factor, beside those with its imaginary parts.
pub(super) struct Sums<T, V, const H: usize, const W: usize>([[V; H]; W], PhantomData<T>);

impl<T: Element, V: Vector<Real = T::Part>, const H: usize, const W: usize> Sums<T, V, H, W> {
    pub const NCOLS: usize = W / T::PARTS;

    /// The product of `depth` columns of `a` and as many rows of `b`. Columns past the `ncols` of
    /// `b` repeat its last. Meanwhile `depth` entries from `ahead` on are fetched into the cache.
    ///
    /// # Safety
    /// The CPU has `V`. `a` has `H` registers of adjacent entries in each column; `ncols > 0`.
    #[inline(always)]
    pub unsafe fn of(a: Grid<T>, b: Grid<T>, depth: usize, ncols: usize, ahead: *const T) -> Self {
        let mut offsets = [0; W];
        for (j, offset) in offsets.iter_mut().enumerate() {
            *offset = (j.min(ncols - 1) as isize).wrapping_mul(b.across);
        }
        let (mut left, mut right) = (a.start, b.start);
        // SAFETY: the caller's.
        unsafe {
            let mut sums = Self([[V::zero(); H]; W], PhantomData);
            for p in 0..depth {
                let column = Self::load(left);
                prefetch(ahead.wrapping_add(p));
                for (j, &offset) in offsets[..Self::NCOLS].iter().enumerate() {
                    sums.add(j, column, right.wrapping_offset(offset));
                }
                left = left.wrapping_offset(a.across);
                right = right.wrapping_offset(b.down);
            }
            sums
        }
    }

    /// # Safety
    /// The CPU has `V`, and `from` has `H` registers of entries.
    #[inline(always)]
    pub unsafe fn load(from: *const T) -> [V; H] {
        // SAFETY: the caller's.
        unsafe {
            let mut column = [V::zero(); H];
            for (i, register) in column.iter_mut().enumerate() {
                *register = V::load(from.cast::<T::Part>().wrapping_add(i * V::LANES));
            }
            column
        }
    }

    /// Adds `column * factor` to column `j`.
    ///
    /// # Safety
    /// `factor` can be read.
    #[inline(always)]
    pub unsafe fn add(&mut self, j: usize, column: [V; H], factor: *const T) {
        for part in 0..T::PARTS {
            // SAFETY: the caller's; `column` is proof of `V`.
            let factor = unsafe { V::splat(*factor.cast::<T::Part>().wrapping_add(part)) };
            for (sum, entries) in self.0[j * T::PARTS + part].iter_mut().zip(column) {
                *sum = entries.mul_add(factor, *sum);
            }
        }
    }

    /// Register `i` of column `j`, as if the right factor had been conjugated, or not.
    #[inline(always)]
    pub fn get(&self, i: usize, j: usize, conj_right: bool) -> Simd<T, V> {
        if T::PARTS == 1 {
            return Simd::new(self.0[j][i]);
        }
        let sign: f32 = if conj_right { 1.0 } else { -1.0 };
        // SAFETY: `self` is proof of `V`.
        let signs = unsafe { V::splat_pair(sign.into(), (-sign).into()) };
        Simd::new(
            self.0[2 * j + 1][i]
                .swap_pairs()
                .mul_add(signs, self.0[2 * j][i]),
        )
    }
}
