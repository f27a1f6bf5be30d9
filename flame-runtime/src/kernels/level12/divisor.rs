//! Divisors that are made of several entries.

use super::{Target, inv_scal, scal};
use crate::{Error, FlaRef, Real, Result, Scalar};

/// The largest power of two that is applied at once. Even in `f32`, it and its reciprocal are normal.
const STEP: i32 = 100;

/// Passes on a divisor that is made of these diagonal `entries`, such as their sum.
///
/// # Errors
/// [`Error::ZeroPivot`] if it is zero, with the index of the last of them in the whole matrix.
#[inline]
pub fn nonzero<T: Scalar>(divisor: T, entries: &[FlaRef<'_, T>]) -> Result<T> {
    if divisor != T::ZERO {
        return Ok(divisor);
    }
    let places = entries.iter().map(|entry| entry.diagonal_index(0));
    Err(Error::ZeroPivot {
        index: places.max().unwrap_or(0),
    })
}

/// A sum of products that can be divided by, even if it is too small or too large for `T`.
///
/// ```
/// use flame_runtime::kernels::Divisor;
///
/// let tiny = 2.0_f64.powi(-600);
/// assert_eq!(tiny * tiny, 0.0);
/// assert_eq!(Divisor::new(&[&[tiny, tiny]], &[])?.divide(tiny), 1.0 / tiny);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Divisor<T> {
    /// The sum is this, times two to the power `exponent`.
    fraction: T,
    exponent: i32,
}

impl<T: Scalar> Divisor<T> {
    /// The sum of these products, whose factors come from the diagonal `entries`.
    ///
    /// # Errors
    /// As for [`nonzero`].
    #[inline]
    pub fn new(products: &[&[T]], entries: &[FlaRef<'_, T>]) -> Result<Self> {
        let (least, most) = (
            T::Real::MIN_POSITIVE / T::Real::EPSILON,
            T::Real::MAX * T::Real::EPSILON,
        );
        let (mut sum, mut is_in_range) = (T::ZERO, true);
        for factors in products {
            sum += factors.iter().fold(T::ONE, |product, &factor| {
                let longer = product * factor;
                is_in_range &= (least..=most).contains(&longer.abs1());
                longer
            });
        }
        let is_finite = || (products.iter().copied().flatten()).all(|factor| factor.is_finite());
        let divisor = if is_in_range || !is_finite() {
            Self {
                fraction: sum,
                exponent: 0,
            }
        } else {
            Self::with_exponent(products)
        };
        nonzero(divisor.fraction, entries).map(|_| divisor)
    }

    #[cold]
    fn with_exponent(products: &[&[T]]) -> Self {
        let times = |product: Self, &factor: &T| {
            let factor = Self::split(factor, product.exponent);
            Self::split(product.fraction * factor.fraction, factor.exponent)
        };
        let terms = (products.iter())
            .map(|factors| factors.iter().fold(Self::split(T::ONE, 0), times))
            .filter(|term| term.fraction != T::ZERO);
        let largest = terms.clone().map(|term| term.exponent).max().unwrap_or(0);
        let aligned = terms.map(|term| scaled(term.fraction, term.exponent - largest));
        let sum = Self::split(aligned.sum(), largest);
        if sum.exponent.abs() < STEP {
            return Self {
                fraction: scaled(sum.fraction, sum.exponent),
                exponent: 0,
            };
        }
        sum
    }

    /// `value` times two to the power `exponent`, with a fraction whose larger part is from 1 to 2.
    fn split(value: T, exponent: i32) -> Self {
        let size = value.re().abs().max(value.im().abs()).to_f64();
        let own = if size == 0.0 {
            0
        } else {
            size.log2().floor() as i32
        };
        Self {
            fraction: scaled(value, -own),
            exponent: exponent + own,
        }
    }

    /// `dividend / self`.
    #[inline]
    pub fn divide(self, dividend: T) -> T {
        if self.exponent == 0 || !dividend.is_finite() {
            return dividend.robust_div(self.fraction);
        }
        let Self { fraction, exponent } = Self::split(dividend, -self.exponent);
        scaled(fraction.robust_div(self.fraction), exponent)
    }

    /// `y := y / self`.
    #[inline]
    pub fn inv_scal<'y>(self, y: impl Into<Target<'y, T>>) {
        let Target { mut view, band } = y.into();
        // Whatever makes the entries larger comes first, so that no digit is lost to underflow.
        for power in powers((-self.exponent).max(0)) {
            scal(
                power,
                Target {
                    view: view.rb_mut(),
                    band,
                },
            );
        }
        inv_scal(
            self.fraction,
            Target {
                view: view.rb_mut(),
                band,
            },
        );
        for power in powers((-self.exponent).min(0)) {
            scal(
                power,
                Target {
                    view: view.rb_mut(),
                    band,
                },
            );
        }
    }
}

/// Normal numbers whose product is two to this power.
fn powers<T: Scalar>(mut exponent: i32) -> impl Iterator<Item = T> {
    std::iter::from_fn(move || {
        let step = exponent.clamp(-STEP, STEP);
        exponent -= step;
        (step != 0).then(|| T::from_f64(2.0_f64.powi(step)))
    })
}

fn scaled<T: Scalar>(value: T, exponent: i32) -> T {
    powers(exponent).fold(value, T::mul_real)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Complex, Matrix, matrix};

    /// Two to a power, which may be subnormal.
    fn power(exponent: i32) -> f64 {
        2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    }

    #[test]
    fn quotients_of_powers_of_two_are_exact() {
        let exponents = [-1074, -1000, -600, -1, 0, 300, 700, 1020];
        for (a, b) in exponents
            .into_iter()
            .flat_map(|a| exponents.map(|b| (a, b)))
        {
            // (1 + i)(1 - i) + 2 = 4
            let (x, y) = (
                Complex::new(power(a), power(a)),
                Complex::new(power(b), -power(b)),
            );
            let second = [power(a).into(), power(b + 1).into()];
            let divisor = Divisor::new(&[&[x, y], &second, &[x, 0.0.into()]], &[]).unwrap();
            for c in exponents
                .into_iter()
                .filter(|c| (-1074..1020).contains(&(c - a - b - 2)))
            {
                let (dividend, quotient) = (Complex::from(power(c)), power(c - a - b - 2).into());
                assert_eq!(divisor.divide(dividend), quotient, "{a} {b} {c}");
                let mut column = Matrix::from_fn(2, 1, |_, _| dividend);
                divisor.inv_scal(&mut column);
                assert_eq!(column.as_slice(), [quotient; 2], "{a} {b} {c}");
            }
        }
    }

    #[test]
    fn only_a_true_zero_is_an_error() {
        let (tiny, whole) = (1e-30_f32, matrix![1.0, 0.0; 0.0, 1.0]);
        let entries = [whole.submatrix(1.., 1..)];
        assert!(Divisor::new(&[&[tiny, tiny]], &entries).is_ok());
        let cancelled = Divisor::new(&[&[tiny, tiny], &[-tiny, tiny]], &entries);
        assert_eq!(cancelled.err(), Some(Error::ZeroPivot { index: 1 }));
        assert!(
            Divisor::new(&[&[f32::NAN, tiny]], &[])
                .unwrap()
                .divide(1.0)
                .is_nan()
        );
    }
}
