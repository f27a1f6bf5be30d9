//! Walking down a column whose top recedes from step to step while its end stays.
//!
//! Registers are counted from the end, so each step loads exactly what the one before it stored.

use std::marker::PhantomData;

use crate::kernels::level12::Number;
use crate::simd::{Simd, Vector};

/// The places of a dense vector. To hold one is proof of `V`'s instructions.
#[derive(Clone, Copy)]
pub(super) struct Walk<T, V> {
    len: usize,
    register: PhantomData<(T, V)>,
}

/// One register's worth of a [`Walk`].
#[derive(Clone, Copy)]
pub(super) struct Place<T, V: Vector> {
    /// Negative for the ragged first register.
    offset: isize,
    mask: Option<V::Mask>,
    scalar: PhantomData<T>,
}

impl<T: Number, V: Vector<Real = T::Real>> Walk<T, V> {
    /// # Safety
    /// The CPU has `V`'s instructions.
    #[inline(always)]
    pub unsafe fn new(len: usize) -> Self {
        let register = PhantomData;
        Self { len, register }
    }

    #[inline(always)]
    pub fn visit(self, mut visit: impl FnMut(Place<T, V>)) {
        let lanes = Simd::<T, V>::LANES;
        let ragged = self.len % lanes;
        let place = |offset, mask| Place {
            offset,
            mask,
            scalar: PhantomData,
        };
        if ragged > 0 {
            // SAFETY: `self` is proof of the instructions, and the lanes exist.
            let mask = unsafe { Simd::<T, V>::mask(lanes - ragged..lanes) };
            visit(place(ragged as isize - lanes as isize, Some(mask)));
        }
        for register in 0..self.len / lanes {
            visit(place((ragged + register * lanes) as isize, None));
        }
    }
}

impl<T: Number, V: Vector<Real = T::Real>> Place<T, V> {
    /// Lanes before the start of the vector are zero.
    ///
    /// # Safety
    /// `vector` is as long as the walk.
    #[inline(always)]
    pub unsafe fn load(self, vector: *const T) -> Simd<T, V> {
        let from = vector.wrapping_offset(self.offset);
        // SAFETY: the lanes that are on lie within the vector.
        unsafe {
            match self.mask {
                None => Simd::load(from),
                Some(mask) => Simd::load_masked(from, mask),
            }
        }
    }

    /// # Safety
    /// `vector` is as long as the walk, and may be written.
    #[inline(always)]
    pub unsafe fn store(self, vector: *mut T, value: Simd<T, V>) {
        let to = vector.wrapping_offset(self.offset);
        // SAFETY: the lanes that are on lie within the walk's length, and `vector` can be written
        // that far.
        unsafe {
            match self.mask {
                None => value.store(to),
                Some(mask) => value.store_masked(to, mask),
            }
        }
    }
}
