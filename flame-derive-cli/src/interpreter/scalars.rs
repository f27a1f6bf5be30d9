//! Coefficients, and the statements on 1 x 1 blocks.

use flame_derive::notation::Number;
use flame_derive::{Block, Coefficient, Read};
use flame_runtime::Scalar;
use flame_runtime::kernels::{solve_small, sqrt_pivot};

use super::memory::Memory;
use super::{Cause, Result, Stop};

/// The nearest floating-point number to an exact one, to within three roundings.
#[inline]
pub fn approximate(number: Number) -> f64 {
    // Converting an i128 is a call into software, which the usual constants can avoid.
    match i32::try_from(*number.numer()) {
        Ok(integer) if *number.denom() == 1 => integer.into(),
        _ => *number.numer() as f64 / *number.denom() as f64,
    }
}

fn blocks<'c>(terms: impl IntoIterator<Item = &'c Coefficient>) -> impl Iterator<Item = Block> {
    let factors = terms.into_iter().flat_map(|term| &term.factors);
    factors.map(|read| read.block)
}

impl<T: Scalar> Memory<'_, T> {
    #[inline]
    fn read(&self, read: &Read) -> Result<T> {
        let value = self.value(read.block)?;
        Ok(if read.flipped && self.conjugates {
            value.conj()
        } else {
            value
        })
    }

    pub fn check_pivot(&self, block: Block) -> Result {
        if self.view(block)?.get(0, 0) == Some(&T::ZERO) {
            return Err(self.frame.breakdown(Cause::ZeroPivot, [block], 0));
        }
        Ok(())
    }

    #[inline]
    pub fn coefficient(&self, alpha: &Coefficient) -> Result<T> {
        let mut value = T::from_f64(approximate(alpha.number));
        for factor in &alpha.factors {
            value *= self.read(factor)?;
        }
        for divisor in &alpha.divisors {
            self.check_pivot(divisor.block)?;
            value = value.robust_div(self.read(divisor)?);
        }
        Ok(value)
    }

    pub fn sum(&self, terms: &[Coefficient]) -> Result<T> {
        (terms.iter()).try_fold(T::ZERO, |sum, term| Ok(sum + self.coefficient(term)?))
    }

    /// A sum that is about to be divided by.
    pub fn divisor(&self, terms: &[Coefficient]) -> Result<T> {
        let sum = self.sum(terms)?;
        if sum != T::ZERO {
            return Ok(sum);
        }
        if terms.len() == 1 {
            blocks(terms).try_for_each(|factor| self.check_pivot(factor))?;
        }
        Err(self.frame.breakdown(Cause::Singular, blocks(terms), 0))
    }

    pub fn root(&mut self, target: Block, positive: bool) -> Result {
        if T::IS_COMPLEX && !positive {
            return self.set(target, self.value(target)?.sqrt());
        }
        sqrt_pivot(self.obj(target)?)
            .map_err(|_| self.frame.breakdown(Cause::NotPositive, [target], 0))
    }

    pub fn system(&mut self, targets: &[Block], matrix: &[Vec<Vec<Coefficient>>]) -> Result {
        let order = targets.len();
        let mut numbers = Vec::with_capacity(order * (order + 1));
        for &target in targets {
            numbers.push(self.value(target)?);
        }
        for entry in matrix.iter().flatten() {
            numbers.push(self.sum(entry)?);
        }
        let (solution, entries) = numbers.split_at_mut(order);
        solve_small(entries, solution, 0).map_err(|error| match error {
            flame_runtime::Error::ZeroPivot { .. } => {
                let culprits = blocks(matrix.iter().flatten().flatten());
                self.frame.breakdown(Cause::Singular, culprits, 0)
            }
            other => Stop::from(other),
        })?;
        (targets.iter().zip(solution)).try_for_each(|(&target, value)| self.set(target, *value))
    }
}
