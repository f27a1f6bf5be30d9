//! The flops of one kernel call.
//!
//! Each addition, multiplication, division and square root of the scalar type is one. A product
//! costs two for each pair of entries, whether or not it accumulates; a sign costs nothing.

use num_traits::{One, Signed};

use super::Polynomial;
use crate::algorithm::{Coefficient, Op};
use crate::notation::Number;
use crate::partition::{Block, Layout, Read, Target};
use crate::problem::Extent;
use crate::structure::{Region, Structure};

pub(super) struct Sizes<'a> {
    pub layout: &'a Layout,
    pub of: &'a dyn Fn(Extent) -> Polynomial,
}

fn number(value: usize) -> Polynomial {
    Polynomial::constant(value as i128)
}

fn coefficient(alpha: &Coefficient) -> usize {
    (alpha.factors.len() + usize::from(!alpha.number.abs().is_one())).saturating_sub(1)
        + alpha.divisors.len()
}

fn sum(terms: &[Coefficient]) -> usize {
    terms.iter().map(coefficient).sum::<usize>() + terms.len().saturating_sub(1)
}

impl Sizes<'_> {
    fn entries(&self, block: Block, region: Region) -> Polynomial {
        let (rows, columns) = ((self.of)(block.rows), (self.of)(block.columns));
        let all = &rows * &columns;
        let is_long = |extent: Extent| {
            extent
                .dimension()
                .is_some_and(|id| self.layout.problem.leader(id) != id)
        };
        let is_wide = is_long(block.columns) && !is_long(block.rows);
        let diagonal = if is_wide { rows } else { columns };
        let triangle =
            &(&diagonal * &(&diagonal - &number(1))) * &Polynomial::constant(Number::new(1, 2));
        let beyond = &(&all - &diagonal) - &triangle;
        let (below, above) = if is_wide {
            (triangle, beyond)
        } else {
            (beyond, triangle)
        };
        let parts = [
            (region.below, below),
            (region.on, diagonal),
            (region.above, above),
        ];
        parts
            .iter()
            .filter(|(held, _)| *held)
            .fold(Polynomial::default(), |sum, (_, part)| &sum + part)
    }

    fn written(&self, target: Target) -> Polynomial {
        self.entries(target.block, target.region)
    }

    /// Forming `alpha`, and applying it to so many entries.
    fn scaling(&self, alpha: &Coefficient, entries: Polynomial) -> Polynomial {
        if alpha.is_sign() {
            Polynomial::default()
        } else {
            &entries + &number(coefficient(alpha))
        }
    }

    fn product(&self, target: Target, alpha: &Coefficient, right: Read) -> Polynomial {
        let is_thin = matches!(right.rows(), Extent::One | Extent::Part(_, 1));
        let scaled = if is_thin {
            self.entries(right.block, Region::FULL)
        } else {
            self.written(target)
        };
        &(&(&self.written(target) * &(self.of)(right.rows())) * &number(2))
            + &self.scaling(alpha, scaled)
    }

    fn triangular(&self, target: Block, factor: Read) -> Polynomial {
        let order = (self.of)(factor.rows());
        let per_entry = match factor.structure {
            Structure::Diagonal => number(1),
            structure => &order - &number(usize::from(structure.is_unit())),
        };
        &self.entries(target, Region::FULL) * &per_entry
    }

    /// The flops of anything but a call.
    pub fn flops(&self, op: &Op) -> Polynomial {
        match op {
            Op::Scale { by, .. } | Op::Divide { by, .. } if matches!(by.as_slice(), [only] if only.is_sign()) => {
                Polynomial::default()
            }
            Op::Scale { target, by } | Op::Divide { target, by } => {
                &self.written(*target) + &number(sum(by))
            }
            Op::Scalar { value, over, .. } => {
                number(sum(value) + sum(over) + usize::from(!over.is_empty()))
            }
            Op::Sqrt { .. } => number(1),
            Op::System { targets, matrix } => {
                let order = targets.len();
                let elimination: usize = (0..order)
                    .map(|below| below + 2 * below * below + 4 * below + 1)
                    .sum();
                number(
                    elimination
                        + matrix
                            .iter()
                            .flatten()
                            .map(|entry| sum(entry))
                            .sum::<usize>(),
                )
            }
            Op::Add {
                target,
                alpha,
                source,
                accumulate,
            } => {
                let entries = self.entries(
                    target.block,
                    target
                        .region
                        .and(source.structure.nonzero().flipped_if(source.flipped)),
                );
                &(&entries * &number(usize::from(*accumulate))) + &self.scaling(alpha, entries)
            }
            Op::Shift { target, alpha } => {
                &self.entries(target.block, Region::DIAGONAL) + &number(coefficient(alpha))
            }
            Op::Product {
                target,
                alpha,
                right,
                ..
            } => self.product(*target, alpha, *right),
            Op::RankTwo {
                target,
                alpha,
                right,
                ..
            } => &self.product(*target, alpha, *right) * &number(2),
            Op::Multiply {
                target,
                alpha,
                factor,
                ..
            } => {
                &self.triangular(*target, *factor)
                    + &self.scaling(alpha, self.entries(*target, Region::FULL))
            }
            Op::Solve { target, factor, .. } => self.triangular(*target, *factor),
            Op::Zero { .. } | Op::Search { .. } | Op::Swap { .. } | Op::Call { .. } => {
                Polynomial::default()
            }
        }
    }
}
