//! Products of many factors, free of overflow and underflow on the way.

use flame_runtime::{Real, Scalar};

/// A determinant as `sign * exp(ln_abs)`, which holds values far beyond the scalar type's range.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LogDeterminant<T: Scalar> {
    /// The determinant over its modulus: 1 or -1 if it is real, and 0 if it is zero.
    pub sign: T,
    /// The natural logarithm of the modulus; minus infinity if that is zero.
    pub ln_abs: T::Real,
}

/// `fraction * 2^exponent`.
pub(crate) struct Product<T> {
    fraction: T,
    exponent: i64,
}

impl<T: Scalar> Product<T> {
    pub(crate) fn of(factors: impl IntoIterator<Item = T>) -> Self {
        factors.into_iter().fold(Self::split(T::ONE), |so_far, x| {
            let x = Self::split(x);
            let mut next = Self::split(so_far.fraction * x.fraction);
            next.exponent += so_far.exponent + x.exponent;
            next
        })
    }

    pub(crate) fn value(&self) -> T {
        times_power_of_two(self.fraction, self.exponent)
    }

    pub(crate) fn logarithm(&self) -> LogDeterminant<T> {
        let size = self.fraction.abs();
        let ln_abs = size.to_f64().ln() + self.exponent as f64 * std::f64::consts::LN_2;
        LogDeterminant {
            sign: match self.fraction == T::ZERO {
                true => T::ZERO,
                false => self.fraction.div_real(size),
            },
            ln_abs: T::Real::from_f64(ln_abs),
        }
    }

    /// `x`, with a fraction near 1 in size unless it is zero or not finite.
    fn split(x: T) -> Self {
        let log = x.re().abs().max(x.im().abs()).to_f64().log2();
        let exponent = if log.is_finite() { log as i64 } else { 0 };
        Self {
            fraction: times_power_of_two(x, -exponent),
            exponent,
        }
    }
}

pub(crate) fn times_power_of_two<T: Scalar>(mut x: T, exponent: i64) -> T {
    // Wider than any type's range, and a step that every type can hold.
    let (mut left, step) = (exponent.clamp(-2200, 2200) as i32, 120);
    while left != 0 {
        let now = left.clamp(-step, step);
        x = x.mul_real(T::Real::from_f64(2f64.powi(now)));
        left -= now;
    }
    x
}
