//! Vectors as plain arrays, which the compiler maps to whatever the target has.

use std::array::from_fn;
use std::ops::Range;

use super::Vector;

/// `N` reals. Sixteen bytes of them are the portable vector; in tests, 64 stand in for AVX-512.
#[derive(Clone, Copy)]
pub(crate) struct Array<R, const N: usize>([R; N]);

/// Elsewhere `mul_add` is a slow library call.
const HAS_FMA: bool = cfg!(any(target_arch = "aarch64", target_feature = "fma"));

macro_rules! array_vector {
    ($real:ty, $lanes:literal, #[$inline:meta]) => {
        impl Vector for Array<$real, $lanes> {
            type Real = $real;
            type Mask = [bool; $lanes];
            const LANES: usize = $lanes;

            array_vector! { @lanewise #[$inline]
                [unsafe] zero() -> Self = |i| 0.0;
                [unsafe] splat(x: $real) -> Self = |i| x;
                [unsafe] splat_pair(even: $real, odd: $real) -> Self =
                    |i| if i % 2 == 0 { even } else { odd };
                [] add(self: Self, b: Self) -> Self = |i| self.0[i] + b.0[i];
                [] sub(self: Self, b: Self) -> Self = |i| self.0[i] - b.0[i];
                [] mul(self: Self, b: Self) -> Self = |i| self.0[i] * b.0[i];
                [] div(self: Self, b: Self) -> Self = |i| self.0[i] / b.0[i];
                [] mul_add(self: Self, b: Self, c: Self) -> Self = |i| match HAS_FMA {
                    true => self.0[i].mul_add(b.0[i], c.0[i]),
                    false => self.0[i] * b.0[i] + c.0[i],
                };
                [] neg_mul_add(self: Self, b: Self, c: Self) -> Self = |i| match HAS_FMA {
                    true => (-self.0[i]).mul_add(b.0[i], c.0[i]),
                    false => c.0[i] - self.0[i] * b.0[i],
                };
                [] abs(self: Self) -> Self = |i| self.0[i].abs();
                [] max(self: Self, b: Self) -> Self =
                    |i| if self.0[i] > b.0[i] { self.0[i] } else { b.0[i] };
                [] select(self: Self, mask: Self::Mask, b: Self) -> Self =
                    |i| if mask[i] { self.0[i] } else { b.0[i] };
                [] swap_pairs(self: Self) -> Self = |i| self.0[i ^ 1];
                [] dup_even(self: Self) -> Self = |i| self.0[i & !1];
                [] dup_odd(self: Self) -> Self = |i| self.0[i | 1];
            }

            #[$inline]
            unsafe fn mask(lanes: Range<usize>) -> Self::Mask {
                from_fn(|i| lanes.contains(&i))
            }
            #[$inline]
            unsafe fn load(from: *const $real) -> Self {
                // SAFETY: the caller vouches for the lanes, and an array is aligned like a real.
                Self(unsafe { from.cast::<[$real; $lanes]>().read() })
            }
            #[$inline]
            unsafe fn load_masked(from: *const $real, mask: Self::Mask) -> Self {
                // SAFETY: the caller vouches for the lanes that are on.
                Self(from_fn(|i| if mask[i] { unsafe { *from.wrapping_add(i) } } else { 0.0 }))
            }
            #[$inline]
            unsafe fn store(self, to: *mut $real) {
                // SAFETY: as for `load`.
                unsafe { to.cast::<[$real; $lanes]>().write(self.0) }
            }
            #[$inline]
            unsafe fn store_masked(self, to: *mut $real, mask: Self::Mask) {
                for i in 0..$lanes {
                    if mask[i] {
                        // SAFETY: as for `load_masked`.
                        unsafe { *to.wrapping_add(i) = self.0[i] };
                    }
                }
            }
            #[$inline]
            fn greater(self, b: Self) -> Self::Mask {
                from_fn(|i| self.0[i] > b.0[i])
            }
            #[$inline]
            fn equal(self, b: Self) -> Self::Mask {
                from_fn(|i| self.0[i] == b.0[i])
            }
            #[$inline]
            unsafe fn bits(mask: Self::Mask) -> u32 {
                (0..$lanes).map(|i| u32::from(mask[i]) << i).sum()
            }
            #[$inline]
            fn sum_pairs(self) -> [$real; 2] {
                from_fn(|part| self.0.chunks_exact(2).map(|pair| pair[part]).sum())
            }
            #[$inline]
            fn max_lane(self) -> $real {
                self.0.into_iter().fold(self.0[0], <$real>::max)
            }
        }
    };
    (@lanewise #[$inline:meta] $(
        [$($unsafe:tt)?] $name:ident($($arg:ident: $type:ty),*) -> Self = |$i:ident| $lane:expr;
    )*) => {$(
        #[$inline]
        $($unsafe)? fn $name($($arg: $type),*) -> Self {
            let mut lanes = [0.0; Self::LANES];
            let mut $i = 0;
            while $i < Self::LANES {
                lanes[$i] = $lane;
                $i += 1;
            }
            Self(lanes)
        }
    )*};
}

array_vector!(f32, 4, #[inline(always)]);
array_vector!(f64, 2, #[inline(always)]);
// Out of line, or the tests would take minutes to compile.
#[cfg(test)]
array_vector!(f32, 16, #[inline(never)]);
#[cfg(test)]
array_vector!(f64, 8, #[inline(never)]);
