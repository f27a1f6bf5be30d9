//! A register read as scalars, so that one kernel serves real and complex numbers.

use std::marker::PhantomData;
use std::ops::{Add, Mul, Range, Sub};

use super::{Element, Vector};

/// `LANES` scalars of type `T`.
#[derive(Clone, Copy)]
pub(crate) struct Simd<T, V>(pub(crate) V, PhantomData<T>);

impl<T: Element, V: Vector<Real = T::Part>> Simd<T, V> {
    pub(crate) const LANES: usize = V::LANES / T::PARTS;
    const COMPLEX: bool = T::PARTS == 2;

    #[inline(always)]
    pub(crate) fn new(parts: V) -> Self {
        Self(parts, PhantomData)
    }

    /// # Safety
    /// The CPU has `V`.
    #[inline(always)]
    pub(crate) unsafe fn zero() -> Self {
        // SAFETY: `V::zero` needs only `V`, which is this function's contract.
        Self::new(unsafe { V::zero() })
    }

    /// # Safety
    /// The CPU has `V`.
    #[inline(always)]
    pub(crate) unsafe fn splat(x: T) -> Self {
        let [re, im] = x.to_parts();
        // SAFETY: both need only `V`, which is this function's contract.
        Self::new(unsafe {
            if Self::COMPLEX {
                V::splat_pair(re, im)
            } else {
                V::splat(re)
            }
        })
    }

    /// The given scalars, whose bounds are both at most `LANES`.
    ///
    /// # Safety
    /// The CPU has `V`, and the bounds are as said.
    #[inline(always)]
    pub(crate) unsafe fn mask(lanes: Range<usize>) -> V::Mask {
        // SAFETY: the CPU has `V`, and `LANES` scalars are `V::LANES` reals, so the scaled bounds
        // are in range.
        unsafe { V::mask(lanes.start * T::PARTS..lanes.end * T::PARTS) }
    }

    /// # Safety
    /// The CPU has `V`, and `LANES` scalars can be read.
    #[inline(always)]
    pub(crate) unsafe fn load(from: *const T) -> Self {
        // SAFETY: the CPU has `V`, and the `LANES` scalars that can be read are `V::LANES` reals
        // side by side.
        Self::new(unsafe { V::load(from.cast()) })
    }

    /// # Safety
    /// The CPU has `V`, and the scalars that are on can be read.
    #[inline(always)]
    pub(crate) unsafe fn load_masked(from: *const T, mask: V::Mask) -> Self {
        // SAFETY: the CPU has `V`, and the lanes that are on are the parts of scalars that can be
        // read.
        Self::new(unsafe { V::load_masked(from.cast(), mask) })
    }

    /// # Safety
    /// `LANES` scalars can be written.
    #[inline(always)]
    pub(crate) unsafe fn store(self, to: *mut T) {
        // SAFETY: the `LANES` scalars that can be written are `V::LANES` reals side by side.
        unsafe { self.0.store(to.cast()) }
    }

    /// Slow with AVX2 on AMD's CPUs: keep it to ragged edges.
    ///
    /// # Safety
    /// The scalars that are on can be written.
    #[inline(always)]
    pub(crate) unsafe fn store_masked(self, to: *mut T, mask: V::Mask) {
        // SAFETY: the lanes that are on are the parts of scalars that can be written.
        unsafe { self.0.store_masked(to.cast(), mask) }
    }

    /// `self * b + c`. The shuffles of `b` are hoisted from a loop in which it is constant.
    #[inline(always)]
    pub(crate) fn mul_add(self, b: Self, c: Self) -> Self {
        Self::new(if Self::COMPLEX {
            self.0
                .swap_pairs()
                .mul_add(b.cross_factor(), self.0.mul_add(b.0.dup_even(), c.0))
        } else {
            self.0.mul_add(b.0, c.0)
        })
    }

    /// `c - self * b`.
    #[inline(always)]
    pub(crate) fn neg_mul_add(self, b: Self, c: Self) -> Self {
        Self::new(if Self::COMPLEX {
            let direct = self.0.neg_mul_add(b.0.dup_even(), c.0);
            self.0.swap_pairs().neg_mul_add(b.cross_factor(), direct)
        } else {
            self.0.neg_mul_add(b.0, c.0)
        })
    }

    #[inline(always)]
    pub(crate) fn conj(self) -> Self {
        self.conj_if(true)
    }

    /// Has no branch, so one loop can serve both cases.
    #[inline(always)]
    pub(crate) fn conj_if(self, conj: bool) -> Self {
        match Self::COMPLEX {
            true => Self::new(self.0.mul(self.signs(1.0, if conj { -1.0 } else { 1.0 }))),
            false => self,
        }
    }

    /// |re| + |im|, in every part of each scalar: what a pivot search compares.
    #[inline(always)]
    pub(crate) fn abs1(self) -> V {
        let abs = self.0.abs();
        if Self::COMPLEX {
            abs.add(abs.swap_pairs())
        } else {
            abs
        }
    }

    /// The parts of scalar `k`, each in every lane of a register. A real's comes twice.
    #[inline(always)]
    pub(crate) fn spread(self, k: usize) -> [V; 2] {
        [
            self.0.spread(k * T::PARTS),
            self.0.spread((k + 1) * T::PARTS - 1),
        ]
    }

    /// The sum of the lanes.
    #[inline(always)]
    pub(crate) fn sum(self) -> T {
        T::from_lane_sums(self.0.sum_pairs())
    }

    /// (-im, im): what multiplies the swapped parts of the other factor.
    #[inline(always)]
    fn cross_factor(self) -> V {
        self.0.dup_odd().mul(self.signs(-1.0, 1.0))
    }

    #[inline(always)]
    fn signs(self, re: f32, im: f32) -> V {
        // SAFETY: `self` is proof of the instructions.
        unsafe { V::splat_pair(re.into(), im.into()) }
    }
}

impl<T: Element, V: Vector<Real = T::Part>> Add for Simd<T, V> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.0.add(other.0))
    }
}

impl<T: Element, V: Vector<Real = T::Part>> Sub for Simd<T, V> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.0.sub(other.0))
    }
}

impl<T: Element, V: Vector<Real = T::Part>> Mul for Simd<T, V> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, b: Self) -> Self {
        Self::new(if Self::COMPLEX {
            self.0
                .swap_pairs()
                .mul_add(b.cross_factor(), self.0.mul(b.0.dup_even()))
        } else {
            self.0.mul(b.0)
        })
    }
}
