//! Polynomials with exact coefficients. The block size may have negative powers.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::{Add, Mul, Sub};

use num_traits::{One, Signed, Zero};

use crate::notation::Number;

/// Variables with their powers, sorted by name.
type Powers = Vec<(String, i32)>;

/// A polynomial in the dimensions and the block size. `Display` gives `2*n^3/3 - n^2/2 - n/6`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial(BTreeMap<Powers, Number>);

impl Polynomial {
    pub(crate) fn constant(value: impl Into<Number>) -> Polynomial {
        Polynomial::default().plus(Vec::new(), value.into())
    }

    pub(crate) fn power(variable: &str, power: i32) -> Polynomial {
        Polynomial::default().plus(
            (power != 0)
                .then(|| (variable.to_owned(), power))
                .into_iter()
                .collect(),
            Number::one(),
        )
    }

    pub(crate) fn variable(name: &str) -> Polynomial {
        Polynomial::power(name, 1)
    }

    fn plus(mut self, powers: Powers, coefficient: Number) -> Polynomial {
        let sum = self.0.remove(&powers).unwrap_or_default() + coefficient;
        self.0.extend((!sum.is_zero()).then_some((powers, sum)));
        self
    }

    fn raised(&self, power: i32) -> Polynomial {
        (0..power).fold(Polynomial::constant(1), |product, _| &product * self)
    }

    /// Replaces variables, all at once. None of those may have a negative power.
    pub(crate) fn substitute(
        &self,
        replacement: impl Fn(&str) -> Option<Polynomial>,
    ) -> Polynomial {
        let factor = |(name, power): &(String, i32)| {
            replacement(name)
                .map_or_else(|| Polynomial::power(name, *power), |by| by.raised(*power))
        };
        let term = |(powers, &coefficient): (&Powers, &Number)| {
            powers
                .iter()
                .fold(Polynomial::constant(coefficient), |product, next| {
                    &product * &factor(next)
                })
        };
        self.0
            .iter()
            .map(term)
            .fold(Polynomial::default(), |sum, next| &sum + &next)
    }

    pub(crate) fn renamed(&self, from: &str, to: &str) -> Polynomial {
        let rename = |(name, power): &(String, i32)| {
            (
                if name == from {
                    to.to_owned()
                } else {
                    name.clone()
                },
                *power,
            )
        };
        self.0
            .iter()
            .fold(Polynomial::default(), |sum, (powers, &coefficient)| {
                sum.plus(
                    merged(&powers.iter().map(rename).collect(), &Vec::new()),
                    coefficient,
                )
            })
    }

    /// The sum over `variable = 0, step, .. end - step`, where `step` is a variable or else one.
    pub(crate) fn summed(
        &self,
        variable: &str,
        end: &Polynomial,
        step: Option<&str>,
    ) -> Polynomial {
        let step_power = |power: i32| {
            step.map_or_else(
                || Polynomial::constant(1),
                |step| Polynomial::power(step, power),
            )
        };
        let mut sum = Polynomial::default();
        for (powers, &coefficient) in &self.0 {
            let degree = powers
                .iter()
                .find(|(name, _)| name == variable)
                .map_or(0, |&(_, power)| power);
            let rest = Polynomial::default().plus(
                powers
                    .iter()
                    .filter(|(name, _)| name != variable)
                    .cloned()
                    .collect(),
                coefficient,
            );
            for (power, weight) in (0..).zip(power_sum(degree)) {
                sum = &sum
                    + &(&(&rest * &Polynomial::constant(weight))
                        * &(&end.raised(power) * &step_power(degree - power)));
            }
        }
        sum
    }

    /// Its terms, the leading ones first: each a coefficient, and variables with their powers.
    pub fn terms(&self) -> Vec<(Number, &[(String, i32)])> {
        let is_size = |(name, _): &&(String, i32)| !super::BLOCK_NAMES.contains(&name.as_str());
        let mut terms: Vec<(Number, &[(String, i32)])> = self
            .0
            .iter()
            .map(|(powers, &coefficient)| (coefficient, powers.as_slice()))
            .collect();
        terms.sort_by_cached_key(|(_, powers)| {
            let (sizes, all): (i32, i32) = (
                powers.iter().filter(is_size).map(|(_, power)| power).sum(),
                powers.iter().map(|(_, power)| power).sum(),
            );
            (
                -sizes,
                -all,
                powers
                    .iter()
                    .map(|(name, power)| (name.clone(), -power))
                    .collect::<Vec<_>>(),
            )
        });
        terms
    }

