//! One statement as kernel calls.

use flame_derive::{Block, Op, Read, Region, Side, Statement, Target};
use flame_runtime::kernels::{self, axpy, copy, fill, iamax, inv_scal, scal, shift_diagonal};
use flame_runtime::{Error, Scalar};

use super::factor::for_each_part;
use super::memory::Memory;
use super::{Cause, Result, Stop, product};

impl<T: Scalar> Memory<'_, T> {
    pub fn perform(&mut self, statement: &Statement) -> Result {
        match &statement.op {
            Op::Zero { target } => self.update(*target, |part| fill(T::ZERO, part)),
            Op::Scale { target, by } => {
                let by = self.sum(by)?;
                self.update(*target, |part| scal(by, part))
            }
            Op::Divide { target, by } => {
                let by = self.divisor(by)?;
                self.update(*target, |part| inv_scal(by, part))
            }
            Op::Scalar {
                target,
                value,
                over,
            } => {
                let mut value = self.sum(value)?;
                if !over.is_empty() {
                    value = value.robust_div(self.divisor(over)?);
                }
                self.set(*target, value)
            }
            Op::Sqrt { target, positive } => self.root(*target, *positive),
            Op::System { targets, matrix } => self.system(targets, matrix),
            Op::Add {
                target,
                alpha,
                source,
                accumulate,
            } => self.add(*target, self.coefficient(alpha)?, *source, *accumulate),
            Op::Shift { target, alpha } => {
                shift_diagonal(self.coefficient(alpha)?, self.obj(target.block)?);
                Ok(())
            }
            Op::Product {
                target,
                alpha,
                left,
                right,
                accumulate,
            } => {
                let (alpha, beta) = (
                    self.coefficient(alpha)?,
                    if *accumulate { T::ONE } else { T::ZERO },
                );
                let (view, rest) = self.lend(target.block)?;
                let (left, right) = (rest.factor(*left)?, rest.factor(*right)?);
                match target.region {
                    Region::FULL => product::full(alpha, left, right, beta, view),
                    half => product::half(statement.kernel, half, alpha, left, right, beta, view),
                }
            }
            Op::RankTwo {
                target,
                alpha,
                left,
                right,
            } => {
                let alpha = self.coefficient(alpha)?;
                let (view, rest) = self.lend(target.block)?;
                let (left, right) = (rest.factor(*left)?, rest.factor(*right)?);
                product::rank_two(target.region, alpha, left, right, view)
            }
            Op::Multiply {
                target,
                side,
                alpha,
                factor,
            } => {
                let alpha = self.coefficient(alpha)?;
                let (view, rest) = self.lend(*target)?;
                product::multiply(*side, alpha, rest.factor(*factor)?, view)
            }
            Op::Solve {
                target,
                side,
                factor,
            } => self.solve(*target, *side, *factor),
            Op::Search { pivot, vector } => {
                let largest = iamax(self.view(*vector)?)?;
                self.pivots(*pivot)?.fill(largest);
                Ok(())
            }
            Op::Swap {
                pivots,
                target,
                side,
            } => self.swap(*pivots, *target, *side),
            Op::Call { .. } => Err(Stop::Malformed),
        }
    }

    fn update(&mut self, target: Target, kernel: impl Fn(kernels::Target<'_, T>)) -> Result {
        Ok(for_each_part(
            self.obj(target.block)?,
            target.region,
            |part| {
                kernel(part);
                Ok(())
            },
        )?)
    }

    fn add(&mut self, target: Target, alpha: T, source: Read, accumulate: bool) -> Result {
        let (mut view, rest) = self.lend(target.block)?;
        let source = rest.factor(source)?;
        let source = match target.region {
            Region::DIAGONAL if source.structure.is_unit() => {
                if !accumulate {
                    fill(T::ZERO, view.rb_mut().into_diagonal());
                }
                shift_diagonal(alpha, view);
                return Ok(());
            }
            Region::DIAGONAL => source.diagonal().into(),
            _ => source.source(),
        };
        if accumulate {
            return Ok(for_each_part(view, target.region, |part| {
                axpy(alpha, source, part)
            })?);
        }
        for_each_part(view, target.region, |part| copy(source, part))?;
        self.update(target, |part| scal(alpha, part))
    }

    fn solve(&mut self, target: Block, side: Side, factor: Read) -> Result {
        let (view, rest) = self.lend(target)?;
        match product::solve(side, rest.factor(factor)?, view) {
            Err(Stop::Runtime(Error::ZeroPivot { index })) => {
                Err(self
                    .frame
                    .breakdown(Cause::ZeroPivot, [factor.block], index))
            }
            outcome => outcome,
        }
    }

    fn swap(&mut self, pivots: Block, target: Block, side: Side) -> Result {
        let distances = self.pivots(pivots)?.iter().enumerate();
        let rows: Vec<usize> = distances.map(|(row, distance)| row + distance).collect();
        let view = self.obj(target)?;
        let view = if side == Side::Left {
            view
        } else {
            view.into_t()
        };
        Ok(kernels::swap_rows(&rows, view)?)
    }
}
