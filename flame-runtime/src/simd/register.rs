//! The 16-byte registers that every CPU of a target has, and the arithmetic of inner loops on them.
//!
//! Left to find these in loops over arrays, the compiler fails for complex numbers.

/// Reals side by side, laid out as an array of them.
pub(crate) trait Register: Copy {
    fn add(self, b: Self) -> Self;
    fn sub(self, b: Self) -> Self;
    fn mul(self, b: Self) -> Self;

    /// `self * b + c`.
    #[inline(always)]
    fn mul_add(self, b: Self, c: Self) -> Self {
        self.mul(b).add(c)
    }

    /// `c - self * b`.
    #[inline(always)]
    fn neg_mul_add(self, b: Self, c: Self) -> Self {
        c.sub(self.mul(b))
    }
}

macro_rules! register {
    ($type:ty: $add:ident $sub:ident $mul:ident $($fused_add:ident $fused_sub:ident)?) => {
        impl super::Register for $type {
            register!(@method add(a, b) = $add(a, b));
            register!(@method sub(a, b) = $sub(a, b));
            register!(@method mul(a, b) = $mul(a, b));
            $(
                register!(@method mul_add(a, b, c) = $fused_add(c, a, b));
                register!(@method neg_mul_add(a, b, c) = $fused_sub(c, a, b));
            )?
        }
    };
    (@method $name:ident($first:ident, $($other:ident),*) = $body:expr) => {
        #[inline(always)]
        fn $name(self, $($other: Self),*) -> Self {
            let $first = self;
            // SAFETY: the target has these instructions, or its module would not be compiled.
            unsafe { $body }
        }
    };
}

cfg_select! {
    all(target_arch = "x86_64", target_feature = "sse2") => {
        mod target {
            use std::arch::x86_64::*;
            pub(crate) use std::arch::x86_64::{__m128 as F32x4, __m128d as F64x2};

            register!(F32x4: _mm_add_ps _mm_sub_ps _mm_mul_ps);
            register!(F64x2: _mm_add_pd _mm_sub_pd _mm_mul_pd);
        }
    }
    all(target_arch = "aarch64", target_feature = "neon") => {
        mod target {
            use std::arch::aarch64::*;
            pub(crate) use std::arch::aarch64::{float32x4_t as F32x4, float64x2_t as F64x2};

            register!(F32x4: vaddq_f32 vsubq_f32 vmulq_f32 vfmaq_f32 vfmsq_f32);
            register!(F64x2: vaddq_f64 vsubq_f64 vmulq_f64 vfmaq_f64 vfmsq_f64);
        }
    }
    _ => {
        mod target {
            pub(crate) type F32x4 = [f32; 4];
            pub(crate) type F64x2 = [f64; 2];
        }
    }
}
pub(crate) use target::{F32x4, F64x2};

impl<R: crate::Real, const N: usize> Register for [R; N] {
    #[inline(always)]
    fn add(self, b: Self) -> Self {
        std::array::from_fn(|i| self[i] + b[i])
    }
    #[inline(always)]
    fn sub(self, b: Self) -> Self {
        std::array::from_fn(|i| self[i] - b[i])
    }
    #[inline(always)]
    fn mul(self, b: Self) -> Self {
        std::array::from_fn(|i| self[i] * b[i])
    }
}