    /// Its value, which is exact while the terms stay below 2^127; `None` beyond that.
    pub fn at(&self, value_of: impl Fn(&str) -> i128) -> Option<Number> {
        use num_traits::{CheckedAdd, CheckedDiv, CheckedMul};
        self.0
            .iter()
            .try_fold(Number::zero(), |sum, (powers, &coefficient)| {
                let term = powers
                    .iter()
                    .try_fold(coefficient, |product, (name, power)| {
                        let factor =
                            Number::from(value_of(name).checked_pow(power.unsigned_abs())?);
                        if *power < 0 {
                            product.checked_div(&factor)
                        } else {
                            product.checked_mul(&factor)
                        }
                    })?;
                sum.checked_add(&term)
            })
    }
}

/// The coefficients of `0^degree + .. + (N - 1)^degree` as a polynomial in N, which follow from
/// summing `(i + 1)^(degree + 1) - i^(degree + 1)`.
fn power_sum(degree: i32) -> Vec<Number> {
    let mut sums: Vec<Vec<Number>> = Vec::new();
    for degree in 0..=degree as usize {
        let mut sum = vec![Number::zero(); degree + 2];
        sum[degree + 1] = Number::one();
        let mut binomial = Number::one();
        for (lower, known) in sums.iter().enumerate() {
            sum.iter_mut()
                .zip(known)
                .for_each(|(own, other)| *own -= binomial * other);
            binomial = binomial * (degree + 1 - lower) as i128 / (lower + 1) as i128;
        }
        sums.push(
            sum.into_iter()
                .map(|coefficient| coefficient / (degree + 1) as i128)
                .collect(),
        );
    }
    sums.pop().unwrap_or_default()
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: &Polynomial) -> Polynomial {
        other
            .0
            .iter()
            .fold(self.clone(), |sum, (powers, &coefficient)| {
                sum.plus(powers.clone(), coefficient)
            })
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: &Polynomial) -> Polynomial {
        other
            .0
            .iter()
            .fold(self.clone(), |sum, (powers, &coefficient)| {
                sum.plus(powers.clone(), -coefficient)
            })
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: &Polynomial) -> Polynomial {
        let pairs = self
            .0
            .iter()
            .flat_map(|left| other.0.iter().map(move |right| (left, right)));
        pairs.fold(Polynomial::default(), |sum, (left, right)| {
            sum.plus(merged(left.0, right.0), left.1 * right.1)
        })
    }
}

fn merged(left: &Powers, right: &Powers) -> Powers {
    let mut powers: BTreeMap<&String, i32> = BTreeMap::new();
    left.iter()
        .chain(right)
        .for_each(|(name, power)| *powers.entry(name).or_default() += power);
    powers
        .into_iter()
        .filter(|&(_, power)| power != 0)
        .map(|(name, power)| (name.clone(), power))
        .collect()
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("0");
        }
        for (index, (coefficient, powers)) in self.terms().into_iter().enumerate() {
            let side = |number: i128, sign: i32| -> Vec<String> {
                let variables = powers.iter().filter(|(_, power)| power.signum() == sign);
                let variables = variables.map(|(name, power)| {
                    if power.abs() == 1 {
                        name.clone()
                    } else {
                        format!("{name}^{}", power.abs())
                    }
                });
                (number != 1)
                    .then(|| number.to_string())
                    .into_iter()
                    .chain(variables)
                    .collect()
            };
            let (above, below) = (
                side(coefficient.numer().abs(), 1),
                side(*coefficient.denom(), -1),
            );
            let sign = [["", "-"], [" + ", " - "]][usize::from(index > 0)]
                [usize::from(coefficient.is_negative())];
            write!(
                f,
                "{sign}{}",
                if above.is_empty() {
                    "1".to_owned()
                } else {
                    above.join("*")
                }
            )?;
            below
                .iter()
                .try_for_each(|divisor| write!(f, "/{divisor}"))?;
        }
        Ok(())
    }
}
